"""mpants on mesh files against gpmetis on their duals, at 3% imbalance."""

import argparse
import contextlib
import sys
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from benchmarks import contest, graph_files, recount
from benchmarks.table import Table, mean_score

SUFFIXES = (".msh", ".vtk", ".vtu", ".mesh")
# Each shape's corners, which come before a quadratic cell's other nodes.
CORNERS = {"triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}


def read_cells(path: Path) -> tuple[int, list[NDArray[np.int64]]]:
    """Return the highest dimension, and the corners of its cells, block by block."""
    if path.suffix == ".mesh":
        # METIS's format names no shape: three nodes make a triangle, and more make a solid.
        cells = np.loadtxt(path, np.int64, comments="%", skiprows=1, ndmin=2)
        return (2 if cells.shape[1] == 3 else 3), [cells]
    import meshio

    with contextlib.redirect_stdout(sys.stderr):
        blocks = meshio.read(path, "gmsh" if path.suffix == ".msh" else None).cells
    dimension = max(block.dim for block in blocks)
    highest = [block for block in blocks if block.dim == dimension]
    return dimension, [one.data[:, : CORNERS[one.type.rstrip("0123456789")]] for one in highest]


def dual_of(name: str, dimension: int, blocks: list[NDArray[np.int64]]) -> recount.Instance:
    """Join the cells that share a face: in a conforming mesh, as many corners as its dimension."""
    corners = np.concatenate([block.ravel() for block in blocks])
    widths = np.concatenate([np.full(len(block), block.shape[1]) for block in blocks])
    cells = np.repeat(np.arange(len(widths)), widths)
    incidence = csr_array((np.ones(len(cells), np.int32), (cells, corners)))
    shared = (incidence @ incidence.T).tocoo()
    joined = shared.data >= dimension
    return recount.from_pairs(name, len(widths), shared.row[joined], shared.col[joined])


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.MESHES, suffixes=SUFFIXES)
    parser.add_argument("-k", type=int, default=16)
    parser.add_argument("-t", "--time", type=float, default=5)
    contest.add_options(parser, seeds=[0])
    options = parser.parse_args()
    k, table = options.k, Table(["Mesh", "Cells", "Faces between them"], ["gpmetis"])
    for path in options.graphs:
        dual = dual_of(path.name, *read_cells(path))
        with contest.contest_on(dual, options) as match:
            score = partial(mean_score, cost=dual.cut, valid=partial(match.balanced, k=k))
            theirs = score(match.gpmetis(k, seed).parts for seed in options.seeds)
            ours = score(match.mpants(k, seed, options.time, graph=path) for seed in options.seeds)
        table.add([path.name, dual.vertices, len(dual.edges)], [theirs], ours)
    table.close()


if __name__ == "__main__":
    main()
