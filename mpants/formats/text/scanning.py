"""Split bytes into numbers, fields and labels. The text ends with a line feed."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import Bytes, Floats, FrozenBytes, Ids, Longs, signed
from mpants.jit.compiler import inline, kernel

TAB, LINE_FEED, SPACE, QUOTE, HASH, PERCENT, PLUS, MINUS, POINT = b'\t\n "#%+-.'
OPEN_BRACE, ZERO, LETTER_C, LETTER_E, LETTER_P = b"{0cep"
APOSTROPHE, OPEN_BRACKET, CLOSE_BRACKET, COMMA, SEMICOLON = b"'(),;"
POWERS = 10.0 ** np.arange(309)
# What `split_fields` reports for a line whose quotes do not close.
BAD_QUOTES = -1
# A bracket that is still open this far on opens no tuple. The bound keeps the time linear.
LONGEST_TUPLE = 1024


class Numbers(NamedTuple):
    """Line i holds `values[starts[i]:starts[i + 1]]`; its tag is 0, or its opening byte."""

    tags: Bytes
    starts: Longs
    values: Floats


class Fields(NamedTuple):
    """For each row, its line, its number of fields, and the spans of the wanted ones.

    Row r's wanted field w is `text[starts[r * W + w]:stops[r * W + w]]`.
    """

    lines: Longs
    counts: Longs
    starts: Longs
    stops: Longs


@inline
def _is_blank(byte: int) -> bool:
    return (byte == SPACE) | (byte == TAB)


@inline
def _line_end(text: FrozenBytes, at: int) -> int:
    while text[np.uint64(at)] != LINE_FEED:
        at += 1
    return at


@inline
def _skip_blanks(text: FrozenBytes, at: int) -> int:
    while _is_blank(text[np.uint64(at)]):
        at += 1
    return at


@inline
def _digits(text: FrozenBytes, at: int, value: int) -> tuple[int, int, int]:
    """Append digits to a value; return where they end, the value, and how many did not fit."""
    dropped = 0
    while np.uint8(text[np.uint64(at)] - ZERO) < 10:
        if value < 10**17:
            value = 10 * value + (text[np.uint64(at)] - ZERO)
        else:
            dropped += 1
        at += 1
    return at, value, dropped


@inline
def _number(text: FrozenBytes, at: int, point: int) -> tuple[int, float]:
    """Parse a decimal number; return where it ends, and NaN if there is none."""
    sign = -1.0 if text[np.uint64(at)] == MINUS else 1.0
    first = at + (sign < 0 or text[np.uint64(at)] == PLUS)
    at, value, power = _digits(text, first, 0)
    digits = at - first
    if text[np.uint64(at)] == point:
        first = at + 1
        at, value, dropped = _digits(text, first, value)
        digits, power = digits + at - first, power - (at - first - dropped)
    if text[np.uint64(at)] | 32 == LETTER_E:
        falling = text[at + 1] == MINUS
        first = at + 1 + (falling or text[at + 1] == PLUS)
        at, exponent, _ = _digits(text, first, 0)
        digits, power = digits * (at > first), power - exponent if falling else power + exponent
    if digits == 0:
        return at, np.nan
    while power < 0 and value % 10 == 0 and value:  # So that 2.50 and 2.5 are the same float.
        value, power = value // 10, power + 1
    if power < 0:
        return at, sign * value / POWERS[min(-power, 308)] * (power >= -308)
    return at, sign * value * POWERS[min(power, 308)]


@kernel
def count_words(text: FrozenBytes) -> tuple[int, int]:
    """Return the number of lines, and an upper bound on the number of words."""
    lines, gaps = 0, 0
    for at in range(len(text)):
        lines += text[at] == LINE_FEED
        gaps += text[at] <= SPACE
    return lines, gaps


@kernel
def split_numbers(text: FrozenBytes, tagged: bool, out: Numbers) -> None:
    """Read every word as a number, or NaN. Lines that open with % or # are comments.

    If `tagged`, a line opens with a letter, kept in lower case; c and p lines are not read.
    """
    at, count = 0, 0
    for line in range(len(out.tags)):
        out.starts[line] = count
        at = _skip_blanks(text, at)
        tag = signed(text[np.uint64(at)])
        if tag in (PERCENT, HASH):
            at = _line_end(text, at)
        elif tagged and tag != LINE_FEED:
            tag, at = tag | 32, at + 1
            if tag in (LETTER_C, LETTER_P):
                at = _line_end(text, at)
        else:
            tag = signed(0)
        out.tags[line] = tag
        at = _skip_blanks(text, at)
        while text[np.uint64(at)] != LINE_FEED:
            end, whole, dropped = _digits(text, at, 0)
            value = float(whole)
            if (text[np.uint64(end)] > SPACE) | (dropped > 0):
                end, value = _number(text, at, POINT)
            while not (_is_blank(text[np.uint64(end)]) | (text[np.uint64(end)] == LINE_FEED)):
                end, value = end + 1, np.nan
            out.values[np.uint64(count)] = value
            count += 1
            at = _skip_blanks(text, end)
        at += 1
    out.starts[len(out.tags)] = count


@inline
def _field(text: FrozenBytes, at: int, separator: int) -> tuple[int, int, int]:
    """Return a field's span, without quotes or padding, and the place of the byte after it.

    That place is -1 if its quotes are broken.
    """
    spaced = separator == SPACE
    while _is_blank(text[at]) and text[at] != separator:
        at += 1
    start = at
    if text[at] == QUOTE:
        at += 1
        while text[at] != LINE_FEED and (text[at] != QUOTE or text[at + 1] == QUOTE):
            at += 2 if text[at] == QUOTE else 1
        if text[at] == LINE_FEED:
            return start, at, -1
        stop, at = at, at + 1
        while not spaced and _is_blank(text[at]) and text[at] != separator:
            at += 1
        closed = text[at] == separator or text[at] == LINE_FEED or _is_blank(text[at])
        return start + 1, stop, at if closed else -1
    # networkx writes tuples as names, and attributes up to the end of the line.
    if text[at] == OPEN_BRACE and (spaced or text[at + 1] == APOSTROPHE):
        at = _line_end(text, at)
    depth = int(text[at] == OPEN_BRACKET and spaced)
    while depth and text[at + 1] != LINE_FEED and at - start < LONGEST_TUPLE:
        at += 1
        depth += int(text[at] == OPEN_BRACKET) - int(text[at] == CLOSE_BRACKET)
    at = start if depth else at
    byte = text[np.uint64(at)]
    while (byte != separator) & (byte != LINE_FEED) & (not (spaced & (byte == TAB))):
        at += 1
        byte = text[np.uint64(at)]
    stop = at
    while stop > start and _is_blank(text[stop - 1]):
        stop -= 1
    return start, stop, at


@kernel
def split_fields(text: FrozenBytes, separator: int, wanted: Longs, out: Fields) -> int:
    """Find the wanted columns of each row, until `out` is full; return the number of rows.

    SPACE as the separator means any run of blanks. Comments and empty rows are no rows, and
    empty fields at the end of a row are not counted.
    """
    at, line, rows, width = 0, 0, 0, len(wanted)
    while at < len(text) and rows < len(out.lines):
        line += 1
        opening, column, count = text[_skip_blanks(text, at)], 0, 0
        for w in range(width):
            out.starts[rows * width + w] = out.stops[rows * width + w] = at
        first = at
        while _is_blank(text[first]) or text[first] in (COMMA, SEMICOLON):
            first += 1
        while opening not in (PERCENT, HASH) and text[first] != LINE_FEED:
            at = _skip_blanks(text, at) if separator == SPACE else at
            start, stop, after = _field(text, at, separator)
            if after < 0:
                count = BAD_QUOTES
                break
            for w in range(width):
                if wanted[w] == column:
                    out.starts[rows * width + w], out.stops[rows * width + w] = start, stop
            column, at = column + 1, after
            count = column if stop > start else count
            if text[at] == LINE_FEED:
                break
            at += 1
        at = _line_end(text, at) + 1
        out.lines[rows], out.counts[rows] = line, count
        rows += count != 0
    return rows


@kernel
def parse_spans(text: FrozenBytes, starts: Longs, stops: Longs, point: int, out: Floats) -> None:
    """Read each span as a number with this decimal mark, or NaN."""
    for i in range(len(out)):
        end, value = _number(text, starts[i], point)
        out[i] = value if end == stops[i] else np.nan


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
