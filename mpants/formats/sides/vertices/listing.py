"""A list of the vertices with their data, from a file, a table, a list of labels or a count."""

import os
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

from mpants.formats.objects.frames import as_frame
from mpants.formats.objects.kinds import is_a, is_frame
from mpants.formats.sides.vertices.cells import read_cells
from mpants.formats.sides.vertices.heading import LABEL_NAME
from mpants.formats.tables import column_roles as roles
from mpants.formats.text.source import Source, read_text
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.limits import check_size

# The label column is chosen by this many rows at most.
SAMPLED_ROWS = 5000


@dataclass(frozen=True)
class Listing:
    """Without `labels`, the rows follow the graph's own order. A file's cells are texts."""

    labels: Sequence[Any] | None
    columns: Mapping[Hashable, Sequence[Any]]
    rows: int
    source: Source | None = None
    lines: Sequence[int] = ()
    separator: str = ","

    def error(self, row: int | None, cause: str) -> InputError:
        """Make the message for a row, or for the whole list."""
        if self.source is None:
            return InputError(f"the table of vertices{f', row {row}' * (row is not None)}: {cause}")
        return self.source.error(None if row is None else self.lines[row], cause)

    def note(self, kind: str, text: str) -> str:
        """Make a note or a warning."""
        name = "the table of vertices" if self.source is None else self.source.name
        return f"{kind}: {name}: {text}"

    def taken(self, rows: list[int]) -> "Listing":
        """Put the rows in another order."""

        def picked(values: Sequence[Any]) -> list[Any]:
            return [values[row] for row in rows] if values else []

        columns = {name: picked(values) for name, values in self.columns.items()}
        labels = self.labels and picked(self.labels)
        return replace(self, labels=labels, columns=columns, lines=picked(self.lines))


def as_listing(given: Any, graph: Graph, weights: Sequence[Any], notes: list[str]) -> Listing:
    """Convert what `vertices` takes. The columns named in `weights` hold no labels."""
    if isinstance(given, str | os.PathLike):
        return parse_listing(read_text(given), graph, weights, notes)
    if isinstance(given, Integral) and not isinstance(given, bool) and int(given) > 0:
        check_size(int(given), graph.edges)
        return Listing(range(int(given)), {}, int(given))
    if is_frame(given):
        frame = as_frame(given)
        columns = [column.tolist() for column in frame.columns]
        index = None if frame.index is None else frame.index.tolist()
        counts_rows = is_a(frame.index, "pandas", "RangeIndex") and frame.index.start == 0
        index = None if counts_rows and graph.labels is None else index
        return _listing(frame.names, columns, graph, weights, index, index_counts=counts_rows)
    is_nodes = is_a(given, "networkx.classes.reportviews", "NodeView")
    if not isinstance(given, Iterable) or (isinstance(given, Mapping) and not is_nodes):
        raise InputError(
            f"vertices= must be a file, a table, a list of labels or a count, not {given!r:.40}"
        )
    labels = given.tolist() if hasattr(given, "tolist") else list(given)
    return Listing(labels, {}, len(labels))


def parse_listing(
    source: Source, graph: Graph, weights: Sequence[Any], notes: list[str]
) -> Listing:
    """Read a table from a text."""
    cells = read_cells(source, set(map(str, graph.labels or ())), weights, notes)
    listing = _listing(cells.names, cells.columns, graph, weights)
    return replace(listing, source=source, lines=cells.lines, separator=cells.separator)


def _listing(
    names: list[Any],
    columns: list[Any],
    graph: Graph,
    weights: Sequence[Any],
    index: list[Any] | None = None,
    *,
    index_counts: bool = False,
) -> Listing:
    """The labels are the column, or the index, that names most of the graph's vertices."""
    wanted = {roles.plain(part) for name in weights for part in str(name).split(",")}
    known = set(map(str, graph.labels or ()))

    def merit(values: list[Any], name: Any, is_plain_count: bool) -> tuple[int, bool, bool, bool]:
        sample = values if known else values[:SAMPLED_ROWS]
        texts = {str(value).removesuffix(".0") if not known else str(value) for value in sample}
        if known:
            named = len(texts & known)
        else:  # A column of small counts is no list of vertex numbers.
            named = sum(t.isdecimal() and len(t) < 12 and int(t) <= len(values) for t in texts)
            named *= 2 * named > len(sample) and len(texts) == len(sample)
        is_label = bool(LABEL_NAME.fullmatch(roles.plain(name)))
        is_text = any(not re.fullmatch(r"[-+\d.,eE ]*|nan", text) for text in texts)
        return named, is_label, is_text and len(texts) == len(sample), not is_plain_count

    merits: dict[int | None, Any] = {}
    if index is not None:
        merits[None] = merit(index, "" if index_counts else "id", index_counts)
    for at, name in enumerate(names):
        if not (roles.is_weight_name(name) or roles.plain(name) in wanted - {""}):
            merits[at] = merit(columns[at], name, not roles.plain(name))
    chosen = max(merits, key=merits.__getitem__, default=None)
    if not known and merits and not any(merits[chosen][:3]):
        chosen = index = None
    data: dict[Hashable, Sequence[Any]] = {}
    for at, name in enumerate(names):
        while name in data:
            name = f"{name} again"
        if at != chosen:
            data[name] = columns[at]
    labels = index if chosen is None else columns[chosen]
    return Listing(labels, data, len(columns[0] if columns else labels or ()))
