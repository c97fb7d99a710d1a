"""Scotch's source graphs: a version, the counts, the base and flags, then a record a vertex.

A record is `[label] [weight] degree`, and `[weight] neighbour` for each edge. Lines do not matter.
"""

import re
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from mpants.formats.graphs.symmetry import symmetric
from mpants.formats.text.numbers import NumberTable, check_header, count_notes
from mpants.formats.text.source import Source
from mpants.jit.arrays import Ids
from mpants.model.graph import Graph, from_rows, loop_note
from mpants.model.options import Reading
from mpants.model.rows import Rows

_HEADER = re.compile(rb"0\s+(\d{1,18})\s+(\d{1,18})\s+([01])\s+([01]{1,3})(\s|$)")
_HEADER_WORDS = 5
# Beyond this, a float no longer holds every whole number.
_MAX_LABEL = 2**53


def is_scotch(source: Source) -> bool:
    """Recognise the version, alone on its line, above the two other lines of the header."""
    head = [line for _, line in islice(source.content(), 3)]
    return head[:1] == [b"0"] and bool(_HEADER.match(b"\n".join(head)))


def read(source: Source, reading: Reading) -> Graph:
    """Read the records, and check that every arc has its reverse."""
    head = list(islice(source.content(), _HEADER_WORDS))
    line = head[0][0] if head else 1
    if not (header := _HEADER.match(b"\n".join(text for _, text in head))):
        raise source.error(line, "expected Scotch's header: 0, VERTICES ARCS, and BASE FLAGS")
    n, arcs, base = map(int, header.groups()[:3])
    labelled, edge_weighted, vertex_weighted = map(int, header[4].decode().zfill(3))
    check_header(source, line, n, min(arcs // 2, len(source.data)))
    table, leading, width = NumberTable(source), labelled + vertex_weighted, 1 + edge_weighted
    starts = _record_starts(table, n, leading, width)
    lines = np.searchsorted(table.starts, starts, side="right") - 1
    is_arc = np.arange(len(table.values)) >= _HEADER_WORDS
    is_arc[starts[:, None] + np.arange(leading + 1)] = False
    places = np.flatnonzero(is_arc)[edge_weighted::width]
    names = _labels(table, starts) if labelled else np.arange(base, base + n)
    indptr = np.full(n + 2, len(places), np.uint32)
    indptr[0], indptr[1:-1] = 0, np.cumsum(table.values[starts + leading])
    weights, loads = np.empty(0), None
    if edge_weighted and not reading.unweighted:
        weights = table.weights(places - 1)
    if vertex_weighted and not reading.unweighted:
        loads = table.weights(starts + labelled)
    listed = Rows(indptr, _neighbours(table, places, names), weights)
    rows, loops = symmetric(table, lines, listed, reading, names.tolist())
    notes = count_notes(source, arcs, len(places), "arcs") + loop_note(loops)
    return from_rows(rows, loads, list(map(str, names.tolist())) if labelled else None, notes)


def _record_starts(table: NumberTable, n: int, leading: int, width: int) -> NDArray[np.int64]:
    values, at, starts = table.values.data, _HEADER_WORDS, list[int]()
    while len(starts) < n and at + leading < len(values):
        degree = float(values[at + leading])
        if not (degree >= 0 and degree.is_integer()):
            raise table.word_error(slice(None), at + leading, "the degree {} is not a count")
        stop = at + leading + 1 + width * int(degree)
        if stop > len(values):
            break
        starts.append(at)
        at = stop
    count_notes(table.source, n, len(starts), "vertices")
    if at < len(values):
        raise table.word_error(
            slice(None), at, f"the header promises {n} vertices, but {{}} follows"
        )
    return np.array(starts, np.int64)


def _labels(table: NumberTable, places: NDArray[np.int64]) -> NDArray[np.int64]:
    values = table.values[places]
    if (bad := (values != np.rint(values)) | (abs(values) >= _MAX_LABEL)).any():
        raise table.word_error(places, int(bad.argmax()), "the label {} is not a whole number")
    again = np.ones(len(values), bool)
    again[np.unique(values, return_index=True)[1]] = False
    if again.any():
        raise table.word_error(places, int(again.argmax()), "two vertices have the label {}")
    return values.astype(np.int64)


def _neighbours(table: NumberTable, places: NDArray[np.int64], names: NDArray[np.int64]) -> Ids:
    order, values = np.argsort(names), table.values[places]
    heads = order[np.searchsorted(names[order], values).clip(max=len(names) - 1)]
    if (unknown := names[heads] != values).any():
        raise table.word_error(places, int(unknown.argmax()), "the neighbour {} is no vertex")
    return heads.astype(np.uint32)
