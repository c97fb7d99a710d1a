"""Find what separates a table's fields."""

import re
from collections.abc import Container

from mpants.formats.tables.table import Table
from mpants.formats.text.source import Source

# A table's layout is read off this many first rows.
SAMPLE_ROWS = 200
# Commas come late, since they may be decimal.
SEPARATORS = "\t|;, "
# Such as `1 2<TAB>0.5` and `a b 0,5`, whose first gap is a plain space.
_SPACED_NUMBERS = re.compile(rb"\d+ +\d+([ \t]+[-+.,\deE]+)*|\w+ \w+ \d+,\d+")
# A dictionary at the end of a row, as networkx writes one.
ATTRIBUTES = re.compile(rb"""(?=.*\}\s*$).*?([ \t,;|])\{['"}]""")


def guess_separator(source: Source, labels: Container[str] | None = None) -> str:
    """Choose the one that finds `labels` in the most rows, and then that which splits the most."""
    if source.separator:
        return source.separator
    head = source.head(SAMPLE_ROWS)
    lines = [line for _, line in head.content()]
    if lines and all(found := list(map(ATTRIBUTES.match, lines))) and found[0]:
        return found[0][1].decode()
    tables = {mark: Table.split(head, mark) for mark in SEPARATORS}
    splits = {mark: int((one.without_comments().counts > 1).sum()) for mark, one in tables.items()}
    if labels is not None and splits["\t"] < max(len(lines), 1):
        hits = {
            mark: sum(any(field in labels for field in row) for row in one.rows())
            for mark, one in tables.items()
        }
        splits = {mark: splits[mark] for mark in SEPARATORS if hits[mark] == max(hits.values())}
        if "\t" in splits and 2 * max(splits.values()) < len(lines):  # A single column.
            return "\t"
    spaced = splits.pop(" ", -1)
    rivals = [mark for mark in splits if splits[mark] == max(splits.values())]
    is_numbers = 2 * sum(bool(_SPACED_NUMBERS.fullmatch(line)) for line in lines) >= len(lines) > 0
    # Names hold spaces more often than a spaced file holds the others; a title may lack those.
    if not rivals or 2 * splits[rivals[0]] < spaced or (is_numbers and labels is None):
        return " "
    if rivals[0] == "\t":
        return "\t"

    def recurring(mark: str) -> int:
        """Under the right separator, the same labels stand in both columns."""
        return len(set(tables[mark].column(0)) & set(tables[mark].column(1)) - {""})

    return max(rivals, key=recurring)
