"""Give every rank the problem that rank 0 read, with one copy of the graph on each node."""

import pickle
import shutil
from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from mpants.comm.mpi import MpiWorld
from mpants.comm.world import T, World

# A smaller graph is copied. It adds little to a rank's memory, and a search that fits in the
# cores' own caches ran a sixth slower on a Xeon when they read the same pages.
WINDOW_FROM = 1 << 23
_ALIGNMENT = 64


def share(world: World, value: T | None, say: Callable[[str], None]) -> T:
    """Return rank 0's value, whole. Its arrays are valid until the world closes."""
    if not isinstance(world, MpiWorld) or world.size == 1:
        return cast("T", world.announce(value))
    # Pickle finds every array, so a new field cannot be left behind.
    buffers: list[pickle.PickleBuffer] = []
    outline = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    outline, sizes = world.announce((outline, [buffer.raw().nbytes for buffer in buffers]))
    starts = np.cumsum([0] + [-(-size // _ALIGNMENT) * _ALIGNMENT for size in sizes])
    total = int(starts[-1])
    block = _window(world, total) if total >= WINDOW_FROM else None
    windowed = block is not None
    if block is None:
        if total >= WINDOW_FROM:
            say("note: the graph does not fit in shared memory, so every rank holds its own copy")
        block = world.together(lambda: np.empty(total, np.uint8))
    arrays = [block[start : start + size] for start, size in zip(starts, sizes, strict=False)]
    for array, buffer in zip(arrays, buffers, strict=False):
        array[:] = buffer.raw()
    if windowed:
        _fill_windows(world, block)
    else:
        world.broadcast(block, 0)
    return pickle.loads(outline, buffers=[array.data for array in arrays])


def shared_memory_free() -> float:
    """Return the room for a window. MPI maps one that is too large, and dies at the first write."""
    with suppress(OSError):
        return shutil.disk_usage("/dev/shm").free
    return np.inf


def _window(world: MpiWorld, size: int) -> NDArray[np.uint8] | None:
    node, mpi = world.node, world.mpi
    if not world.minloc([shared_memory_free() > 1.1 * size + (node.size << 20)])[0][0]:
        return None
    window: Any = None
    with suppress(mpi.Exception):
        window = mpi.Win.Allocate_shared(size * (node.rank == 0), 1, comm=node)
    if round(world.sum([window is None])[0]):
        return None
    world.windows.append(window)
    return np.frombuffer(window.Shared_query(0)[0], np.uint8, size)


def _fill_windows(world: MpiWorld, block: NDArray[np.uint8]) -> None:
    """Send the graph to the first rank of each node; the others see it after the fence."""
    world.minloc([0])
    if world.nodes > 1:
        firsts = world.comm.Split(0 if world.node.rank == 0 else world.mpi.UNDEFINED)
        if firsts != world.mpi.COMM_NULL:
            world.broadcast(block, 0, firsts)
            firsts.Free()
        world.minloc([0])
    world.windows[-1].Fence()
