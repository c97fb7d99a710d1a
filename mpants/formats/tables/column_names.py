"""What the names of a table's columns say: ends, weights, labels, or none of these."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mpants.formats.tables.table import NUMBER

_SOURCES = ("source", "src", "from", "origin", "sender")
_TARGETS = ("target", "tgt", "dst", "dest", "destination", "to", "receiver", "recipient")
# These pairs are also the names of vertices, or of columns that hold something else.
_WEAK_PAIRS = "u v,i j,row col,row column,parent child,left right,first second,start end,tail head"
_THINGS = "node|vertex|id|name|label|index|gene|protein|user|author|item|actor|person|end|var"
_WEIGHTS = ("weight", "weights", "edgeweight", "wt", "wgt", "w")
# Numbers that are neither ends nor weights.
_IDENTIFIERS = r"(edge|link|row)?(id|index|key)|unnamed\d+|(unix)?(time|timestamp|date|year)|"
_LAST_WORDS = (
    "id",
    "type",
    "kind",
    "class",
    "category",
    "layer",
    "code",
    "timestamp",
    "date",
    "year",
)
_LABELS = re.compile(
    r"(node|vertex|cell|element|first|last|full)?(ids?|labels?|names?)|nodes?|vertex|vertices"
    r"|(person|member|employee|student|user|guest|item)s?(id|name)?"
)

# The likelier names come first.
_PARTS = (
    "part",
    "partition|block|assignment",
    "cluster|group|colou?r|community|team|district|table|shard|rank|family|household",
)


class Ends(NamedTuple):
    """The two columns, and whether their names leave no doubt."""

    source: int
    target: int
    sure: bool


def plain(name: object) -> str:
    """Reduce a column's name to its lower-case letters and digits."""
    return re.sub(r"[\W_]+", "", str(name)[:200].lower())


def _words(name: object) -> list[str]:
    return re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)[:200]).lower())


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
        words = _words(name)
        for side, marks in enumerate((_SOURCES, _TARGETS)):
            if (
                len(words) > 1
                and len(rest := [w for w in words if w not in marks]) == len(words) - 1
            ):
                keys[" ".join(rest), side] = column
            if stem := re.fullmatch(f"((?:{_THINGS})+)[{('1a', '2b')[side]}]", plain(name)):
                keys[stem[1] + "#", side] = column
    return [(i, keys[key, 1]) for (key, side), i in keys.items() if side == 0 and (key, 1) in keys]


def is_edge_header(row: list[str], above: list[list[str]], below: list[list[str]]) -> bool:
    """Tell a header from an edge between vertices that are called u and v, or node1 and node2."""
    if not (found := named_ends(row)):
        return False
    ends, others = found[0][:2], [other for other in above + below if other != row]
    labels = {other[end] for other in others for end in ends if end < len(other)}
    # Prose in a comment, such as `edges from to`, must not reorder the columns.
    if not (others or all(map(is_weight_name, row[: min(ends)]))):
        return False
    if found[0].sure and not re.search(r"[12ab]$", row[ends[0]]):
        return not (above and {row[end] for end in ends} & labels)
    if any(map(NUMBER.fullmatch, row)) or any(len(title) >= len(row) for title in above):
        return False
    return not {shape(row[end]) for end in ends} & set(map(shape, labels))


def shape(text: str) -> str:
    """Return what `v1` and `v22` have in common, or `a` and `b`."""
    return re.sub(r"\d+", "0", text) if len(text) > 1 else "a" if text.isalpha() else "0"


def find_ends(names: Sequence[object]) -> Ends | None:
    """Return the ends of a table with this header, or None if the user must say."""
    usable = [
        i for i, name in enumerate(names) if not is_weight_name(name) and not is_identifier(name)
    ]
    if named := named_ends(names):
        # In caller,callee,start,end the last two are times.
        doubtful = not named[0].sure and sum(i < min(named[0][:2]) for i in usable) >= 2
        return None if len(named) > 1 or doubtful else named[0]
    if len(titled := [i for i, name in enumerate(names) if plain(name)]) == 2:
        usable = titled
    return Ends(usable[0], usable[1], sure=False) if len(usable) in (2, 3) else None


def is_weight_name(name: object) -> bool:
    """Say whether a column is called the weight."""
    return plain(name) in _WEIGHTS


def is_identifier(name: object) -> bool:
    """Say whether a column is an index, an id, a time, or has no name."""
    return bool(re.fullmatch(_IDENTIFIERS, plain(name)))


def is_no_weight(name: object) -> bool:
    """Say whether a column's numbers are no amounts, as those of `route_id` or `type` are not."""
    return is_identifier(name) or "".join(_words(name)[-1:]) in _LAST_WORDS


def is_label_name(name: object) -> bool:
    """Say whether a column is called that of the vertices."""
    return bool(_LABELS.fullmatch(plain(name)))


def part_column(names: Sequence[object]) -> int | None:
    """Return the column that is called the part or the group."""
    patterns = (f"({pattern})(id|name|number|no)?" for pattern in _PARTS)
    found = (
        at for one in patterns for at, name in enumerate(names) if re.fullmatch(one, plain(name))
    )
    return next(found, None)
