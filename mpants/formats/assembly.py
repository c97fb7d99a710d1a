"""The last step that every reader of edges shares."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from mpants.formats.source import Source
from mpants.jit.arrays import Floats, Ids
from mpants.model.errors import InputError
from mpants.model.graph import WeightConflict, assemble
from mpants.model.options import Reading
from mpants.model.rows import Rows

DIRECTED_NOTE = "note: the graph is directed; the weights of an edge's two directions are summed"


def assembled(
    reading: Reading,
    source: Source,
    vertices: int,
    ends: tuple[Ids, Ids],
    weights: Floats | None,
    lines: NDArray[np.int64],
    *,
    labels: Sequence[Hashable] | None = None,
    directed: bool = False,
) -> tuple[Rows, int]:
    """Assemble the edges on the given lines; return the rows and the loops dropped."""
    merge = None if reading.unweighted else reading.merge
    try:
        return assemble(vertices, *ends, weights, merge, labels, base=1, directed=directed)
    except WeightConflict as conflict:
        assert weights is not None
        one, other = conflict.ends
        same = (ends[0] == other) & (ends[1] == one)
        if not directed:
            same |= (ends[0] == one) & (ends[1] == other)
        at = np.flatnonzero(same)
        line = lines[at[np.argmax(weights[at] != weights[at[0]])]]
        raise source.error(int(line), str(conflict)) from None
    except InputError as error:
        raise source.error(None, str(error)) from None
