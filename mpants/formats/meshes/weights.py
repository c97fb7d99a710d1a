"""The mesh's data that weigh its vertices."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mpants.formats.text.source import quoted
from mpants.jit.arrays import Floats
from mpants.model.errors import InputError
from mpants.model.graph import checked_weights
from mpants.model.options import Reading
from mpants.model.rows import Rows


def chosen_weights(data: Mapping[str, list[Any]], rows: Rows, reading: Reading) -> Floats | None:
    """Return a column for each named array, which comes in blocks; one column is returned flat."""
    if reading.unweighted or not reading.vertex_weight:
        return None
    kind, degrees = "point" if reading.nodal else "cell", np.diff(rows.indptr[:-1])
    columns = []
    for name in reading.vertex_weight:
        if name in data:
            try:
                values = np.concatenate(data[name]).reshape(len(degrees), -1)
                columns += [checked_weights(column, kind) for column in values.T]
            except ValueError as error:
                raise InputError(f"the {kind} data {quoted(name)}: {error}") from None
        elif name == "degree":
            columns.append(degrees + 1.0)
        else:
            known = ", ".join(map(quoted, data)) or "none"
            raise InputError(f"the mesh has no {kind} data {quoted(str(name))}; it has {known}")
    return np.column_stack(columns) if len(columns) > 1 else columns[0]
