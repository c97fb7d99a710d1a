"""Edge lists: SNAP, KONECT, CSV and TSV. Vertices are labels, kept as typed."""

import re

import numpy as np

from mpants.formats.doubts import of_lookalikes
from mpants.formats.graphs import edge_doubts, konect
from mpants.formats.graphs.assembly import DIRECTED_NOTE, assembled, count_repeats, repeat_note
from mpants.formats.graphs.edge_layout import Layout, column_of, find_layout
from mpants.formats.graphs.marked_rows import reveal
from mpants.formats.tables import column_roles as roles
from mpants.formats.tables.delimited import (
    NUMBER,
    THOUSANDS,
    Columns,
    guess_separator,
    has_attributes,
    sample,
    take_separator_line,
)
from mpants.formats.text.numbers import count_notes
from mpants.formats.text.source import Source, quoted
from mpants.jit.arrays import Floats
from mpants.model.errors import InputError
from mpants.model.graph import Graph, from_rows, loop_note, weight_fault
from mpants.model.options import Reading

# Numbers as people dress them: 1,234.5, 12%, $3, 1 000, (4), 2 kg.
_DRESSED = re.compile(r"[-+\u2212(]?[$€£¥]?\s?\d[\d\s'\u2019_]*([.,][\d\s]+)*\s?[%$€£¥)a-z]{0,3}")
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}.*")


def read(source: Source, reading: Reading) -> Graph:
    """Read the edges, and number the vertices by first appearance."""
    source.check_utf8()
    source, separator = take_separator_line(source)
    if header := konect.header_of(source):
        reading, separator = header.applied(reading), " " if konect.is_spaced(source) else separator
    head, layout, notes = _laid_out(source, separator or guess_separator(source), reading)
    source, chosen = head.source, bool(reading.columns)
    is_dynamic = header is not None and header.weights == "dynamic" and not chosen
    others = [column for column in range(layout.width) if column not in layout.ends]
    if reading.columns:
        others = [column_of(head, layout, column) for column in reading.columns[2:]]
    elif header:
        others = others[:1]  # KONECT's fourth column is a time.
    others = [] if reading.unweighted or is_dynamic else others
    table = Columns(source, head.separator, [*layout.ends, *others])
    table.keep(slice(layout.first_row, None))
    _check_rows(table, layout, chosen=chosen)
    if header and header.rows is not None:
        notes += count_notes(source, header.rows, len(table.lines), "edges")
    weights = _weights(table, layout, others, chosen, notes)
    ends, labels = table.interned(slice(0, 2))
    if layout.names and all(layout.names[end] in labels for end in layout.ends):
        _refuse_repeated_header(table, ends, [labels.index(layout.names[e]) for e in layout.ends])
    if header:
        labels = konect.with_isolated(source, header, labels)
    else:
        notes += edge_doubts.of_counts(table, layout, labels)
        notes += [] if source.data.isascii() else of_lookalikes(labels)
        if not (chosen or reading.format):
            notes += edge_doubts.of_neighbours(head, layout, ends, labels)
    if header and is_dynamic:
        standing = konect.standing_edges(table, ends, header.directed)
        table.keep(standing)
        ends = ends[standing]
        notes.append("note: the file is dynamic; the edges that stand at its end are used")
    directed = header is not None and header.directed and not reading.unweighted
    pairs = ends[:, 0].copy(), ends[:, 1].copy()
    rows, loops = assembled(
        reading, source, len(labels), pairs, weights, table.lines, labels=labels, directed=directed
    )
    repeats = count_repeats(pairs) if directed else len(ends) - loops - len(rows.indices) // 2
    notes += repeat_note(repeats, reading) + [DIRECTED_NOTE] * directed + loop_note(loops)
    return from_rows(rows, None, labels, notes)


def _laid_out(
    source: Source, separator: str, reading: Reading
) -> tuple[Columns, Layout, list[str]]:
    """Return the first rows, their layout and the notes, once no edge looks like a comment."""
    head, notes, marks = sample(source, separator), list[str](), list[str]()
    if len(head.lines) == 0:
        raise source.error(None, "the file is empty: it has no edges")
    layout = find_layout(head, reading, notes)
    if (revealed := reveal(head, layout, marks)) is not source:
        head, notes = sample(revealed, separator), []
        layout = find_layout(head, reading, notes)
    return head, layout, notes + marks


def _check_rows(table: Columns, layout: Layout, *, chosen: bool) -> None:
    table.check_quotes()
    if len(table.lines) == 0:
        raise table.source.error(None, "the file has a header, but no edges")
    if (lacking := (table.starts[:, :2] == table.stops[:, :2]).any(axis=1)).any():
        raise table.error(lacking.argmax(), "an edge needs two vertices")
    counts, spaced = table.counts, table.separator == " "
    if spaced and not chosen:
        # Here a short or long row may be a name with a space in it, which shifts the columns.
        width = 3 if has_attributes(table.source.line(int(table.lines[0]))) else counts[0]
        if (uneven := counts != width).any():
            cause = f"this row has {counts[uneven.argmax()]} fields instead of {width}"
            raise table.error(uneven.argmax(), f"{cause} (names with spaces need tabs or quotes)")
    if (long := counts > layout.width).any() and not (spaced and chosen):
        raise table.error(
            long.argmax(), f"this row has more than the table's {layout.width} columns"
        )


def _refuse_repeated_header(table: Columns, ends: np.ndarray, header: list[int]) -> None:
    if (again := (ends == header).all(axis=1)).any():
        raise table.error(again.argmax(), "the header stands here again; remove this row")


def _weights(
    table: Columns, layout: Layout, others: list[int], chosen: bool, notes: list[str]
) -> Floats | None:
    """Pick the weight among the other columns, which are the table's third and later."""
    names = layout.names or [f"column {column + 1}" for column in range(layout.width)]
    found: dict[int, Floats] = {}
    for place, column in enumerate(others, 2):
        filled = table.stops[:, place] > table.starts[:, place]
        if not filled.any() and not chosen:
            continue
        first = table.text(int(filled.argmax()), place)
        if has_attributes(first.encode()) and len(others) == 1:
            return _attribute_weights(table, place)
        values = _numbers(table, place)
        dressed = _DRESSED.fullmatch(first[:100]) and not _DATE.fullmatch(first)
        named = chosen or roles.is_weight_name(names[column])
        if named or dressed or NUMBER.fullmatch(first) or not np.isnan(values).all():
            found[column] = values
    try:
        weight = others[0] if chosen and others else roles.find_weight(names, list(found))
    except InputError as error:
        raise table.source.error(int(table.lines[0]), f"{error} SOURCE,TARGET[,WEIGHT]") from None
    if ignored := [names[column] for column in others if column != weight and names[column]]:
        notes.append(f"note: ignored {', '.join(map(quoted, ignored[:10]))}, which hold no weights")
    if weight is None:
        return None
    if fault := weight_fault(found[weight]):
        row, place = fault[0], 2 + others.index(weight)
        text = table.text(row, place)
        cause = f"the weight {quoted(text)} {fault[1]}" if text else "the weight is missing"
        if not (chosen or roles.is_weight_name(names[weight])):
            cause += " (if this column holds no weights, give the two ends with --columns)"
        raise table.source.error(int(table.lines[row]), cause)
    if not (chosen or roles.is_weight_name(names[weight])):
        notes += edge_doubts.of_times(found[weight], names[weight], layout)
    return found[weight]


def _numbers(table: Columns, place: int) -> Floats:
    values = table.numbers(place)
    if table.separator in ";\t|" and np.isnan(values).any():
        commas = table.numbers(place, ",")
        rows = np.flatnonzero(np.isnan(values) & ~np.isnan(commas))
        # Only semicolons vouch for decimal commas. Elsewhere, some number must show them.
        shown = (not THOUSANDS.fullmatch(table.text(int(row), place)) for row in rows)
        # Where commas are decimal marks, 1.234 may mean a thousand and more: leave it an error.
        if len(rows) and (table.separator == ";" or any(shown)):
            return commas
    return values


def _attribute_weights(table: Columns, place: int) -> Floats:
    """Read networkx's `{'weight': 2.5}`; an edge without one weighs 1."""
    ids, texts = table.interned(slice(place, place + 1))
    values = np.ones(len(texts))
    for i, text in enumerate(texts):
        match = re.search(r"""[{,]\s*+['"]weight['"]:\s*+(?:np\.\w+\()?([^,})]*)""", text)
        try:
            values[i] = (
                float(match[1].strip("'\" ")) if match else 1 if text[-1:] in "}" else np.nan
            )
        except ValueError:
            values[i] = np.nan
    weights = values[ids[:, 0]]
    if fault := weight_fault(weights):
        raise table.error(fault[0], f"the weight {fault[1]}")
    return weights
