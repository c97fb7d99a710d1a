"""Adjacency lists: each row is a vertex, then its neighbours."""

import re
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from mpants.formats.graphs.assembly import assembled
from mpants.formats.tables.column_names import is_label_name, plain
from mpants.formats.tables.labels import CaseConflict, interned, unified
from mpants.formats.tables.reading import read_table, undecided
from mpants.formats.tables.separators import SAMPLE_ROWS, SEPARATORS
from mpants.formats.tables.table import Row, Table, is_word
from mpants.formats.text.source import Source
from mpants.model.graph import Graph, from_rows, loop_note
from mpants.model.options import Reading

_NEIGHBOURS = re.compile(
    r"(neighbou?r|adjacen|adj|friend|target|link|edge|connect|border)[a-z]*\d*"
)
# Each name is a Python string for a while.
_EXPANSION = 32


def read(source: Source, reading: Reading) -> Graph:
    """Read the rows. An edge may be named at one of its ends, or at both."""
    source.check_memory(_EXPANSION * len(source.data))
    source = _without_colons(source)
    source = replace(source, separator=source.separator or _separator(source))
    table = read_table(source, _is_header, reading.header, ragged=True)
    if not len(table):
        raise source.error(None, "the file is empty: it lists no vertex")
    rows = table.rows()
    if skipped := _other_columns(table.header or []):
        rows = [[one for at, one in enumerate(row) if at not in skipped] or [""] for row in rows]
    table.refuse(np.array([not row[0] for row in rows]), "the row has no vertex in its first field")
    heads = {row[0] for row in rows}
    rows = [[row[0], *_neighbours(row[1:], heads)] for row in rows]
    counts = np.array(list(map(len, rows)))
    try:
        ids, labels = unified(*interned(list(chain.from_iterable(rows))), reading.case)
    except CaseConflict as conflict:
        raise source.error(None, str(conflict)) from None
    is_prose = all(map(is_word, rows[0])) and len(" ".join(rows[0]).split()) > 1
    is_open = is_prose and len(rows) > 1 and not (table.header or reading.header)
    if is_open and not np.isin(ids[counts[0] :], ids[: counts[0]]).any():
        raise undecided(table, "a vertex that shares no name with another row")
    firsts = np.cumsum(counts) - counts
    arcs = np.repeat(ids[firsts], counts - 1), np.delete(ids, firsts)
    found, loops = assembled(reading, source, len(labels), arcs, None, table.lines)
    return from_rows(found, None, labels, [*table.notes, *loop_note(loops)])


def _without_colons(source: Source) -> Source:
    """Turn `a: b, c` and `a -> b c` into plain rows, if all of the first rows are written so."""
    mark = re.compile(rb"(?m)^([^\n:]*?[^\n:\s])[ \t]*+(?::|->)(?:[ \t]++|$)")
    head = [line for _, line in islice(source.content(), SAMPLE_ROWS)]
    if not all(map(mark.match, head)):
        return source
    gap = next((gap for gap in (b";", b",") if any(gap in line for line in head)), b" ")
    return replace(source, data=mark.sub(rb"\1" + gap, source.data))


def _separator(source: Source) -> str:
    """Choose the one that splits the most rows, and then finds the most neighbours with rows."""

    def merit(separator: str) -> tuple[int, int]:
        rows = Table.split(source.head(SAMPLE_ROWS), separator).without_comments().rows()
        heads = {field for row in rows for field in row[:1]}
        # Names hold spaces more often than a spaced file holds the other separators.
        splits = sum(len(row) > 1 for row in rows) * (1 if separator == " " else 2)
        return splits, sum(field in heads for row in rows for field in row[1:])

    return max(SEPARATORS, key=merit)


def _is_header(row: Row, above: list[Row], below: list[Row]) -> bool:
    """Recognise such as `node,neighbour1,neighbour2`."""
    words = [word for word in map(plain, row) if word]
    if len(words) < 2 or not below or any(set(row) & set(other) - {""} for other in below):
        return False
    is_head = is_label_name(words[0]) or words[0] in ("source", "from")
    return is_head or any(map(_NEIGHBOURS.fullmatch, words[1:]))


def _other_columns(header: Row) -> set[int]:
    """Return an index and, where some columns are called neighbours, those called otherwise."""
    named = [at for at, name in enumerate(header) if plain(name)]
    others = {at for at in named[1:] if not _NEIGHBOURS.fullmatch(plain(header[at]))}
    return {*range(min(named, default=0)), *(others if len(others) < len(named) - 1 else ())}


def _neighbours(cells: Row, heads: set[str]) -> Row:
    """Return the names in a row's cells. One cell may hold them all, as `b, c` or `['b', 'c']`."""
    cells = cells if all(cells) else [cell for cell in cells if cell]
    if len(cells) == 1 and cells[0] not in heads:
        text = cells[0]
        is_list = text[0] + text[-1] == "[]"
        text = text[1:-1] if is_list else text
        pieces = re.split("[,;|]", text) if re.search("[,;|]", text) or is_list else text.split()
        names = [name for piece in pieces if (name := piece.strip(" '\""))]
        if is_list or (len(names) > 1 and not heads.isdisjoint(names)):
            return names
    return cells
