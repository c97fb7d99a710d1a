"""Generated graphs: meshes, roads, communities, and shuffled lattices whose optimum is known."""

import argparse
import itertools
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


def tetrahedra(cells: int, seed: int = 0) -> Instance:
    """Join about this many tetrahedra of a random mesh of the unit cube by their faces."""
    from scipy.spatial import Delaunay

    faces = Delaunay(np.random.default_rng(seed).random((cells * 3 // 20, 3))).neighbors
    tails, side = np.nonzero(faces >= 0)
    return from_pairs(f"tetrahedra{cells}", len(faces), tails, faces[tails, side])


def roads(vertices: int, seed: int = 0) -> Instance:
    """Thin out a triangulation, and draw each remaining edge out into a chain."""
    rng, junctions = np.random.default_rng(seed), vertices // 4
    edges = delaunay(junctions, seed).edges
    edges = edges[rng.random(len(edges)) < 0.5]
    pairs, count = [], junctions
    for (u, v), bends in zip(edges.tolist(), rng.geometric(1 / 3, len(edges)) - 1, strict=True):
        chain = [u, *range(count, count + bends), v]
        pairs += itertools.pairwise(chain)
        count += bends
    return from_pairs(f"roads{vertices}", count, *np.array(pairs).T)


def communities(vertices: int, seed: int = 0) -> Instance:
    """Draw edges by skewed degrees, four in five of them inside communities of skewed sizes."""
    rng = np.random.default_rng(seed)
    sizes = np.minimum(30 * (1 + rng.pareto(1.2, vertices // 30)), vertices / 100).astype(int)
    starts = np.unique(np.minimum(np.cumsum([0, *sizes]), vertices))
    reach = np.cumsum([0, *np.minimum(1 + rng.pareto(1.6, vertices), 200)])
    tails = np.searchsorted(reach, rng.random(8 * vertices) * reach[-1]) - 1
    own, inside = np.searchsorted(starts, tails, side="right"), rng.random(len(tails)) < 0.8
    low = np.where(inside, reach[starts[own - 1]], 0)
    high = np.where(inside, reach[starts[own]], reach[-1])
    heads = np.searchsorted(reach, low + rng.random(len(tails)) * (high - low)) - 1
    number = rng.permutation(vertices)
    return from_pairs(f"communities{vertices}", vertices, number[tails], number[heads])


def dense(vertices: int, seed: int = 0) -> Instance:
    """Draw about a tenth of all pairs."""
    ends = np.random.default_rng(seed).integers(vertices, size=(2, vertices**2 // 19))
    return from_pairs(f"dense{vertices}", vertices, *ends)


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


def shuffled(instance: Instance, seed: int = 0) -> Instance:
    """Number the vertices at random."""
    number = np.random.default_rng(seed).permutation(instance.vertices)
    return from_pairs(instance.name, instance.vertices, *number[instance.edges].T)


KINDS = {kind.__name__: kind for kind in (delaunay, tetrahedra, roads, communities, dense)}


def main() -> None:
    """Write a generated graph in METIS format."""
    parser = argparse.ArgumentParser(description=main.__doc__)
    parser.add_argument("vertices", type=int)
    parser.add_argument("output", type=Path)
    parser.add_argument("--kind", choices=KINDS, default="delaunay")
    parser.add_argument("--shuffle", action="store_true", help="number the vertices at random")
    options = parser.parse_args()
    instance = KINDS[options.kind](options.vertices)
    (shuffled(instance) if options.shuffle else instance).write_metis(options.output)


if __name__ == "__main__":
    main()
