"""Other libraries' matrices and tables under `nets=`."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.formats.nets.sides import Side, dense_sides, is_incidence, joined
from mpants.formats.objects.arrays import form_of
from mpants.formats.objects.frames import Frame, as_column, as_frame
from mpants.formats.objects.kinds import is_a, is_frame, is_missing, is_sparse
from mpants.formats.tables.columns import column_number, named_ends_of, refuse
from mpants.formats.tables.labels import interned, unified
from mpants.model.errors import InputError
from mpants.model.hypergraph import Hypergraph
from mpants.model.messages import flag
from mpants.model.options import Reading

_USE_LISTS = "Hypergraph.from_nets takes lists of nets"


def from_object(given: Any, reading: Reading, ends: tuple[Hashable, Hashable]) -> Hypergraph:
    """Convert a matrix, or a table or a list of memberships. `ends` may name two columns."""
    if is_sparse(given) and len(given.shape) == 2:
        entries = given.tocoo(copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        return joined(Side(entries.row, given.shape[0]), Side(entries.col, given.shape[1]), reading)
    chosen, form = list(reading.columns or ()) if ends[0] is None else list(ends), form_of(reading)
    if not (is_frame(given) or (chosen and isinstance(given, Mapping))):
        return joined(*_sides_of_array(given, form), reading)
    table = as_frame(given, "the table")
    if form == "matrix" or (not (form or chosen) and is_incidence(table)):
        index = given.index.tolist() if is_a(given, "pandas", "DataFrame") else None
        return joined(*dense_sides(table, index), reading)
    pair, notes = (
        ([column_number(table, one) for one in chosen], []) if chosen else named_ends_of(table)
    )
    rows, columns = (
        _labelled(table, at, reading.case) for at in (pair[:2] if chosen else sorted(pair[:2]))
    )
    return joined(rows, columns, reading, notes)


def _labelled(table: Frame, column: int, case: str | None) -> Side:
    values = table.column(column)
    refuse(table, np.fromiter(map(is_missing, values), bool, len(values)), "a label is missing")
    ids, labels = unified(*interned(values), case)
    return Side(ids, len(labels), labels)


def _sides_of_array(given: Any, form: str | None) -> tuple[Side, Side]:
    try:
        array = np.asarray(given)
    except ValueError:
        array = np.empty(0)
    if array.ndim != 2:
        raise InputError(f"{flag('nets')} applies to a matrix or a table; {_USE_LISTS}")
    is_numeric = array.dtype.kind in "iufbc"
    if (form or _form_of(array, is_listed=not hasattr(given, "shape"))) == "matrix":
        if not is_numeric or np.isnan(array).any():
            raise InputError("a matrix must hold numbers only")
        rows, columns = np.nonzero(array)
        return Side(rows, array.shape[0]), Side(columns, array.shape[1])
    if array.shape[1] != 2:
        raise InputError(f"memberships must have the shape (m, 2), not {array.shape}")
    if array.dtype.kind in "iu" and array.min(initial=0) >= 0:
        first, second = (Side(ids, int(ids.max(initial=0)) + 1) for ids in array.T)
        return first, second
    table = Frame("the list", [0, 1], [as_column(row[at] for row in given) for at in range(2)])
    return _labelled(table, 0, "keep"), _labelled(table, 1, "keep")


def _form_of(array: NDArray[Any], *, is_listed: bool) -> str:
    is_binary = array.dtype.kind in "iufb" and bool(np.isin(array, (0, 1)).all())
    if array.shape[1] == 2 and array.dtype.kind not in "fbc" and not is_binary:
        return "edgelist"
    if array.shape[1] != 2 and (is_binary or not is_listed):
        return "matrix"
    remedy = f"say {flag('format', 'matrix', 'edgelist')}; {_USE_LISTS}"
    raise InputError(f"these rows may be a matrix, memberships or nets; {remedy}")
