"""Split bytes into numbers. The text ends with a line feed."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import Bytes, Floats, FrozenBytes, Longs, signed
from mpants.jit.compiler import inline, kernel

TAB, LINE_FEED, SPACE, QUOTE, HASH, PERCENT, PLUS, MINUS, POINT = b'\t\n "#%+-.'
ZERO, LETTER_C, LETTER_E, LETTER_P = b"0cep"
POWERS = 10.0 ** np.arange(309)


class Numbers(NamedTuple):
    """Line i holds `values[starts[i]:starts[i + 1]]`; its tag is 0, or its opening byte."""

    tags: Bytes
    starts: Longs
    values: Floats


@inline
def is_blank(byte: int) -> bool:
    return (byte == SPACE) | (byte == TAB)


@inline
def line_end(text: FrozenBytes, at: int) -> int:
    while text[np.uint64(at)] != LINE_FEED:
        at += 1
    return at


@inline
def skip_blanks(text: FrozenBytes, at: int) -> int:
    while is_blank(text[np.uint64(at)]):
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
        at = skip_blanks(text, at)
        tag = signed(text[np.uint64(at)])
        if tag in (PERCENT, HASH):
            at = line_end(text, at)
        elif tagged and tag != LINE_FEED:
            tag, at = tag | 32, at + 1
            if tag in (LETTER_C, LETTER_P):
                at = line_end(text, at)
        else:
            tag = signed(0)
        out.tags[line] = tag
        at = skip_blanks(text, at)
        while text[np.uint64(at)] != LINE_FEED:
            end, whole, dropped = _digits(text, at, 0)
            value = float(whole)
            if (text[np.uint64(end)] > SPACE) | (dropped > 0):
                end, value = _number(text, at, POINT)
            while not (is_blank(text[np.uint64(end)]) | (text[np.uint64(end)] == LINE_FEED)):
                end, value = end + 1, np.nan
            out.values[np.uint64(count)] = value
            count += 1
            at = skip_blanks(text, end)
        at += 1
    out.starts[len(out.tags)] = count


@kernel
def parse_spans(text: FrozenBytes, starts: Longs, stops: Longs, point: int, out: Floats) -> None:
    """Read each span as a number with this decimal mark, or NaN."""
    for i in range(len(out)):
        end, value = _number(text, starts[i], point)
        out[i] = value if end == stops[i] else np.nan
