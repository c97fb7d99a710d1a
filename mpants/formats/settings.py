"""What a user can say about how to read a graph, and the last step that every reader shares."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mpants.errors import InputError
from mpants.formats.source import Source
from mpants.graph import WeightConflict, assemble
from mpants.kernels.arrays import Floats, Ids
from mpants.kernels.csr import Rows

DIRECTED_NOTE = "note: the graph is directed; the weights of an edge's two directions are summed"


@dataclass(frozen=True)
class Reading:
    """The reading options."""

    format: str | None = None
    columns: Sequence[str | int] | None = None
    merge: str | None = None
    unweighted: bool = False
    matrix_weights: bool = False

    @staticmethod
    def of(
        format: str | None,
        columns: Sequence[str | int] | str | None,
        merge: str | None,
        unweighted: bool,
        matrix_weights: bool,
    ) -> "Reading":
        """Take the options as users give them, with the columns perhaps as `A,B,C`."""
        if isinstance(columns, str):
            columns = [name.strip() for name in columns.split(",")]
        return Reading(format, columns, merge, unweighted, matrix_weights)

    def rows(
        self,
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
        merge = None if self.unweighted else self.merge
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
