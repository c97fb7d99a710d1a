"""Find the two columns of an edge list that hold its ends, and see that no others hold vertices."""

import re
from itertools import takewhile

import numpy as np

from mpants.formats.tables.column_names import named_ends
from mpants.formats.tables.columns import column_number, counts_rows, is_numeric, named_ends_of
from mpants.formats.tables.separators import SAMPLE_ROWS
from mpants.formats.tables.table import NUMBER, Table
from mpants.jit.arrays import Ids
from mpants.model.errors import FormatError
from mpants.model.messages import flag, note
from mpants.model.options import Reading

# With fewer rows, weights are the vertices' numbers too easily by chance.
_FEWEST_ROWS = 4


def find(table: Table, reading: Reading) -> tuple[tuple[int, int], list[str]]:
    """Return the columns, and the notes."""
    if reading.columns:
        source, target = (column_number(table, column) for column in reading.columns[:2])
        return (source, target), []
    which = f"say which with {flag('columns', 'SOURCE,TARGET[,WEIGHT]')}"
    if table.header:
        return named_ends_of(table)
    rows = table.rows(SAMPLE_ROWS)
    at = min(len(list(takewhile(lambda field: not field, row))) for row in rows)
    if min(map(len, rows)) < at + 3:
        return (at, at + 1), []
    first, second, third = ({row[at + i] for row in rows} for i in range(3))
    if first & third and not second & (first | third) and not any(map(NUMBER.fullmatch, third)):
        raise table.error(0, f"the ends seem to be columns {at + 1} and {at + 3}; {which}")
    if not counts_rows(table.numbers(at)):
        return (at, at + 1), []
    # It is an index, or each vertex of a path or a tree has one row.
    if is_numeric(table, at + 1):
        seconds, thirds = np.unique(table.numbers(at + 1)), np.unique(table.numbers(at + 2))
        is_weights = 2 * len(thirds) <= len(seconds) or (thirds != np.rint(thirds)).any()
        if is_weights or len(seconds) in (1, len(table)):
            return (at, at + 1), []
        if 2 * np.count_nonzero(seconds <= len(table)) > len(seconds) or not second & third:
            raise table.error(0, f"column {at + 1} may count the rows, or hold an end; {which}")
    return (at + 1, at + 2), [note(f"column {at + 1} counts the rows, and holds no vertices")]


def lists_neighbours(table: Table, ends: tuple[int, int], pairs: Ids, labels: list[str]) -> bool:
    """Say whether the rows plainly list each vertex's neighbours. Refuse those that may do so."""
    rows = table.rows(SAMPLE_ROWS)
    further = [field for row in rows for field in row[max(ends) + 1 :] if field]
    cells = (re.findall(r"[^\s,;|\[\]']+", "".join(row[ends[1] : ends[1] + 1])) for row in rows)
    lists = [cell for cell in cells if len(cell) > 1]
    if not (further or lists) or np.bincount(pairs[:, 0]).max() > 1:  # A vertex has one list.
        return False
    known = set(labels)
    if 2 * sum(map(known.issuperset, lists)) > len(lists):
        raise _two_readings(table)
    if 2 * sum(field in known for field in further) <= len(further) or named_ends(table.names):
        return False
    arcs = {(row[ends[0]], one) for row in table.rows() for one in row[ends[1] :] if one}
    is_mutual = all((head, tail) in arcs for tail, head in arcs)
    is_even = (table.counts == table.counts[0]).all()
    if is_even and all(map(NUMBER.fullmatch, further)):
        # Small weights are vertex numbers too; but they repeat, and do not name each other.
        thirds = set(table.column(ends[1] + 1))
        if (
            table.header
            or len(table) < _FEWEST_ROWS
            or not (is_mutual or len(thirds) == len(table))
        ):
            return False
    elif is_mutual:
        return True
    raise _two_readings(table)


def _two_readings(table: Table) -> FormatError:
    remedy = f"say {flag('format', 'edgelist')} or {flag('format', 'adjlist')}"
    return table.error(0, f"each row may be one edge, or a vertex and its neighbours; {remedy}")
