"""Adjacency lists: each row is a vertex, then its neighbours. Labels are kept as typed."""

import re
from array import array
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from mpants.formats.doubts import doubt, of_lookalikes
from mpants.formats.graphs.assembly import assembled
from mpants.formats.tables import column_roles as roles
from mpants.formats.tables.delimited import (
    SAMPLE_ROWS,
    SEPARATORS,
    split_rows,
    take_separator_line,
    trimmed,
)
from mpants.formats.text.source import Source, quoted
from mpants.model.graph import Graph, from_rows, loop_note
from mpants.model.options import Reading

Row = tuple[int, list[str]]
_NEIGHBOURS = re.compile(
    r"(neighbou?r|adjacen|adj|friend|target|link|edge|connect|border)[a-z]*\d*"
)
_HEADS = re.compile(r"(source|from|node|vertex|id|name|label)(id)?")
_TITLE_ROWS = 6
# Each name is a Python string for a while.
_EXPANSION = 24


class Layout(NamedTuple):
    """The header's line or 0, and the columns that hold no vertices."""

    header: int
    skipped: set[int]


def read(source: Source, reading: Reading) -> Graph:
    """Read the rows. An edge may be named at one of its ends, or at both."""
    source.check_utf8()
    source.check_memory(_EXPANSION * len(source.data))
    source, separator = take_separator_line(source)
    source = _without_colons(source)
    separator = separator or _separator(source)
    layout, notes = _layout(list(islice(split_rows(source, separator), SAMPLE_ROWS)))
    heads = {row[0] for _, row in _rows(source, separator, layout)}
    place, tails, ends = dict[str, int](), array("I"), array("I")
    first_line, first_names, is_alone = 0, 0, True
    for line, (name, *cells) in _rows(source, separator, layout):
        if not name:
            raise source.error(line, "the row has neighbours, but no vertex in its first field")
        tail = place.setdefault(name, len(place))
        named = [place.setdefault(one, len(place)) for one in _neighbours(trimmed(cells), heads)]
        tails.extend([tail] * len(named))
        ends.extend(named)
        is_alone = is_alone and min([tail, *named]) >= first_names
        if not first_line:
            first_line, first_names = line, len(place)
    if not place:
        raise source.error(None, "the file is empty: it lists no vertex")
    pairs, labels = (np.array(tails, np.uint32), np.array(ends, np.uint32)), list(place)
    if is_alone and first_names < len(labels) and (first_names > 1 or " " in labels[0]):
        taken = f"line {first_line} is read as a vertex, though no other row shares a name with it"
        notes.append(doubt(taken, "it is a title or a header", "remove it"))
    notes += _doubt_comments(source, separator, place) + of_lookalikes(labels)
    found, loops = assembled(reading, source, len(labels), pairs, None, np.empty(0, np.int64))
    return from_rows(found, None, labels, notes + loop_note(loops))


def _without_colons(source: Source) -> Source:
    """Turn `a: b, c` and `a -> b c` into plain rows, if all of the first rows are written so."""
    mark = re.compile(rb"(?m)^([^\n:]*?[^\n:\s])[ \t]*+(?::|->)(?:[ \t]++|$)")
    head = [line for _, line in islice(source.content(), SAMPLE_ROWS)]
    if not all(map(mark.match, head)):
        return source
    gap = next((gap for gap in (b";", b",") if any(gap in line for line in head)), b" ")
    return Source(source.name, mark.sub(rb"\1" + gap, source.data))


def _separator(source: Source) -> str:
    """Choose the one under which most neighbours have rows of their own, or else most are found."""

    def merit(separator: str) -> tuple[int, int]:
        rows = [
            trimmed(row)
            for _, row in islice(split_rows(source, separator, lenient=True), SAMPLE_ROWS)
        ]
        heads = {row[0] for row in rows}
        # Names hold spaces more often than a spaced file holds the other separators.
        splits = sum(len(row) > 1 for row in rows) * (1 if separator == " " else 2)
        return splits, sum(field in heads for row in rows for field in row[1:])

    return max(SEPARATORS, key=merit)


def _layout(first: list[Row]) -> tuple[Layout, list[str]]:
    """Find a header such as `node,neighbour1,neighbour2`, and any columns of other things."""
    for at, (line, row) in enumerate(first[: min(_TITLE_ROWS, len(first) - 1)]):
        words = [roles.plain(field) for field in trimmed(row)]
        vertex = next((column for column, word in enumerate(words) if word), len(words))
        listing = [bool(_NEIGHBOURS.fullmatch(word)) for word in words[vertex + 1 :]]
        recurs = any(set(row) & set(other) - {""} for _, other in first[at + 1 :])
        if listing and (any(listing) or _HEADS.fullmatch(words[vertex])) and not recurs:
            others = [
                c for c, is_list in enumerate(listing, vertex + 1) if words[c] and not is_list
            ]
            others *= any(listing)
            names = ", ".join(quoted(row[column]) for column in others[:10])
            notes = [f"note: line {line} is the header" + f"; ignored {names}" * bool(others)]
            return Layout(line, {*range(vertex), *others}), notes
    return Layout(0, set()), []


def _rows(source: Source, separator: str, layout: Layout) -> Iterator[Row]:
    for line, row in split_rows(source, separator):
        if line > layout.header:
            if layout.skipped:
                row = [field for column, field in enumerate(row) if column not in layout.skipped]
            yield line, row or [""]


def _neighbours(cells: list[str], heads: set[str]) -> list[str]:
    """Return the names in a row's cells. One cell may hold them all, as `b, c` or `['b', 'c']`."""
    if len(cells) == 1 and cells[0] not in heads:
        text = cells[0]
        is_list = text[0] + text[-1] == "[]"
        text = text[1:-1] if is_list else text
        pieces = re.split("[,;|]", text) if re.search("[,;|]", text) or is_list else text.split()
        names = [name for piece in pieces if (name := piece.strip(" '\""))]
        if is_list or (len(names) > 1 and not heads.isdisjoint(names)):
            return names
    return [cell for cell in cells if cell]


def _doubt_comments(source: Source, separator: str, place: dict[str, int]) -> list[str]:
    """Warn of a comment that opens with a vertex, such as a hashtag."""
    gap = rb"\s" if separator == " " else re.escape(separator.encode())
    for match in re.finditer(rb"(?m)^[#%%][^\n%b]+" % gap, source.data):
        if match[0].decode() in place:
            taken = f"the row of {quoted(match[0])} is skipped as a comment"
            return [doubt(taken, "it is none", "put its first field in quotes")]
    return []
