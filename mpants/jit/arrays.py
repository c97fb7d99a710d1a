"""The array types of the kernels. Indices are unsigned, which spares numba's wrap-around checks."""

from collections.abc import Callable
from typing import Annotated, Any, cast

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
FrozenTable = Annotated[NDArray[np.int64], np.dtype(np.int64), 2, True]

NONE = 0xFFFFFFFF
HUGE = 1 << 62
_LINE = 64
# numba turns a mix of unsigned and signed 64-bit integers into a float, so convert first.
signed: Callable[[Any], int] = cast("Any", np.int64)


def record(**fields: str) -> np.dtype[np.void]:
    """Make the dtype of a C struct, whose fields then share a cache line."""
    return np.dtype(list(fields.items()), align=True)


def records(count: int, kind: np.dtype[np.void]) -> NDArray[np.void]:
    """Return zeroed records that start on a cache line, so that none straddles two."""
    block = np.zeros(count * kind.itemsize + _LINE, np.uint8)
    return block[-block.ctypes.data % _LINE :][: count * kind.itemsize].view(kind)


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Return a read-only view, which numba takes for another type."""
    view = array.view()
    view.flags.writeable = False
    return view
