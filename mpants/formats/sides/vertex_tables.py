"""What all tables with a row a vertex share: their heading, and how a row finds its vertex."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from mpants.formats.objects.kinds import is_missing
from mpants.formats.tables.column_names import is_label_name, part_column, shape
from mpants.formats.tables.columns import Columns
from mpants.formats.tables.labels import CaseConflict, Places, interned, unified
from mpants.formats.tables.reading import NameTest, below_header, read_table
from mpants.formats.tables.separators import SAMPLE_ROWS
from mpants.formats.tables.table import NUMBER, Row, Table, is_word
from mpants.formats.text.source import FilePath, Source, read_text
from mpants.jit.arrays import Longs
from mpants.model.graph import Graph
from mpants.model.messages import flag, note

_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum):?")


def places_of(graph: Graph) -> Places | None:
    """Return the places of the graph's labels, if it has any."""
    return None if graph.labels is None else Places(graph.labels, graph._spelling.case)


def side_text(path: FilePath, graph: Graph, sheet: str) -> Source:
    """Read a file that goes with the graph. `sheet` matches the name of a workbook's sheet."""
    return read_text(path, graph._spelling.encoding, sheet)


def has_part_header(row: Row, above: list[Row], below: list[Row]) -> bool:
    """Recognise such as `name,team`. A part that is called so would be named again."""
    is_named = part_column(row) is not None or any(map(is_label_name, row))
    return (
        is_named
        and bool(below)
        and not any(map(NUMBER.fullmatch, row[:2]))
        and not _recurs(row, below)
    )


def read_vertex_table(
    source: Source, graph: Graph, places: Places | None, has_names: NameTest
) -> Table:
    """Return the rows between the heading and any total."""
    table = read_table(source, has_names, labels=places)
    if places and table.header and not has_names(table.header, [], [[]]) and _is_row(table):
        table = read_table(source, has_names, "no", places)
    if not len(table):
        raise source.error(None, "the file lists no vertex")
    table = settled(table, graph, places)
    last = table.keep([-1]).rows()[0] or [""]
    if (
        _TOTAL.fullmatch(last[0])
        and last[0] not in (places or ())
        and any(map(NUMBER.fullmatch, last))
    ):
        total = note(f"line {table.lines[-1]} is no vertex, but a total")
        table = replace(table.keep(slice(-1)), notes=(*table.notes, total))
    return replace(
        table, notes=tuple(one.about(source.name) for one in (*source.notes, *table.notes))
    )


def settled(table: Table, graph: Graph, places: Places | None) -> Table:
    """Judge a first row of unknown words that names no vertex: a header, or one more row."""
    first, *below = table.rows(SAMPLE_ROWS)
    words = [cell for cell in first if cell]
    if (
        table.header
        or not below
        or not all(is_word(cell) and cell not in (places or ()) for cell in words)
    ):
        return table
    is_code = "0" in shape(first[0]) and shape(first[0]) in {shape(row[0]) for row in below}
    is_spare = len(table) == graph.vertices + 1
    if is_code or _recurs(first, below) or (places is None and not is_spare):
        return table
    if (is_spare and (places is None or len(words) > 1)) or graph._spelling.header == "yes":
        return below_header(table)
    if graph._spelling.header == "no":
        return table
    remedy = f"put `label` above the vertices, or say {flag('header', 'yes', 'no')} for all tables"
    raise table.error(0, f"this row may be a header, or a vertex that no edge names; {remedy}")


def _is_row(table: Table) -> bool:
    """Say whether the words above numbered vertices go on with a part or a weight."""
    first, *rest = table.names
    is_valued = any(re.fullmatch(r"-1|\d{1,3}|\d*\.\d+", name) for name in rest)
    return bool(first) and (is_valued or _recurs(table.names, table.rows(SAMPLE_ROWS)))


def _recurs(row: Row, below: list[Row]) -> bool:
    """Say whether a cell stands again in its column, other than in a copy of the row."""
    return any(
        a and a == b for other in below if other != row for a, b in zip(row, other, strict=False)
    )


def found_in(table: Columns, labels: list[Any], places: Places) -> Longs:
    """Return the place of each row's label, or -1."""
    try:
        return places.find(labels)
    except CaseConflict as conflict:
        raise table.error(conflict.at, str(conflict)) from None


def vertices_in(table: Columns, column: int, graph: Graph, places: Places | None) -> Longs:
    """Return each row's vertex, or -1. A file's numbers count from 1, unless one of them is 0."""
    if places is not None:
        return found_in(table, table.column(column), places)
    numbers = table.numbers(column)
    is_from_one = isinstance(table, Table) and graph._source is not None
    numbers -= 0 not in numbers and (is_from_one or graph.vertices in numbers)
    is_vertex = (numbers == np.rint(numbers)) & (numbers >= 0) & (numbers < graph.vertices)
    return np.where(is_vertex, numbers, -1).astype(np.int64)


def named_values(table: Columns, column: int, case: str | None) -> tuple[Longs, list[Any]]:
    """Number a column's distinct values, sorted; return those too. An empty cell gets -1."""
    cells = ["" if is_missing(cell) else cell for cell in table.column(column)]
    codes, values = interned(cells)
    try:
        codes, values = unified(codes, values, case)
    except CaseConflict as conflict:
        raise table.error((codes == conflict.at).argmax(), str(conflict)) from None
    order = sorted(
        (at for at, value in enumerate(values) if value != ""), key=lambda at: str(values[at])
    )
    number = np.full(len(values), -1)
    number[order] = np.arange(len(order))
    return number[codes], [values[at] for at in order]
