"""Signs, in the rows of an edge list, that the file means something else."""

import re

import numpy as np

from mpants.formats.doubts import could_be_times, doubt
from mpants.formats.graphs.edge_layout import Layout
from mpants.formats.tables.delimited import NUMBER, Columns
from mpants.formats.text.source import quoted
from mpants.jit.arrays import Floats, Ids

ADJACENCY = ("each row lists a vertex's neighbours", "say --format adjlist")
_SNAP = re.compile(rb"(?m)^# Nodes: \d+,? Edges: (\d{1,18})")
# With fewer rows, an edge equals the counts too easily by chance.
_FEWEST_ROWS = 5


def of_counts(table: Columns, layout: Layout, labels: list[str]) -> list[str]:
    """Warn where the file seems to state its size, which an edge list need not."""
    rows, first = len(table.lines), table.source.line(int(table.lines[0])).split()
    snap = _SNAP.search(table.source.data[:4096])
    if snap and 2 * rows != int(snap[1]) > rows:
        return [f"warning: a comment promises {int(snap[1])} edges, not {rows}; is it truncated?"]
    if layout.names or rows < _FEWEST_ROWS or len(first) < 2:
        return []
    taken, edges = f"line {table.lines[0]} is read as an edge", b"%d" % (rows - 1)
    if first[-1] == edges and _counts_vertices(first[0], table, labels):
        return [
            doubt(taken, "it is a count", "remove it" + " or say --format gset" * (len(first) == 2))
        ]
    if first[0] == edges and _counts_vertices(first[1], table, labels):
        return [doubt(taken, "it is a count, as in hMETIS's hypergraphs", "remove it")]
    return []


def _counts_vertices(word: bytes, table: Columns, labels: list[str]) -> bool:
    """Say whether a word is the number of the other rows' vertices, or none of them is higher."""
    if word in (b"%d" % len(labels), b"%d" % (len(labels) - 1)):
        return True
    highest = np.maximum(table.numbers(0), table.numbers(1))[1:].max()
    return word.isdigit() and len(word) < 18 and bool(int(word) >= highest)


def of_times(weights: Floats, column: str, layout: Layout) -> list[str]:
    """Warn of weights that could all be Unix times."""
    if not could_be_times(weights.min(), weights.max()):
        return []
    remedy = f"say --columns {layout.ends[0] + 1},{layout.ends[1] + 1}"
    return [doubt(f"{quoted(column)} is read as weights", "it holds Unix times", remedy)]


def of_neighbours(head: Columns, layout: Layout, ends: Ids, labels: list[str]) -> list[str]:
    """Warn where the first rows seem to name more vertices than their two ends."""
    rows = [head.row(row) for row in range(layout.first_row, len(head.lines))]
    one, other = layout.ends
    cells = [re.findall(r"[^\s,;|\[\]']+", row[other]) for row in rows]
    lists = [cell for cell in cells if len(cell) > 1]
    further = [field for row in rows for field in row[max(one, other) + 1 :] if field]
    if not (lists or further) or np.bincount(ends[:, 0]).max() > 1:  # A vertex has one list.
        return []
    if further and all(map(NUMBER.fullmatch, further)):
        # Small weights are vertex numbers too; but only neighbours name each other in return.
        is_doubtful = _is_symmetric(
            Columns(head.source, head.separator, [one, other, other + 1]), layout
        )
    else:
        known = set(labels)
        is_doubtful = 2 * sum(field in known for field in further) > len(further)
        is_doubtful |= 2 * sum(known.issuperset(cell) for cell in lists) > len(lists)
    return [doubt("each row is read as one edge", *ADJACENCY)] * is_doubtful


def _is_symmetric(table: Columns, layout: Layout) -> bool:
    table.keep(slice(layout.first_row, None))
    ids = table.interned(slice(0, 3))[0].astype(np.int64)
    named = (table.stops > table.starts)[:, 1:]
    tails, heads = np.repeat(ids[:, 0], named.sum(axis=1)), ids[:, 1:][named]
    return bool(np.isin(heads << 32 | tails, tails << 32 | heads).all())
