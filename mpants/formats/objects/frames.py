"""One view of the tables of pandas, polars and Arrow, and of plain columns."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.formats.objects.kinds import is_a
from mpants.formats.text.extras import library
from mpants.jit.arrays import Floats
from mpants.model.errors import InputError


@dataclass(frozen=True)
class Frame:
    """A table in memory, which answers as a file's `Table` does. `subject` names it in messages."""

    subject: str
    names: list[Any]
    columns: list[NDArray[Any]]
    # The names of the columns whose type says that they hold categories, and no amounts.
    categories: tuple[Any, ...] = ()
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def header(self) -> list[Any]:
        """Its columns always have names."""
        return self.names

    def keep(self, rows: Any) -> "Frame":
        """Return these rows: a slice, a mask or numbers."""
        return replace(self, columns=[column[rows] for column in self.columns])

    def column(self, column: int) -> list[Any]:
        """Return a column's values."""
        return self.columns[column].tolist()

    def numbers(self, column: int) -> Floats:
        """Read a column as numbers; anything else is NaN."""
        if (values := self.columns[column]).dtype.kind in "iufb":
            return values.astype(np.float64)
        return np.fromiter(map(_number, values.tolist()), np.float64, len(values))

    def error(self, row: Any, cause: str) -> InputError:
        """Make the message for a row, counted from 0, or for the whole table."""
        return InputError(f"{self.subject}{f', row {row}' * (row is not None)}: {cause}")


def as_frame(table: Any, subject: str, *, index: bool = False) -> Frame:
    """List a table's columns; with `index`, that of pandas first."""
    if isinstance(table, Mapping):
        return Frame(subject, list(table), list(map(as_column, table.values())))
    if is_a(table, "pandas", "DataFrame"):
        names, series = list(table.columns), [one for _, one in table.items()]
        categories = [one.name for one in series if one.dtype.name == "category"]
        if index:
            is_count = is_a(table.index, "pandas", "RangeIndex") and table.index.start == 0
            names, series = ["" if is_count else "label", *names], [table.index, *series]
        kinds = (None if one.dtype.kind in "iufb" else object for one in series)
        return Frame(subject, names, list(map(np.asarray, series, kinds)), tuple(categories))
    narwhals = library("narwhals", "tables", subject)
    if is_a(table, "pyarrow", "RecordBatch"):
        table = sys.modules["pyarrow"].table(table)
    frame = narwhals.from_native(table)
    frame = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
    series = [frame.get_column(name) for name in frame.columns]
    columns = [
        one.to_numpy()
        if one.dtype.is_integer() or one.dtype.is_float()
        else as_column(one.to_list())
        for one in series
    ]
    categories = [one.name for one in series if one.dtype == narwhals.Categorical]
    return Frame(subject, frame.columns, columns, tuple(categories))


def as_column(values: Iterable[Any]) -> NDArray[Any]:
    """Keep each value as it is, a tuple too."""
    is_ready = isinstance(values, np.ndarray) and values.ndim == 1
    return np.asarray(values) if is_ready else np.fromiter(values, object)


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan
