"""The parts' shares: a list such as `2,1,1`, or a METIS `tpwgts` file."""

import math
import os
import re
from collections.abc import Iterable, Mapping

from mpants.formats.source import FilePath, Source, quoted, read_text
from mpants.model.errors import InputError
from mpants.model.options import DEFAULT_K

_RANGE = re.compile(r"(\d{1,10})\s*(?:-\s*(\d{1,10}))?\s*(?::\s*0\s*(?:-\s*0\s*)?)?=\s*(\S+)")


def as_shares(given: Iterable[float] | FilePath | None, k: int | None) -> tuple[float, ...] | None:
    """Read numbers, a typed list, or else the file of that name. Only `tpwgts` needs k."""
    if given is None:
        return None
    is_typed = isinstance(given, str) and re.fullmatch(r"[-+\d.,;eE%/\s]*|[^/]*,[^/]*", given)
    if isinstance(given, str) and is_typed and not os.path.isfile(given):
        return tuple(map(_share, _words(given)))
    if isinstance(given, str | os.PathLike):
        return tuple(parse_shares(read_text(given), k))
    if not isinstance(given, Iterable) or isinstance(given, Mapping):
        raise InputError(f"the part weights must be a list of numbers, not {given!r}")
    return tuple(_share(str(share)) for share in given)


def parse_shares(source: Source, k: int | None) -> list[float]:
    """Read `PART[-PART] = SHARE` lines, or bare shares."""
    rows = [
        (line, text.decode(errors="replace").strip('" ,;\t')) for line, text in source.content()
    ]
    rows = [(line, text) for line, text in rows if text]
    if len(rows) > 1 and re.fullmatch(
        r"(?i)(?!nan?$|inf$)[^\W\d][^\d=]*", rows[0][1]
    ):  # A column's name.
        del rows[0]
    ranged = any("=" in text for _, text in rows)
    shares: dict[int, float] = {}
    for line, text in rows:
        try:
            if ranged:
                _enter_range(text, shares, k or DEFAULT_K)
            elif len(rows) == 1:
                shares = dict(enumerate(map(_share, _words(text))))
            elif len(text.split()) > 1 or not re.fullmatch(r"0,\d+|[^,]*", text):
                raise InputError(f"expected one share a line, but found {quoted(text)}")
            else:
                shares[len(shares)] = _share(text)
        except InputError as error:
            raise source.error(line, str(error)) from None
    if not shares:
        raise source.error(None, "the file lists no shares")
    omitted = (k or DEFAULT_K) - len(shares) if ranged else 0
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
    return re.split(
        r"\s*;\s*" if ";" in text else r"\s*\t\s*" if "\t" in text else r"\s*,\s*|\s+", text.strip()
    )


def _share(word: str) -> float:
    above, _, below = word.replace(",", ".").removesuffix("%").partition("/")
    try:
        share = float(above) / float(below or 1) / (100 if word.endswith("%") else 1)
    except (ValueError, ZeroDivisionError):
        share = math.nan
    if not 1e-100 < share < 1e100:
        raise InputError(f"a part's share must be a positive number, not {quoted(word)}")
    return share
