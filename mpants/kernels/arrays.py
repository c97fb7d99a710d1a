"""The array types of the kernels. Indices are unsigned, which spares numba's wrap-around checks."""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

# The extras are the dtype, the dimensions, and whether the array is read-only.
Ids = Annotated[NDArray[np.uint32], np.dtype(np.uint32), 1, False]
Longs = Annotated[NDArray[np.int64], np.dtype(np.int64), 1, False]
Floats = Annotated[NDArray[np.float64], np.dtype(np.float64), 1, False]
Bytes = Annotated[NDArray[np.uint8], np.dtype(np.uint8), 1, False]
FrozenIds = Annotated[NDArray[np.uint32], np.dtype(np.uint32), 1, True]
FrozenLongs = Annotated[NDArray[np.int64], np.dtype(np.int64), 1, True]
FrozenFloats = Annotated[NDArray[np.float64], np.dtype(np.float64), 1, True]
FrozenBytes = Annotated[NDArray[np.uint8], np.dtype(np.uint8), 1, True]

NONE = 0xFFFFFFFF
HUGE = 1 << 62
# numba turns a mix of unsigned and signed 64-bit integers into a float, so convert first.
signed: Callable[[Any], int] = cast("Any", np.int64)


def record(**fields: str) -> np.dtype[np.void]:
    """Make the dtype of a C struct, whose fields then share a cache line."""
    return np.dtype(list(fields.items()), align=True)


class Csr(NamedTuple):
    """A graph with integer weights, each edge listed from both ends. Free vertices' pin: NONE."""

    indptr: FrozenIds
    indices: FrozenIds
    weights: FrozenLongs
    sizes: FrozenLongs
    pins: FrozenIds


def freeze(indptr: Ids, indices: Ids, weights: Longs, sizes: Longs, pins: Ids) -> Csr:
    """Build a Csr of read-only views, the only kind that the kernels are compiled for."""
    graph = Csr(indptr.view(), indices.view(), weights.view(), sizes.view(), pins.view())
    for array in graph:
        array.flags.writeable = False
    return graph
