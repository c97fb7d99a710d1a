"""The last step that every reader of edges shares."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from mpants.formats.text.source import Source
from mpants.jit.arrays import Floats, Ids
from mpants.model.errors import InputError
from mpants.model.graph import WeightConflict, assemble
from mpants.model.messages import Note, flag, note
from mpants.model.options import Reading
from mpants.model.rows import Rows, same_weights

DIRECTED_NOTE = note("the graph is directed; the weights of an edge's two directions are summed")


def not_square(shape: tuple[int, ...]) -> str:
    """Say why a matrix is no graph."""
    remedy = f"; as a hypergraph, it takes {flag('nets', 'rows', 'columns')}" * (len(shape) == 2)
    return f"a graph needs a square matrix, not {' x '.join(map(str, shape))}{remedy}"


def repeat_note(repeats: int, reading: Reading) -> list[Note]:
    """Return the note on rows that name an edge again and add nothing to it, if one is due."""
    if repeats == 0 or reading.merge or reading.unweighted:
        return []
    rows = "1 row repeats" if repeats == 1 else f"{repeats} rows repeat"
    return [note(f"{rows} an edge, which counts once; {flag('merge', 'sum')} adds repeats up")]


def count_repeats(ends: tuple[Ids, Ids]) -> int:
    """Count the arcs that were listed before, in the same direction. Loops do not count."""
    keys = (ends[0].astype(np.int64) << 32 | ends[1])[ends[0] != ends[1]]
    keys.sort()
    return int(np.count_nonzero(keys[1:] == keys[:-1]))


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
        line = lines[at[np.argmin(same_weights(weights[at], weights[at[0]]))]]
        raise source.error(int(line), str(conflict)) from None
    except InputError as error:
        raise source.error(None, str(error)) from None
