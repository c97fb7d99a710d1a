"""The one way to say that a file could be read another way."""

import re
import unicodedata
from collections.abc import Sequence

from mpants.model.errors import FormatError

# Soft hyphens, spaces without width, marks of direction and byte order marks.
_INVISIBLE = re.compile(r"[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
# Unix times from 1980 to 2100; in seconds, or in thousandths down to billionths of them.
_EARLIEST, _LATEST, _TICKS = 3.15e8, 4.11e9, (1, 1e3, 1e6, 1e9)


def doubt(taken: str, otherwise: str, remedy: str) -> str:
    """Warn of the reading that was taken, the one that might be meant, and what settles it."""
    return f"warning: {taken}; if {otherwise}, {remedy}"


def hinted(error: FormatError, otherwise: str, remedy: str) -> FormatError:
    """Add to a refusal the reading under which the file might be sound."""
    return FormatError(f"{error} (if {otherwise}, {remedy})")


def could_be_times(least: float, most: float) -> bool:
    """Say whether all numbers of a range could be Unix times."""
    return any(_EARLIEST * tick <= least and most <= _LATEST * tick for tick in _TICKS)


def of_lookalikes(labels: Sequence[str]) -> list[str]:
    """Warn of two labels that differ only where nobody can see it."""
    unusual = [label for label in labels if not label.isascii()]
    seen = {label: label for label in labels if label.isascii()} if unusual else {}
    for label in unusual:
        look = _INVISIBLE.sub("", unicodedata.normalize("NFC", label)).replace("\xa0", " ").strip()
        if (other := seen.setdefault(look, label)) != label:
            taken = f"{other[:60]!a} and {label[:60]!a} look alike, but are two vertices"
            return [doubt(taken, "they are one", "spell them alike")]
    return []
