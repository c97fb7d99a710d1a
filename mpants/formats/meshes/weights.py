"""The mesh's data that weigh its vertices."""

from typing import TYPE_CHECKING

import numpy as np

from mpants.formats.text.source import quoted
from mpants.jit.arrays import Floats
from mpants.model.errors import InputError
from mpants.model.graph import checked_weights
from mpants.model.options import Reading
from mpants.model.rows import Rows

if TYPE_CHECKING:
    from mpants.formats.meshes.conversion import Origin


def chosen_weights(origin: "Origin | None", rows: Rows, reading: Reading) -> Floats | None:
    """Return a column for each component of the named data; one column is returned flat."""
    if reading.unweighted or not reading.vertex_weight:
        return None
    kind, degrees = "point" if reading.nodal else "cell", np.diff(rows.indptr[:-1])
    columns = []
    for name in map(str, reading.vertex_weight):
        if origin and (values := origin.data(name)) is not None:
            try:
                table = values.reshape(len(degrees), -1).astype(np.float64)
                if lacking := np.isnan(table).any(axis=1).sum():
                    raise InputError(f"{lacking} of the {kind}s have no value")
                columns += [checked_weights(column, kind) for column in table.T]
            except ValueError as error:
                raise InputError(f"the {kind} data {quoted(name)}: {error}") from None
        elif name in ("degree", "count"):
            columns.append(degrees * (name == "degree") + 1.0)
        else:
            plain = f"a METIS mesh has no named data, such as {quoted(name)}"
            raise InputError(origin.missing(name) if origin else plain)
    return np.column_stack(columns) if len(columns) > 1 else columns[0]
