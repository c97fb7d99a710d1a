"""Decide from their names which columns of a table are the source, the target and the weight."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mpants.model.errors import InputError

_SOURCES = ("source", "src", "from", "origin", "sender")
_TARGETS = ("target", "tgt", "dst", "dest", "destination", "to", "receiver", "recipient")
# These pairs are also the names of vertices, or of columns that hold something else.
_WEAK_PAIRS = "u v,i j,row col,row column,parent child,left right,first second,start end,tail head"
_THINGS = "node|vertex|id|name|label|index|gene|protein|user|author|item|actor|person|end|var"
_WEIGHTS = ("weight", "weights", "edgeweight", "wt", "wgt", "w")
# Numbers that are neither ends nor weights.
_IDENTIFIERS = r"(edge|link|row)?(id|index|key)|unnamed\d+|(unix)?(time|timestamp|date|year)|"


class Ends(NamedTuple):
    """The two columns, and whether their names leave no doubt."""

    source: int
    target: int
    sure: bool


def plain(name: object) -> str:
    """Reduce a column's name to its lower-case letters and digits."""
    return re.sub(r"[\W_]+", "", str(name)[:200].lower())


def named_ends(names: Sequence[object]) -> list[Ends]:
    """Return the likeliest pairs of columns whose names say that they are the ends."""
    words = [plain(name) for name in names]
    cores = [re.sub(f"^({_THINGS})+(?=.)|(?<=.)(node|vertex|id|name)+$", "", w) for w in words]

    def pairs(
        firsts: Sequence[str], seconds: Sequence[str], among: list[str]
    ) -> list[tuple[int, int]]:
        sources = [i for i, word in enumerate(among) if word in firsts]
        return [(i, j) for i in sources for j, word in enumerate(among) if word in seconds]

    sure = pairs(_SOURCES, _TARGETS, words) or pairs(_SOURCES, _TARGETS, cores) or _twins(names)
    if sure:
        return [Ends(*pair, sure=True) for pair in sure]
    weak = [pair.split() for pair in f"{_WEAK_PAIRS},source sink,v1 v2".split(",")]
    found = {pair for a, b in weak for among in (words, cores) for pair in pairs([a], [b], among)}
    return [Ends(*pair, sure=False) for pair in sorted(found)]


def _twins(names: Sequence[object]) -> list[tuple[int, int]]:
    """Find names that differ in one word: from_user and to_user, or node1 and node2."""
    keys: dict[tuple[str, int], int] = {}
    for column, name in enumerate(names):
        words = re.findall(
            r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)[:200]).lower()
        )
        for side, marks in enumerate((_SOURCES, _TARGETS)):
            if (
                len(words) > 1
                and len(rest := [w for w in words if w not in marks]) == len(words) - 1
            ):
                keys[" ".join(rest), side] = column
            if stem := re.fullmatch(f"((?:{_THINGS})+)[{('1a', '2b')[side]}]", plain(name)):
                keys[stem[1] + "#", side] = column
    return [(i, keys[key, 1]) for (key, side), i in keys.items() if side == 0 and (key, 1) in keys]


def find_ends(names: Sequence[object]) -> Ends | None:
    """Return the ends of a table with this header, or None if the user must say."""
    usable = [
        i for i, name in enumerate(names) if not is_weight_name(name) and not is_identifier(name)
    ]
    if named := named_ends(names):
        # In caller,callee,start,end the last two are times.
        doubtful = not named[0].sure and sum(i < min(named[0][:2]) for i in usable) >= 2
        return None if len(named) > 1 or doubtful else named[0]
    return Ends(usable[0], usable[1], sure=False) if len(usable) in (2, 3) else None


def find_weight(names: Sequence[object], numeric: Sequence[int]) -> int | None:
    """Return the weight column among those with numbers, or None if there is none."""
    named = [column for column in numeric if is_weight_name(names[column])]
    possible = named or [column for column in numeric if not is_identifier(names[column])]
    if len(possible) > 1:
        choices = " or ".join(repr(str(names[column])[:40]) for column in possible[:5])
        raise InputError(f"the weight could be {choices}; say which with --columns")
    return possible[0] if possible else None


def is_weight_name(name: object) -> bool:
    """Say whether a column is called the weight."""
    return plain(name) in _WEIGHTS


def is_identifier(name: object) -> bool:
    """Say whether a column is an index, an id, a time, or has no name."""
    return bool(re.fullmatch(_IDENTIFIERS, plain(name)))
