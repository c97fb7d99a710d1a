"""Split a text that ends with a line feed into fields, and number the distinct ones."""

from typing import NamedTuple

import numpy as np

from mpants.formats.text.scanning import (
    HASH,
    LINE_FEED,
    PERCENT,
    QUOTE,
    SPACE,
    TAB,
    is_blank,
    line_end,
    skip_blanks,
)
from mpants.jit.arrays import Bytes, FrozenBytes, Ids, Longs, signed
from mpants.jit.compiler import inline, kernel

OPEN_BRACE, APOSTROPHE, OPEN_BRACKET, CLOSE_BRACKET, COMMA, SEMICOLON = b"{'(),;"
# A row's kind: it opens with # or %; its quotes do not close.
MARKED, BROKEN = 1, 2
# A bracket that is still open this far on opens no tuple. The bound keeps the time linear.
LONGEST_TUPLE = 1024


class Fields(NamedTuple):
    """Row r has the spans from `firsts[r]` to `firsts[r + 1]`; after `counts[r]` all are empty."""

    lines: Longs
    kinds: Bytes
    counts: Longs
    firsts: Longs
    starts: Longs
    stops: Longs


@inline
def _quoted_field(text: FrozenBytes, at: int, separator: int, may_wrap: bool) -> tuple[int, int]:
    """Return the places of the closing quote and of the byte after the field, or else -1."""
    while text[at] != QUOTE or text[at + 1] == QUOTE:
        if text[at] == LINE_FEED and (at + 1 == len(text) or not may_wrap):
            return at, -1
        at += 2 if text[at] == QUOTE else 1
    stop, at = at, at + 1
    while separator != SPACE and is_blank(text[at]) and text[at] != separator:
        at += 1
    return stop, at if text[at] in (separator, LINE_FEED, TAB) else -1


@inline
def _bare_field(text: FrozenBytes, at: int, separator: int) -> tuple[int, int]:
    """Return where a field ends without its padding, and with it."""
    start, spaced = at, separator == SPACE
    # networkx writes tuples as names, and attributes up to the end of the line.
    if text[np.uint64(at)] == OPEN_BRACE and (spaced or text[at + 1] == APOSTROPHE):
        at = line_end(text, at)
    depth = int(text[np.uint64(at)] == OPEN_BRACKET and spaced)
    while depth and text[at + 1] != LINE_FEED and at - start < LONGEST_TUPLE:
        at += 1
        depth += int(text[at] == OPEN_BRACKET) - int(text[at] == CLOSE_BRACKET)
    at = start if depth else at
    byte = text[np.uint64(at)]
    while (byte != separator) & (byte != LINE_FEED) & (not (spaced & (byte == TAB))):
        at += 1
        byte = text[np.uint64(at)]
    stop = at
    while stop > start and is_blank(text[np.uint64(stop - 1)]):
        stop -= 1
    return stop, at


@kernel
def count_fields(text: FrozenBytes, separator: int) -> tuple[int, int]:
    """Return the number of lines, and an upper bound on the number of fields."""
    lines, gaps, gap = 0, 0, np.uint8(separator)
    other = np.uint8(TAB if separator == SPACE else separator)
    for at in range(len(text)):
        lines += text[at] == LINE_FEED
        gaps += (text[at] == gap) | (text[at] == other)
    return lines, lines + gaps


@kernel
def split_fields(text: FrozenBytes, separator: int, out: Fields) -> int:
    """Split the rows that are not empty; return their number. SPACE means any run of blanks."""
    at, line, rows, found = 0, 1, np.uint64(0), 0
    while at < len(text):
        opening, first, count, filled = text[np.uint64(skip_blanks(text, at))], found, 0, at
        kind = MARKED if opening in (PERCENT, HASH) else 0
        out.lines[rows], out.firsts[rows] = line, first
        while text[np.uint64(filled)] in (SPACE, TAB, COMMA, SEMICOLON):
            filled += 1
        while text[np.uint64(filled)] != LINE_FEED:
            while is_blank(text[np.uint64(at)]) and (separator == SPACE or text[at] != separator):
                at += 1
            start = at + (text[np.uint64(at)] == QUOTE)
            if start == at:
                stop, after = _bare_field(text, at, separator)
            else:
                stop, after = _quoted_field(text, start, separator, kind == 0)
                for inside in range(start, after):
                    line += text[inside] == LINE_FEED
            if after < 0:
                kind |= BROKEN
                break
            out.starts[np.uint64(found)], out.stops[np.uint64(found)] = start, stop
            found, at = found + 1, after
            count = found - first if stop > start else count
            if text[np.uint64(at)] == LINE_FEED:
                break
            at += 1
        at, line = line_end(text, at) + 1, line + 1
        out.kinds[rows], out.counts[rows] = kind, count
        if count or kind:
            rows += np.uint64(1)
        else:
            found = first
    out.firsts[rows] = found
    return signed(rows)


@kernel
def pick_columns(rows: Fields, columns: Longs, starts: Longs, stops: Longs) -> None:
    """List the spans of some columns, row by row. Those that a row lacks are empty."""
    at = np.uint64(0)
    for row in range(len(rows.counts)):
        for i in range(len(columns)):
            if columns[i] < rows.counts[row]:
                field = np.uint64(rows.firsts[row] + columns[i])
                starts[at], stops[at] = rows.starts[field], rows.stops[field]
            else:
                starts[at] = stops[at] = 0
            at += np.uint64(1)


@kernel
def join_spans(text: FrozenBytes, starts: Longs, stops: Longs, out: Bytes) -> int:
    """Copy the spans, each with a zero after it and with doubled quotes halved; return the end."""
    end = 0
    for i in range(len(starts)):
        at = starts[i]
        is_quoted = at > 0 and text[at - 1] == QUOTE
        while at < stops[i]:
            out[end] = text[at]
            end, at = end + 1, at + 1 + (is_quoted and text[at] == QUOTE)
        out[end] = 0
        end += 1
    return end


@inline
def _same(text: FrozenBytes, one: int, other: int, length: int) -> bool:
    while length and text[one + length - 1] == text[other + length - 1]:
        length -= 1
    return length == 0


@kernel
def hash_spans(text: FrozenBytes, starts: Longs, stops: Longs, keys: Longs) -> None:
    """Give each span a key: its own bytes if it has up to 7, and else a negative hash."""
    for i in range(len(keys)):
        key, short = np.uint64(1), stops[i] - starts[i] < 8
        factor = np.uint64(256) if short else np.uint64(0x100000001B3)
        for at in range(starts[i], stops[i]):
            key = key * factor + np.uint64(text[np.uint64(at)])
        keys[i] = signed(key if short else key | np.uint64(1 << 63))


@kernel
def intern(
    text: FrozenBytes,
    starts: Longs,
    stops: Longs,
    keys: Longs,
    table: Longs,
    ids: Ids,
    firsts: Longs,
) -> int:
    """Number the distinct spans by first appearance; return their count, or -1 if `firsts` is full.

    `table` holds (key, number) pairs, starts as zeros, and has a power-of-two length.
    """
    count, mask = 0, np.uint64(len(table) - 2)
    for i in range(len(keys)):
        key, length = keys[i], stops[i] - starts[i]
        mixed = (np.uint64(key) ^ (np.uint64(key) >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
        at = (mixed >> np.uint64(28)) & mask
        while table[at] != 0:
            if table[at] == key:
                if key > 0:
                    break
                first = firsts[table[at + np.uint64(1)]]
                same_length = stops[first] - starts[first] == length
                if same_length and _same(text, starts[first], starts[i], length):
                    break
            at = (at + np.uint64(2)) & mask
        if table[at] == 0:
            if count == len(firsts):
                return -1
            table[at], table[at + np.uint64(1)], firsts[count] = key, count, i
            count += 1
        ids[i] = table[at + np.uint64(1)]
    return count
