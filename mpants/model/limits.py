"""The largest inputs that mpants takes. docs/formats.md lists them."""

import os
import resource
from contextlib import suppress
from pathlib import Path

from mpants.model.errors import InputError

MAX_VERTICES = 2_000_000_000
MAX_EDGES = 2_000_000_000
MAX_WEIGHT = 1e100
MAX_FILE_BYTES = 64 << 30
MAX_ANTS = 1_000_000
MAX_VERTEX_WEIGHTS = 1000

# Peak bytes of one rank that reads a graph and partitions it.
_BYTES_A_VERTEX, _BYTES_AN_EDGE = 200, 64
# Below this, the limits are not worth looking up.
_ALWAYS_THERE = 64 << 20


def memory_bytes() -> int:
    """Return the most memory that this process could get: of the machine, its job or its ulimit."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            group = Path(line.split(":", 2)[-1].lstrip("/"))
            for folder in (group, *group.parents):
                for name in (f"{folder}/memory.max", f"memory/{folder}/memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):
                        limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limit for limit in limits if limit > 0)


def check_parts(k: int) -> None:
    """Refuse more parts than any graph that fits could have vertices."""
    if k > min(MAX_VERTICES, memory_bytes() // _BYTES_A_VERTEX):
        raise InputError(f"{k} parts are too many: a graph of that many vertices does not fit")


def check_size(vertices: int, edges: int) -> None:
    """Refuse a graph that is too large, before anything is allocated for it."""
    for count, limit, what in ((vertices, MAX_VERTICES, "vertices"), (edges, MAX_EDGES, "edges")):
        if count > limit:
            raise InputError(f"{count} {what} are too many; the limit is {limit}")
    needed = _BYTES_A_VERTEX * vertices + _BYTES_AN_EDGE * edges
    check_memory(needed, f"{vertices} vertices and {edges} edges need")


def check_memory(needed: int, who_needs: str) -> None:
    """Refuse a job that takes more bytes than there are."""
    if needed > _ALWAYS_THERE and needed > (memory := memory_bytes()):
        raise InputError(
            f"{who_needs} about {needed / 2**30:.1f} GiB of memory,"
            f" and there are only {memory / 2**30:.1f} GiB"
        )
