"""The parts' shares: a list such as `2,1,1`, or a METIS `tpwgts` file."""

import math
import os
import re

from mpants.errors import InputError
from mpants.formats.source import FilePath, Source, quoted, read_text

_RANGE = re.compile(r"(\d{1,10})\s*(?:-\s*(\d{1,10}))?\s*(?::\s*0\s*(?:-\s*0\s*)?)?=\s*(\S+)")


def read_shares(given: FilePath, k: int | None) -> list[float]:
    """Read a typed list, or else the file of that name. Only `tpwgts` needs k."""
    text = os.fspath(given)
    if isinstance(given, str) and re.fullmatch(r"[-+\d.,;eE%/\s]*|.*,.*", text):
        if not os.path.isfile(text):
            return [_share(word) for word in _words(text)]
    return parse_shares(read_text(given), k)


def parse_shares(source: Source, k: int | None) -> list[float]:
    """Read `PART[-PART] = SHARE` lines, or bare shares."""
    rows = [(line, text.decode(errors="replace").strip('" ,;\t')) for line, text in source.content()]
    rows = [(line, text) for line, text in rows if text]
    ranged = any("=" in text for _, text in rows)
    shares: dict[int, float] = {}
    for line, text in rows:
        try:
            if ranged:
                _enter_range(text, shares, k or 16)
            elif len(words := _words(text)) > 1 and len(rows) > 1:
                raise InputError(f"expected one share a line, but found {quoted(text)}")
            else:
                shares |= {len(shares) + i: _share(word) for i, word in enumerate(words)}
        except InputError as error:
            raise source.error(line, str(error)) from None
    if not shares:
        raise source.error(None, "the file lists no shares")
    omitted = (k or 16) - len(shares) if ranged else 0
    rest = 1 - math.fsum(shares.values())
    if omitted and rest < 1e-9:
        cause = f"the shares add up to {1 - rest:g}, which leaves nothing for {omitted} more parts"
        raise source.error(rows[-1][0], cause)
    return [shares.get(part) or rest / omitted for part in range(len(shares) + omitted)]


def _enter_range(text: str, shares: dict[int, float], k: int) -> None:
    if not (match := _RANGE.fullmatch(text)):
        raise InputError(f"expected PART[-PART] = SHARE, but found {quoted(text)}")
    first, last = int(match[1]), int(match[2] or match[1])
    if not first <= last < k:
        raise InputError(f"{quoted(text)} is outside the parts 0 to {k - 1}")
    for part in range(first, last + 1):
        if part in shares:
            raise InputError(f"part {part} has a share already")
        shares[part] = _share(match[3])


def _words(text: str) -> list[str]:
    return re.split(r"\s*;\s*" if ";" in text else r"\s*,\s*|\s+", text.strip())


def _share(word: str) -> float:
    above, _, below = word.replace(",", ".").removesuffix("%").partition("/")
    try:
        share = float(above) / float(below or 1) / (100 if word.endswith("%") else 1)
    except (ValueError, ZeroDivisionError):
        share = math.nan
    if not 0 < share < math.inf:
        raise InputError(f"a part's share must be a positive number, not {quoted(word)}")
    return share
