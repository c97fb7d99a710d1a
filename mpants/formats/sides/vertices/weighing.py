"""Vertex weights: from named columns or attributes, or as the caller gives them."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from mpants.formats.objects.edges import is_missing, is_number
from mpants.formats.objects.kinds import is_a, is_frame
from mpants.formats.sides.vertices.arranging import find_all, rows_of
from mpants.formats.sides.vertices.listing import Listing, as_listing
from mpants.formats.tables import column_roles as roles
from mpants.formats.tables.delimited import MISSING, NUMBER, THOUSANDS
from mpants.formats.text.source import quoted
from mpants.jit.arrays import Floats
from mpants.model.checks import checked_loads, checked_weights, weight_fault
from mpants.model.errors import InputError
from mpants.model.graph import Graph

# Numbers as people dress them, which make a column numeric, and are then refused by their line.
_DRESSED = re.compile(r"[-+(]?[$€£¥]?\s?\d[\d\s',.\u2019_]*[%$€£¥)]?")
_DATE = re.compile(r"\d{1,4}\.\d{1,2}\.\d{4}")
# Whether a column holds numbers is judged by this many of its filled cells.
JUDGED_CELLS = 1000


def named_weights(graph: Graph, listing: Listing | None, names: Sequence[Hashable]) -> Floats:
    """Look each name up in the list of vertices, and then among the graph's attributes."""
    listed, attributes = listing.columns if listing else {}, graph._columns or {}
    if len(names) == 1 and isinstance(names[0], str) and names[0] not in {**listed, **attributes}:
        names = [name.strip() for name in names[0].split(",")]
    columns = []
    for name in names:
        alike = [one for one in listed if str(one).casefold() == str(name).casefold()]
        if listing and (name in listed or len(alike) == 1):
            columns.append(_numbers(listing, name if name in listed else alike[0]))
        elif name in attributes:
            columns.append(checked_weights(attributes[name], "vertex"))
        elif name == "degree":
            columns.append(np.diff(graph.indptr) + 1.0)
        elif listing:
            known = ", ".join(quoted(str(one)) for one in list(listed)[:20]) or "only the labels"
            raise listing.error(None, f"it has no column {quoted(str(name))}; it has {known}")
        else:
            raise InputError(
                f"no vertex has the attribute {name!r}; for a table of weights, give --vertices too"
            )
    return _stacked(columns)


def unnamed_weights(listing: Listing, notes: list[str]) -> Floats | None:
    """Take the one column of numbers, or the one that is called the weight."""
    numeric = _numeric_names(listing)
    chosen = [name for name in numeric if roles.is_weight_name(name)] or numeric
    shown = ", ".join(quoted(str(name)) for name in chosen[:10])
    if len(chosen) > 1:
        text = f"the columns {shown} are not balanced; name the weights with --vertex-weight"
        notes.append(listing.note("warning", text))
    if len(chosen) != 1:
        return None
    notes.append(listing.note("note", f"the column {shown} weighs the vertices"))
    return _numbers(listing, chosen[0])


def given_weights(graph: Graph, given: Any, notes: list[str], *, is_listed: bool) -> Floats:
    """Convert an array in the graph's order, or a mapping, a Series or a table, by label.

    `is_listed` says that the caller has set the order, so that a Series may go by position.
    """
    if is_frame(given):
        listing = as_listing(given, graph, (), notes)
        if listing.labels is None and is_listed and listing.rows == graph.vertices:
            rows = np.arange(graph.vertices)
        else:
            rows = rows_of(graph, listing, notes)
        _note_strangers(listing.rows - graph.vertices, notes)
        if not (names := _numeric_names(listing)):
            raise InputError("vertex_weight= has no column of numbers beside its labels")
        return _stacked([_numbers(listing, name)[rows] for name in names])
    if isinstance(given, Mapping) or is_a(given, "pandas", "Series") or _is_node_view(given):
        given = _by_label(graph, given, notes, is_listed)
    loads = checked_loads(given, graph.vertices)
    if len(loads) != graph.vertices:
        hint = "; if the last have no edges, give vertices=" * (len(loads) > graph.vertices)
        raise InputError(
            f"vertex_weight= has {len(loads)} entries for {graph.vertices} vertices{hint}"
        )
    if graph.labels is not None and isinstance(given, np.ndarray) and not is_listed:
        _doubt_order(graph.labels, notes)
    return loads


def _is_node_view(given: Any) -> bool:
    """Recognise networkx's `G.degree` and `G.nodes(data=...)`, which yield pairs."""
    return is_a(given, "networkx.classes.reportviews", "DiDegreeView", "NodeDataView")


def _by_label(graph: Graph, given: Any, notes: list[str], is_listed: bool) -> list[Any]:
    pairs = list(given.items() if hasattr(given, "items") else given)
    labels = range(graph.vertices) if graph.labels is None else graph.labels
    place = {label: at for at, (label, _) in enumerate(pairs)}
    if len(place) < len(pairs):
        raise InputError("vertex_weight= lists a vertex twice")
    rows = find_all(place, labels)
    if -1 in rows:
        is_counted = is_a(getattr(given, "index", None), "pandas", "RangeIndex")
        if is_listed and is_counted and list(place) == list(range(graph.vertices)):
            return [value for _, value in pairs]
        raise InputError(f"vertex_weight= has no weight for the vertex {labels[rows.index(-1)]!r}")
    _note_strangers(len(pairs) - graph.vertices, notes)
    return [pairs[row][1] for row in rows]


def _note_strangers(count: int, notes: list[str]) -> None:
    if count > 0:
        notes.append(
            f"warning: vertex_weight= has {count} vertices that the graph lacks, which are left"
            " out; if they are isolated, list them in vertices="
        )


def _doubt_order(labels: Sequence[Hashable], notes: list[str]) -> None:
    """Warn where labels are the numbers from 0 in another order, as in a table of edges."""
    texts, counted = list(map(str, labels)), list(map(str, range(len(labels))))
    if texts != counted and set(texts) == set(counted):
        notes.append(
            "warning: the array of vertex_weight= follows the order in which the labels appear;"
            f" if it goes by their numbers, give vertices={len(labels)}"
        )


def _stacked(columns: list[Floats]) -> Floats:
    return columns[0] if len(columns) == 1 else np.column_stack(columns)


def _numeric_names(listing: Listing) -> list[Hashable]:
    def is_numeric(values: Sequence[Any]) -> bool:
        if listing.source is None:
            cells = [value for value in values[:JUDGED_CELLS] if not is_missing(value)]
            return bool(cells) and all(map(is_number, cells))
        cells = [cell for cell in values if cell and not MISSING.fullmatch(cell)][:JUDGED_CELLS]
        shapes = (cell[:100] for cell in cells if not _DATE.fullmatch(cell))
        return 2 * sum(bool(NUMBER.fullmatch(c) or _DRESSED.fullmatch(c)) for c in shapes) > len(
            cells
        )

    return [
        name
        for name, values in listing.columns.items()
        if roles.is_weight_name(name) or (not roles.is_identifier(name) and is_numeric(values))
    ]


def _numbers(listing: Listing, name: Hashable) -> Floats:
    cells = values = listing.columns[name]
    if listing.source is not None:
        # 1,234 may be a fraction or a thousand and more. Semicolons, or other cells, tell which.
        commas = [cell for cell in cells if "," in cell]
        is_decimal = listing.separator == ";" or not all(map(THOUSANDS.fullmatch, commas))
        if commas and is_decimal:
            values = ["" if "." in cell else cell.replace(",", ".") for cell in cells]
    weights = np.array([_number(value) for value in values])
    if fault := weight_fault(weights):
        row, column = fault[0], quoted(str(name))
        cause = "is missing" if str(cells[row]) == "" else f"{quoted(str(cells[row]))} {fault[1]}"
        raise listing.error(row, f"in the column {column}, the weight {cause}")
    return weights


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan
