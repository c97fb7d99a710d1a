"""One view of the tables of pandas, polars and Arrow, and of a dict of columns."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpants.formats.objects.kinds import is_a
from mpants.model.errors import InputError


@dataclass(frozen=True)
class Translation:
    """Each column has `dtype` and `tolist`, and converts to an array. Only pandas has an index."""

    names: list[Any]
    columns: list[Any]
    index: Any = None


def as_frame(table: Any) -> Translation:
    """List a table's columns."""
    if is_a(table, "pandas", "DataFrame"):
        columns = [table.iloc[:, i] for i in range(table.shape[1])]
        return Translation(list(table.columns), columns, table.index)
    if isinstance(table, Mapping):
        return Translation(list(table), [_column(list(values)) for values in table.values()])
    try:
        import narwhals
    except ImportError:
        raise InputError("this table needs narwhals: pip install 'mpants[tables]'") from None
    if is_a(table, "pyarrow", "RecordBatch"):
        table = sys.modules["pyarrow"].table(table)
    frame = narwhals.from_native(table)
    frame = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
    series = [frame.get_column(name) for name in frame.columns]
    is_plain = [one.dtype.is_numeric() and one.dtype != narwhals.Decimal for one in series]
    return Translation(
        frame.columns,
        [
            one.to_numpy() if plain else _column(one.to_list())
            for one, plain in zip(series, is_plain, strict=True)
        ],
    )


def _column(values: list[Any]) -> Any:
    if all(isinstance(value, int | float | np.number) for value in values):
        return np.array(values)
    return np.fromiter(values, object, len(values))
