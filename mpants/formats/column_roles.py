"""Decide which columns of a table are the source, the target and the weight."""

import re
from collections.abc import Sequence

from mpants.errors import InputError

_ENDS = [
    *[(first, second) for first in ("source", "src", "from", "origin", "start", "sender", "tail")
      for second in ("target", "tgt", "dst", "dest", "destination", "to", "end", "receiver",
                     "recipient", "sink", "head")],
    ("u", "v"), ("i", "j"), ("row", "col"), ("row", "column"), ("parent", "child"),
    ("left", "right"), ("first", "second"),
]  # fmt: skip
_FILLER = r"(?:node|vertex|id|name|label|index)"
_WEIGHTS = ("weight", "weights", "edgeweight", "wt", "wgt", "w")
# Numbers that are not weights.
_IDENTIFIERS = r"(edge|row)?(id|index|key)|unnamed\d+|(unix)?(time|timestamp|date|year)|"


def plain(name: object) -> str:
    """Reduce a column's name to its lower-case letters and digits."""
    return re.sub(r"[\W_]+", "", str(name).lower())


def find_ends(names: Sequence[object]) -> tuple[int, int] | None:
    """Return the source and target columns, if these are the names of a header."""
    words = [plain(name) for name in names]
    cores = [re.sub(f"^{_FILLER}+|{_FILLER}+$", "", word) for word in words]
    for first, second in _ENDS:
        if first in cores and second in cores:
            return cores.index(first), cores.index(second)
    # node1/node2, id_1/id_2, protein_a/protein_b.
    for i, word in enumerate(words):
        for first, second in ("12", "ab"):
            if re.fullmatch(rf"[^\W\d]{{2,}}{first}|v1", word) and word[:-1] + second in words:
                return i, words.index(word[:-1] + second)
    return None


def is_ambiguous(names: Sequence[object], ends: tuple[int, int]) -> bool:
    """Say whether a second pair of columns could be the ends as well."""
    rest = [name for i, name in enumerate(names) if i not in ends]
    return any(find_ends([names[end], *rest]) for end in ends)


def find_weight(names: Sequence[object], numeric: Sequence[int]) -> int | None:
    """Return the weight column among those with numbers, or None if there is none."""
    named = [column for column in numeric if plain(names[column]) in _WEIGHTS]
    possible = named or [c for c in numeric if not re.fullmatch(_IDENTIFIERS, plain(names[c]))]
    if len(possible) > 1:
        choices = " or ".join(repr(str(names[column])) for column in possible[:5])
        raise InputError(f"the weight could be {choices}; say which with --columns")
    return possible[0] if possible else None


def is_weight_name(name: object) -> bool:
    """Say whether a column is called the weight."""
    return plain(name) in _WEIGHTS
