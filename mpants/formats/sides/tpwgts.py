"""METIS's `tpwgts` files: the shares of ranges of parts, for all weights or for some."""

import math
import re
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np

from mpants.formats.text.source import Source, quoted
from mpants.model.errors import InputError
from mpants.model.limits import MAX_VERTEX_WEIGHTS, check_parts

_SPAN = r"(\d{1,10})\s*+(?:-\s*+(\d{1,10})\s*+)?"
_LINE = re.compile(rf"{_SPAN}(?::\s*+{_SPAN})?=\s*+([\d.,/eE+-]++)(.*)")
# Less than this is left over only by rounding.
_LEAST_REST = 1e-9


class Entry(NamedTuple):
    """One line. `weights` is None where it holds for them all."""

    parts: range
    weights: range | None
    share: float


def parse_ranges(
    source: Source, rows: list[tuple[int, str]], k: int, weights: int | None
) -> tuple[Any, ...]:
    """Return each part's share or shares. As in METIS, a later line wins over an earlier one."""
    check_parts(k)
    entries = []
    for line, text in rows:
        try:
            entries.append(_entry(text, k, weights or MAX_VERTEX_WEIGHTS))
        except InputError as error:
            raise source.error(line, str(error)) from None
    named = [entry.weights.stop for entry in entries if entry.weights]
    width = (weights or max(named)) if named else 1
    # Parts between two neighbouring bounds fare alike, so the work does not grow with k.
    bounds = np.unique([0, k, *(at for one in entries for at in (one.parts.start, one.parts.stop))])
    table, counts = np.zeros((len(bounds) - 1, width)), np.diff(bounds).tolist()
    for entry in entries:
        first, stop = np.searchsorted(bounds, [entry.parts.start, entry.parts.stop])
        columns = entry.weights or range(width)
        table[first:stop, columns.start : columns.stop] = entry.share
    for column in table.T:
        if omitted := int(np.dot(counts, column == 0)):
            rest = 1 - math.fsum(chain.from_iterable(map(repeat, column.tolist(), counts)))
            if rest < _LEAST_REST:
                cause = f"the shares add up to {1 - rest:g}, which leaves nothing"
                raise source.error(rows[-1][0], f"{cause} for {omitted} more parts")
            column[column == 0] = rest / omitted
    shares = [tuple(row) if width > 1 else row[0] for row in table.tolist()]
    return tuple(chain.from_iterable(map(repeat, shares, counts)))


def _entry(text: str, k: int, weights: int) -> Entry:
    if not (match := _LINE.fullmatch(text)):
        raise InputError(f"expected PART[-PART][:WEIGHT] = SHARE, but found {quoted(text)}")
    parts = range(int(match[1]), int(match[2] or match[1]) + 1)
    if not parts or parts.stop > k:
        raise InputError(f"{quoted(text)} is outside the parts 0 to {k - 1}")
    chosen = range(int(match[3]), int(match[4] or match[3]) + 1) if match[3] else None
    if chosen is not None and (not chosen or chosen.stop > weights):
        raise InputError(f"{quoted(text)} is outside a vertex's weights, 0 to {weights - 1}")
    # gpmetis takes whatever follows the share for a comment; but it has no shares such as 25%.
    share, rest = parse_share(match[5].rstrip(",/")), match[6].strip()
    if re.match(r"[-+]?[\d.]|.*\d\s*=\s*[\d.]", rest) and rest[0] not in "%#":
        raise InputError(f"expected one share a line, but found {quoted(text)}")
    is_percent = rest[:1] == "%" and (share >= 1 or match[6] == "%")
    return Entry(parts, chosen, share / 100 if is_percent else share)


def parse_share(word: str) -> float:
    """Read `0.25`, `0,25`, `25%` or `1/4`."""
    above, _, below = word.replace(",", ".").removesuffix("%").partition("/")
    try:
        share = float(above) / float(below or 1) / (100 if word.endswith("%") else 1)
    except (ValueError, ZeroDivisionError):
        share = math.nan
    if not 1e-100 < share < 1e100:
        raise InputError(f"a part's share must be a positive number, not {quoted(word)}")
    return share
