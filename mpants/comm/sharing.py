"""Give every rank the problem that rank 0 read, with one copy of the graph on each node."""

import pickle
import resource
import shutil
from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from mpants.comm.mpi import MpiWorld
from mpants.comm.world import T, World
from mpants.model.errors import InputError
from mpants.model.limits import memory_bytes
from mpants.model.messages import note

# A smaller graph is copied. It adds little to a rank's memory, and a search that fits in the
# cores' own caches ran a sixth slower on a Xeon when they read the same pages.
WINDOW_FROM = 1 << 23
_ALIGNMENT = 64
# A window takes a little more of /dev/shm than it holds, and so does each rank for its messages.
_WINDOW_ROOM = 1.1
# The least that a rank has to itself: for Python, numba and MPI, and for its coarse graphs and
# partitions as a share of the graph's bytes. Both are low, so that no run that fits is refused.
RANK_BYTES, SEARCH_SHARE = 50 << 20, 0.4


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
    block = _window(world, total, say) if total >= WINDOW_FROM else None
    windowed = block is not None
    world.together(lambda: _check_memory(world.node.size, total, windowed))
    if block is None:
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


def _check_memory(ranks: int, size: int, windowed: bool) -> None:
    """A job's limit covers all of a node's ranks, and the kernel kills without a word."""
    each = RANK_BYTES + size * (SEARCH_SHARE + (not windowed))
    needed, memory = size * windowed + ranks * each, memory_bytes()
    # A ulimit holds for each process alone, and ends in an ordinary MemoryError.
    if needed > memory != resource.getrlimit(resource.RLIMIT_AS)[0]:
        raise InputError(
            f"the {ranks} ranks of a node need at least {needed / 2**30:.2f} GiB of memory, and"
            f" there are only {memory / 2**30:.2f} GiB; ask for more (sbatch --mem), or start"
            " fewer ranks on each node"
        )


def _window(world: MpiWorld, size: int, say: Callable[[str], None]) -> NDArray[np.uint8] | None:
    def fall_back(cause: str) -> None:
        if world.rank == 0:
            say(note(f"{cause}, so every rank holds its own copy"))

    node, mpi = world.node, world.mpi
    if not world.minloc([shared_memory_free() > _WINDOW_ROOM * size + (node.size << 20)])[0][0]:
        fall_back("the graph does not fit in shared memory")
        return None
    window: Any = None
    with suppress(mpi.Exception):
        window = mpi.Win.Allocate_shared(size * (node.rank == 0), 1, comm=node)
    if round(world.sum([window is None])[0]):
        fall_back("the MPI library gives no shared window for the graph (Open MPI needs osc=sm)")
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
