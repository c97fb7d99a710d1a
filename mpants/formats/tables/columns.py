"""What a column holds, in a file's table and in a library's alike: weights, times or labels."""

import re
from collections.abc import Collection, Sequence
from typing import Any, Protocol, Self

import numpy as np

from mpants.formats.tables import column_names
from mpants.formats.tables.table import MISSING, NUMBER
from mpants.formats.text.source import quoted
from mpants.jit.arrays import Floats
from mpants.model.checks import weight_fault
from mpants.model.errors import InputError
from mpants.model.messages import flag, note

# A column is judged by about this many of its cells.
JUDGED_CELLS = 1000
# With fewer rows, a column counts them too easily by chance.
_FEWEST_COUNTED = 8
# Numbers as people dress them: 1,234.5, 12%, $3, 1 000, (4), 2 kg. They are refused by their line.
_DRESSED = re.compile(
    r"[-+\u2212(]?[$€£¥]?\s?\d[\d\s'\u2019_]*+([.,][\d\s]++)*(\s?([%$€£¥)]|[a-z]{2,3})| [a-z])?"
)
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}.*")
_AMOUNTS = re.compile(
    r".*(count|cost|distance|length|bytes|size|amount|value|capacity|flow|volume)s?"
)
# Unix times from 1980 to 2100; in seconds, or in thousandths down to billionths of them.
_EARLIEST, _LATEST, _TICKS = 3.15e8, 4.11e9, (1, 1e3, 1e6, 1e9)
_FIRST_YEAR, _LAST_YEAR = 1900, 2100


class Columns(Protocol):
    """A `Table` or a `Frame`."""

    @property
    def names(self) -> list[Any]: ...
    @property
    def header(self) -> list[Any] | None: ...
    @property
    def notes(self) -> tuple[str, ...]: ...
    def __len__(self) -> int: ...
    def keep(self, rows: Any) -> Self: ...
    def column(self, column: int) -> list[Any]: ...
    def numbers(self, column: int) -> Floats: ...
    def error(self, row: Any, cause: str) -> InputError: ...


def refuse(table: Columns, faulty: Any, cause: str) -> None:
    """Raise for the first row of a mask."""
    if faulty.any():
        raise table.error(faulty.argmax(), cause)


def sampled(table: Columns, column: int) -> list[str]:
    """Return cells from all over a column, as texts."""
    rows = np.arange(0, len(table), len(table) // JUDGED_CELLS + 1)
    return [str(cell)[:1000] for cell in table.keep(rows).column(column)]


def is_numeric(table: Columns, column: int) -> bool:
    """Say whether at least half of a column's filled cells are meant as numbers."""
    if not (cells := [cell for cell in sampled(table, column) if not MISSING.fullmatch(cell)]):
        return len(table) > JUDGED_CELLS and not np.isnan(table.numbers(column)).all()
    shapes = (cell for cell in cells if not _DATE.fullmatch(cell))
    return 2 * sum(bool(NUMBER.fullmatch(c) or _DRESSED.fullmatch(c)) for c in shapes) >= len(cells)


def counts_rows(values: Floats, fewest: int = _FEWEST_COUNTED) -> bool:
    """Say whether a column is 0, 1, 2 and so on, or the same from 1."""
    return len(values) >= fewest and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def are_times(values: Floats) -> bool | None:
    """Recognise dates such as 20240315, and Unix times in order. None stands for perhaps."""
    least, most = values.min(), values.max()
    is_unix = any(_EARLIEST * tick <= least and most <= _LATEST * tick for tick in _TICKS)
    is_dated = any(_FIRST_YEAR * unit <= least < most < _LAST_YEAR * unit for unit in (1, 1e4))
    if is_unix and least < most:
        steps = np.diff(values)
        return (len(values) > 3 and (steps.min() >= 0 or steps.max() <= 0)) or None
    if not (is_dated and (values % 1 == 0).all()):
        return False
    months, days = divmod(values % 1e4, 100)
    return (
        None if most < _LAST_YEAR else bool(((abs(months - 6.5) < 6) & (abs(days - 16) < 16)).all())
    )


def weights_in(table: Columns, column: int, values: Floats | None = None, hint: str = "") -> Floats:
    """Read a column of weights."""
    values = table.numbers(column) if values is None else values
    if fault := weight_fault(values):
        cell, name = str(table.keep([fault[0]]).column(column)[0]), quoted(str(table.names[column]))
        cause = f"{quoted(cell)} {fault[1]}" if cell else "is missing"
        raise table.error(fault[0], f"the weight {cause} in {name}{hint}")
    return values


def named_ends_of(table: Columns) -> tuple[tuple[int, int], list[str]]:
    """Return the columns that a header shows to be the ends, and the notes."""
    remedy = f"say which with {flag('columns', 'SOURCE,TARGET[,WEIGHT]')}"
    if not (ends := column_names.find_ends(names := table.names)):
        raise table.error(None, f"the ends could be several of the columns {names[:9]}; {remedy}")
    if any(column_names.is_weight_name(names[at]) for at in (ends[0], ends[1])):
        raise table.error(None, f"the columns {names[:9]} lack one of an edge's two ends; {remedy}")
    taken = note(f"the ends are the columns {names[ends[0]]!r} and {names[ends[1]]!r}")
    return ends[:2], [taken] * (not ends.sure and len(names) > 2)


def edge_weights(
    table: Columns, ends: Sequence[int], others: list[int], keyword: str = ""
) -> tuple[Floats | None, list[str]]:
    """Read the column called the weight, or else the one other column of amounts; and the notes."""
    names, pair = table.names, f"{ends[0] + 1},{ends[1] + 1}"
    named = [at for at in others if column_names.is_weight_name(names[at])]
    found = {at: table.numbers(at) for at in named}
    for at in others * (not named):
        if column_names.is_no_weight(names[at]) or not is_numeric(table, at):
            continue
        values = table.numbers(at)
        is_amount = _AMOUNTS.fullmatch(column_names.plain(names[at]))
        if (is_other := not is_amount and (counts_rows(values) or are_times(values))) is None:
            remedy = f"say {flag('columns', pair)} or {flag('columns', f'{pair},{at + 1}')}"
            raise table.error(0, f"{quoted(str(names[at]))} may hold times or weights; {remedy}")
        if not is_other:
            found[at] = values
    if len(found) > 1:
        choices = " or ".join(quoted(str(names[at])) for at in list(found)[:5])
        remedy = f"say which with {keyword}{flag('columns', 'SOURCE,TARGET[,WEIGHT]')}"
        raise table.error(0, f"the weight could be {choices}; {remedy}")
    ignored = [quoted(str(names[at])) for at in others if at not in found and names[at] != ""]
    notes = [note(f"ignored the columns that hold no weights: {', '.join(ignored[:10])}")]
    hint = f" (if it holds no weights, say {flag('columns', pair)})" * (not named)
    weights = [weights_in(table, at, values, hint) for at, values in found.items()]
    return weights[0] if weights else None, [*notes] * bool(ignored)


def column_number(table: Columns, column: object) -> int:
    """Resolve a name in any case, or a number from 1, that the user gave."""
    names = table.names
    if column in names:
        return names.index(column)
    if str(column).lower() in (lower := [str(name).lower() for name in names]):
        return lower.index(str(column).lower())
    if str(column).isdecimal() and len(str(column)) < 9 and 1 <= int(str(column)) <= len(names):
        return int(str(column)) - 1
    known = ", ".join(quoted(str(name)) for name in names[:20])
    raise table.error(None, f"it has no column {quoted(str(column))}; it has {known}")


def label_column(
    table: Columns, among: Sequence[int], labels: Collection[str] | None
) -> int | None:
    """Return the column that names the most vertices: by their labels, or else by their numbers."""
    merits = {}
    for at in among:
        cells, name = sampled(table, at), table.names[at]
        is_distinct = len(set(cells)) == len(cells)
        if labels is None:  # A column of small counts is no list of vertex numbers.
            numbers = table.numbers(at)
            hits = int(np.count_nonzero((numbers == np.rint(numbers)) & (numbers <= len(table))))
            hits *= 2 * hits > len(table) == len(np.unique(numbers))
        else:
            hits = sum(cell in labels for cell in set(cells))
        is_text = is_distinct and not is_numeric(table, at)
        merits[at] = hits, column_names.is_label_name(name), is_text, name != ""
    most = max((merit[0] for merit in merits.values()), default=0)
    # An index may happen to name more vertices than the labels do, if some of those have no edge.
    called = [at for at in merits if merits[at][1] and 2 * merits[at][0] > most]
    best = max(called or merits, key=merits.__getitem__, default=None)
    return best if best is not None and (labels is not None or any(merits[best][:3])) else None
