"""Refine and repartition a mesh that no rank holds whole: mpirun -n 4 python refine_in_place.py.

A rank has its own triangles, each with its nodes' numbers and places. A hot spot moves across the
square. Its triangles are split, and then the ranks trade triangles until they are even again.
"""

import numpy as np
from mpi4py import MPI

import mpants

comm = MPI.COMM_WORLD
SIDE, RADIUS = 200, 0.1
CELL = np.dtype([("nodes", "i8", 3), ("places", "f8", (3, 2))])


def first_of(count: int) -> int:
    """Return how many items the lower ranks have."""
    return comm.exscan(count) or 0


def sent(items: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Send each item to its rank, and return those that come."""
    return np.concatenate(comm.alltoall([items[ranks == rank] for rank in range(comm.size)]))


def strip() -> np.ndarray:
    """Return this rank's strip of the unit square."""
    rows = np.array_split(np.arange(SIDE), comm.size)[comm.rank]
    corners = np.add.outer(rows * (SIDE + 1), np.arange(SIDE)).reshape(-1, 1, 1)
    cells = np.empty(2 * len(corners), CELL)
    cells["nodes"] = (corners + np.array([[0, SIDE + 1, SIDE + 2], [0, SIDE + 2, 1]])).reshape(
        -1, 3
    )
    cells["places"] = np.stack(np.divmod(cells["nodes"], SIDE + 1), axis=-1) / SIDE
    return cells


def refined(cells: np.ndarray, spot: float) -> np.ndarray:
    """Split each hot triangle in three about its centre."""
    is_hot = np.linalg.norm(cells["places"].mean(axis=1) - spot, axis=1) < RADIUS
    hot, nodes = cells[is_hot], comm.allreduce(cells["nodes"].max() + 1, MPI.MAX)
    children, numbers = [hot.copy() for _ in range(3)], nodes + first_of(len(hot))
    for corner, child in enumerate(children):
        child["nodes"][:, corner] = numbers + np.arange(len(hot))
        child["places"][:, corner] = hot["places"].mean(axis=1)
    return np.concatenate([cells[~is_hot], *children])


def own_rows(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each own triangle's neighbours. Two that share a side meet on that side's rank."""
    ends = np.sort([cells["nodes"], np.roll(cells["nodes"], 1, axis=1)], axis=0).reshape(2, -1)
    first = first_of(len(cells))
    numbers = first + np.arange(len(cells)).repeat(3)
    sides = np.column_stack([ends[0] << 32 | ends[1], numbers, np.full(len(numbers), comm.rank)])
    sides = sent(sides, ends[0] % comm.size)
    sides = sides[np.argsort(sides[:, 0])]
    twins = np.flatnonzero(np.diff(sides[:, 0]) == 0)
    tails, heads = sides[np.append(twins, twins + 1)], sides[np.append(twins + 1, twins)]
    arcs = sent(np.column_stack([tails[:, 1], heads[:, 1]]), tails[:, 2])
    arcs = arcs[np.argsort(arcs[:, 0])]
    return np.searchsorted(arcs[:, 0], first + np.arange(len(cells) + 1)), arcs[:, 1]


cells, options = strip(), {"comm": comm, "distributed": True, "quick": True, "tolerance": "2%"}
cells = sent(cells, mpants.partition(own_rows(cells), **options).parts)
for spot in (0.25, 0.5, 0.75):
    cells = refined(cells, spot)
    before = comm.allreduce(len(cells), MPI.MAX)
    result = mpants.partition(own_rows(cells), previous=np.full(len(cells), comm.rank), **options)
    cells = sent(cells, result.parts)
    after, total = comm.allreduce(len(cells), MPI.MAX), comm.allreduce(len(cells))
    if comm.rank == 0:
        print(f"{total} cells; the most on a rank {before}, then {after};", end=" ")
        print(f"cut {result.cut}, moved {result.moved:.0%}")
