"""Generated graphs: Delaunay meshes, and shuffled lattices whose optimum is known."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.recount import Instance, from_pairs


def delaunay(vertices: int, seed: int = 0) -> Instance:
    """Triangulate uniform points of the unit square, numbered in their random order."""
    from scipy.spatial import Delaunay

    corners = Delaunay(np.random.default_rng(seed).random((vertices, 2))).simplices
    return from_pairs(
        f"delaunay{vertices}", vertices, corners.ravel(), np.roll(corners, 1, 1).ravel()
    )


def lattice(shape: tuple[int, ...], *, wrap: bool, seed: int = 0) -> Instance:
    """Make a grid or a torus with shuffled numbers. A grid of twos is a hypercube."""
    number = np.random.default_rng(seed).permutation(int(np.prod(shape))).reshape(shape)
    pairs = [
        [
            np.delete(end, [] if wrap else [0], axis).ravel()
            for end in (number, np.roll(number, 1, axis))
        ]
        for axis in range(len(shape))
    ]
    name = f"{'torus' if wrap else 'grid'} {'x'.join(map(str, shape))}"
    if set(shape) == {2}:
        name = f"hypercube {len(shape)}"
    return from_pairs(name, number.size, *np.concatenate(pairs, axis=1))


def main() -> None:
    """Write a Delaunay mesh in METIS format."""
    parser = argparse.ArgumentParser(description=main.__doc__)
    parser.add_argument("vertices", type=int)
    parser.add_argument("output", type=Path)
    options = parser.parse_args()
    delaunay(options.vertices).write_metis(options.output)


if __name__ == "__main__":
    main()
