"""The commonest large input, a sound METIS file without weights, in one pass over its bytes."""

import re

import numpy as np

from mpants.jit.arrays import FrozenBytes, Ids, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import draw
from mpants.model.errors import InputError
from mpants.model.graph import Graph, from_rows
from mpants.model.limits import check_size
from mpants.model.rows import SHORT_ROW, Rows

TAB, LINE_FEED, RETURN, SPACE, ZERO = b"\t\n\r 0"
# Comments above the header are taken only if they are plain, and no other format's banner.
_HEADER = re.compile(
    rb"(?>(?:%(?!%*+[ \t]*+(?i:MatrixMarket))[\t -~]*+\r?\n)*)"
    rb"[ \t]*+(\d{1,10})[ \t]++(\d{1,10})(?:[ \t]++0{1,3})?[ \t]*+\r?\n"
)
# Up to this length, sorting a row without branches beats sorting it with fewer steps.
TINY_ROW = 16


def read(data: bytes) -> Graph | None:
    """Return the graph, or None for anything unusual, which `metis.read` then explains."""
    if not (header := _HEADER.match(data)):
        return None
    n, arcs = int(header[1]), 2 * int(header[2])
    if not (n > 0 and arcs > 0 and max(n, 2 * arcs) < len(data)):
        return None
    try:
        check_size(n, arcs // 2)
    except InputError:
        return None
    text = np.frombuffer(data if data.endswith(b"\n") else data + b"\n", np.uint8)
    rows = Rows(np.zeros(n + 2, np.uint32), np.empty(arcs, np.uint32), np.empty(0))
    end = scan_rows(text, header.end(), rows.indptr[:-1], rows.indices)
    return (
        from_rows(rows, None, None, ()) if end >= 0 and not data[end:].strip(b" \t\r\n") else None
    )


@inline
def _insert(indices: Ids, first: np.uint64, stop: np.uint64, head: np.uint64) -> bool:
    """Put a neighbour into the sorted row; say if it was new, and its place near enough."""
    one, is_new = np.uint64(1), True
    if stop - first < TINY_ROW:
        for at in range(first, stop):
            other = np.uint64(indices[at])
            is_new &= other != head
            indices[at], head = min(other, head), max(other, head)
        indices[stop] = head
        return is_new
    place = stop
    while place > first and stop - place < SHORT_ROW and indices[place - one] > head:
        indices[place] = indices[place - one]
        place -= one
    indices[place] = head
    return bool(place == first or indices[place - one] < head)


@kernel
def scan_rows(text: FrozenBytes, start: int, indptr: Ids, indices: Ids) -> int:
    """Fill sorted rows from a line a vertex; return where they end, or -1 unless all is plain.

    Plain rows hold only neighbours, fill `indices`, and are symmetric without loops or repeats.
    Symmetry is judged by a 64-bit hash of the arcs. The text ends with a line feed.
    """
    one, n = np.uint64(1), np.uint64(len(indptr) - 1)
    at, arcs, balance = np.uint64(start), np.uint64(0), np.uint64(0)
    for tail in range(n):
        if at == np.uint64(len(text)):
            return -1
        first, byte = arcs, text[at]
        while byte != LINE_FEED:
            if np.uint8(byte - ZERO) >= 10:
                at += one
                ends_line = byte == RETURN and text[at] == LINE_FEED
                if not (byte in (SPACE, TAB) or ends_line):
                    return -1
                byte = text[at]
                continue
            head, opening = np.uint64(0), at
            while np.uint8(byte - ZERO) < 10:
                head = np.uint64(10) * head + np.uint64(byte - ZERO)
                at += one
                byte = text[at]
            head -= one
            if (
                (head >= n)
                | (head == tail)
                | (at - opening > 18)
                | (arcs == np.uint64(len(indices)))
            ):
                return -1
            if not _insert(indices, first, arcs, head):
                return -1
            arcs += one
            bits = draw(np.minimum(tail, head) << np.uint64(32) | np.maximum(tail, head))[1]
            balance += bits if tail < head else np.uint64(0) - bits
        at += one
        indptr[tail + one] = arcs
    return signed(at) if balance == 0 and arcs == np.uint64(len(indices)) else -1
