"""Each member formats its own lines of the partition file."""

import numpy as np

from mpants.jit.arrays import Bytes, FrozenIds, signed
from mpants.jit.compiler import inline, kernel

TAB, LINE_FEED, ZERO = b"\t\n0"


@inline
def _put(text: Bytes, at: np.uint64, number: np.uint32, after: int) -> np.uint64:
    """Write a number and the byte after it, backwards from `at`; return where they begin."""
    at -= np.uint64(1)
    text[at] = after
    while True:
        at -= np.uint64(1)
        text[at], number = ZERO + number % np.uint32(10), np.uint32(number // np.uint32(10))
        if number == 0:
            return at


@kernel
def format_lines(parts: FrozenIds, labels: FrozenIds, text: Bytes) -> int:
    """Fill the end of `text`; return where the lines begin. The labels may be empty."""
    at = np.uint64(len(text))
    for v in range(len(parts) - 1, -1, -1):
        at = _put(text, at, parts[np.uint32(v)], LINE_FEED)
        if len(labels):
            at = _put(text, at, labels[np.uint32(v)], TAB)
    return signed(at)


def lines_of(parts: FrozenIds, labels: FrozenIds | None) -> Bytes:
    """Return what `formats.sides.partitions.render` gives for these vertices."""
    columns = [parts] if labels is None else [parts, labels]
    text = np.empty(len(parts) * sum(len(f"{one.max(initial=0)} ") for one in columns), np.uint8)
    return text[format_lines(parts, parts[:0] if labels is None else labels, text) :]
