"""Groups of vertices, to keep together or apart: a group a line, a table, lists or a mapping."""

import os
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from mpants.formats.objects.frames import Frame, as_column, as_frame
from mpants.formats.objects.kinds import is_frame, is_list
from mpants.formats.sides.partitions import part_columns
from mpants.formats.sides.vertex_tables import (
    found_in,
    has_part_header,
    named_values,
    settled,
    side_text,
)
from mpants.formats.tables.column_names import named_ends, part_column
from mpants.formats.tables.columns import Columns, is_numeric
from mpants.formats.tables.labels import CaseConflict, Places
from mpants.formats.tables.reading import check_widths, read_table
from mpants.formats.tables.table import Row, Table
from mpants.formats.text.source import quoted
from mpants.jit.arrays import Longs
from mpants.model.components import pieces_of
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.messages import flag

ALONE = -1
_NO_GROUP = ("-1", "-1.0", "NA", "nan")
_MEMBERS = re.compile(r"(?i)(member|person|name|vertex|node|student|guest)[ _]?[1a]")


class Group(NamedTuple):
    """What a message calls the group, and its distinct vertices."""

    name: str
    vertices: list[int]


def as_groups(given: Any, graph: Graph) -> Longs:
    """Return each vertex's group, or ALONE. Groups that overlap are one.

    Groups are numbered by their first vertices, so the order of the input leaves no trace.
    """
    pairs = [(one.vertices[0], v) for one in listed_groups(given, graph) for v in one.vertices[1:]]
    links = Graph.from_edges(pairs, vertices=graph.vertices)
    piece = pieces_of(links.indptr, links.indices, np.zeros(graph.vertices, np.uint32))[1]
    is_group = np.bincount(piece) > 1
    return np.where(is_group, np.cumsum(is_group) - 1, ALONE)[piece]


def listed_groups(given: Any, graph: Graph, option: str = "together") -> list[Group]:
    """Return the groups as they are given. They may overlap."""
    is_file, subject = isinstance(given, str | os.PathLike), flag(option)
    numbers = range(is_file, graph.vertices + is_file)
    places = Places(numbers if graph.labels is None else graph.labels, graph._spelling.case)
    if is_file:
        return _from_file(given, graph, places, option)
    if is_frame(given):
        table = as_frame(given, subject, index=True)
        return _from_table(table, *part_columns(table, places), places)
    if hasattr(given, "items"):
        pairs = list(given.items())
        if any(is_list(name) and not isinstance(name, tuple) for _, name in pairs):
            raise InputError(
                f"{subject} maps each vertex to its group's name, or is a list of lists"
            )
        columns = [as_column(pair[side] for pair in pairs) for side in (0, 1)]
        return _from_table(Frame(subject, ["label", "group"], columns), 0, 1, places)
    if not isinstance(given, Iterable):
        raise InputError(f"{subject} needs lists of vertices, not a {type(given).__name__}")
    lists = list(given)
    if strays := [one for one in lists if isinstance(one, str | bytes) or not np.iterable(one)]:
        raise InputError(
            f"each group of {subject} must be a list of vertices, not {strays[0]!r:.60}"
        )
    members = (_members(Frame(subject, [], []), None, list(one), places) for one in lists)
    return [Group(f"group {at}", one) for at, one in enumerate(members, 1)]


def _from_file(path: Any, graph: Graph, places: Places, option: str) -> list[Group]:
    def has_names(row: Row, above: list[Row], below: list[Row]) -> bool:
        is_named = (
            has_part_header(row, above, below) or named_ends(row) or any(map(_MEMBERS.match, row))
        )
        return bool(is_named) and not any(cell in places for cell in row)

    table = read_table(
        side_text(path, graph, f"{option}|group"), has_names, labels=places, ragged=True
    )
    if not len(table):
        raise table.error(None, "the file lists no group")
    if _has_group_column(table, places):
        check_widths(table := settled(table, graph, places))
        return _from_table(table, *part_columns(table, places), places)
    header = table.header or []
    skipped = int(len(header) > 1 and (header[0] == "" or part_column(header[:1]) == 0))
    rows = [_labels(row[skipped:], places) for row in table.rows()]
    if len(rows) > 1 and table.counts[0] == 1 and not any(label in places for label in rows[0]):
        table, rows = table.keep(slice(1, None)), rows[1:]  # It has a title.
    members = (_members(table, at, row, places) for at, row in enumerate(rows))
    return [
        Group(f"the group in line {line}", one)
        for line, one in zip(table.lines, members, strict=True)
    ]


def _has_group_column(table: Table, places: Places) -> bool:
    """Tell a table of vertices and their groups from one whose rows are groups."""
    header = table.header or []
    if (at := part_column(header)) is not None and len(header) > 1:
        is_row_a_group = at == 0 and any(
            re.match(r"(?i)members$|.*[1a]$", name) for name in header[1:2]
        )
        return not is_row_a_group
    if table.counts.max() != 2 or not table.filled(0).any():
        return False
    firsts, seconds = ([cell for cell in table.column(at) if cell] for at in (0, 1))
    for names in (seconds, firsts):
        if (header or len(set(names)) < len(names)) and not any(
            name in places for name in set(names)
        ):
            return True
    if (
        len(set(firsts)) == len(firsts) > len(set(seconds))
        and is_numeric(table, 1)
        and not named_ends(header)
    ):
        is_own_group = any(row[:1] == row[1:] for row in table.rows())
        if header or is_own_group or len(firsts) == len(places):
            cause = "each row may be two vertices, or a vertex and its group"
            raise table.error(0, f"{cause}; give it the header `vertex1,vertex2` or `vertex,group`")
    return False


def _labels(row: Row, places: Places) -> Row:
    """One cell may hold several vertices, and so may a line with a separator of its own."""
    labels: Row = []
    for cell in filter(None, row):
        splits = ([cell], re.split(r"\s*[,;|\t]\s*", cell), re.split(r"[\s,;|]+", cell))
        pieces = max(splits, key=lambda split: sum(piece in places for piece in split) / len(split))
        labels += filter(None, pieces)
    return labels


def _members(table: Columns, row: int | None, labels: list[Any], places: Places) -> list[int]:
    try:
        found = places.find(labels).tolist()
    except CaseConflict as conflict:
        raise table.error(row, str(conflict)) from None
    if -1 in found:
        every = places.labels
        span = f"; its vertices are {every[0]} to {every[-1]}" if isinstance(every, range) else ""
        raise table.error(row, f"the graph has no vertex {labels[found.index(-1)]!r:.60}{span}")
    return list(dict.fromkeys(found))


def _from_table(table: Columns, column: int | None, group: int, places: Places) -> list[Group]:
    """A missing name, or -1 as for pins, is no group."""
    if column is None:
        raise table.error(None, "expected a column of the vertices, and one of their groups")
    vertices = found_in(table, labels := table.column(column), places)
    if (vertices < 0).any():
        _members(table, row := int(vertices.argmin()), [labels[row]], places)
    codes, names = named_values(table, group, places.case)
    members: dict[int, dict[int, None]] = {}
    for code, vertex in zip(codes.tolist(), vertices.tolist(), strict=True):
        if code >= 0 and str(names[code]) not in _NO_GROUP:
            members.setdefault(code, {})[vertex] = None
    return [Group(f"the group {quoted(str(names[at]))}", list(one)) for at, one in members.items()]
