"""A matrix or a table has two sides. `nets=` says which holds the nets, and which the vertices."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.formats.objects.frames import Frame
from mpants.formats.tables.table import Table
from mpants.model.errors import InputError
from mpants.model.hypergraph import Hypergraph, from_pins
from mpants.model.messages import flag
from mpants.model.options import Reading


class Side(NamedTuple):
    """The rows or the columns: each entry's, their number, and their labels if they have any."""

    ids: NDArray[Any]
    size: int
    labels: Sequence[Hashable] | None = None


def joined(rows: Side, columns: Side, reading: Reading, notes: Sequence[str] = ()) -> Hypergraph:
    """Make each entry a pin."""
    if len(reading.columns or ()) > 2 or reading.matrix_weights or reading.merge:
        given = "matrix_weights" if reading.matrix_weights else "merge" if reading.merge else None
        cause = flag(given) if given else "a column of weights"
        raise InputError(f"{cause} does not go with {flag('nets')}: a pin has no weight")
    nets, vertices = (rows, columns) if reading.nets == "rows" else (columns, rows)
    shape, labels = (nets.size, vertices.size), vertices.labels
    built = from_pins(shape, nets.ids, vertices.ids, labels=labels, objective="connectivity")
    return replace(built, notes=tuple(notes))


def is_incidence(table: Table | Frame) -> bool:
    """Say whether a table is plainly a matrix: past its first column, it has only 0 and 1."""
    columns = (_cells(table, at) for at in range(1, len(table.names)))
    return len(table.names) > 2 and all(np.isin(column, (0, 1)).all() for column in columns)


def dense_sides(table: Table | Frame, labels: Sequence[Hashable] | None) -> tuple[Side, Side]:
    """Take each cell that is not 0. A first column of words, or with no name, labels the rows."""
    is_sided = (bool(table.header) and table.names[0] == "") or np.isnan(_cells(table, 0)).any()
    if is_sided:
        labels = table.column(0)
    elif is_incidence(table) and not np.isin(_cells(table, 0), (0, 1)).all():
        raise table.error(0, "the first column may number the rows; label them, or leave it out")
    found = []
    for at in range(int(is_sided), len(table.names)):
        if np.isnan(cells := _cells(table, at)).any():
            raise table.error(np.isnan(cells).argmax(), "a matrix must hold numbers only")
        found.append(np.flatnonzero(cells))
    names = table.names[int(is_sided) :] if table.header else None
    for listed in (labels, names):
        if listed is not None and len(set(listed)) < len(listed):
            raise table.error(None, "each row and each column needs a label of its own")
    columns = np.repeat(np.arange(len(found)), np.array([len(one) for one in found], int))
    rows = Side(np.concatenate([columns[:0], *found]), len(table), labels)
    return rows, Side(columns, len(found), names)


def _cells(table: Table | Frame, at: int) -> NDArray[np.float64]:
    return np.where(table.filled(at) if isinstance(table, Table) else True, table.numbers(at), 0)
