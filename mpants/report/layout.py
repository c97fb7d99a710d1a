"""Positions for a graph that came without any."""

import numpy as np

from mpants.jit.arrays import Floats
from mpants.model.components import pieces_of
from mpants.model.graph import Graph
from mpants.report.hops import count_hops

PIVOTS = 40
# Up to this size, every distance is known and the drawing is relaxed to fit them all.
RELAX_UP_TO = 300
# Rounds of majorisation, after which small drawings hardly change.
RELAXATIONS = 60
# Vertices that start in one spot would never part.
JITTER = 0.01
# The other components' ring, in radii of the largest.
RING = 1.1


def lay_out(graph: Graph) -> Floats:
    """Place the vertices by pivot MDS (Brandes and Pich, 2006), then by stress majorisation."""
    n = graph.vertices
    piece = pieces_of(graph.indptr, graph.indices, np.zeros(n, np.uint32))[1]
    is_main = piece == np.bincount(piece).argmax()
    if n <= RELAX_UP_TO:
        distances = np.array([_distances(graph, v) for v in range(n)])
        return _relax(_project(distances), distances)
    rows = [_distances(graph, int(is_main.argmax()))[is_main]]
    while len(rows) < PIVOTS:
        farthest = np.flatnonzero(is_main)[np.min(rows, axis=0).argmax()]
        rows.append(_distances(graph, int(farthest))[is_main])
    points = np.empty((n, 2))
    points[is_main] = _project(np.array(rows))
    # The other components stand in a ring around the largest.
    others = np.flatnonzero(~is_main)[np.argsort(piece[~is_main], kind="stable")]
    angles = np.linspace(0, 2 * np.pi, len(others), endpoint=False)
    radius = RING * np.hypot(*points[is_main].T).max() + 1e-9
    points[others] = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return points


def _distances(graph: Graph, start: int) -> Floats:
    hops = np.full(graph.vertices, -1.0)
    count_hops(graph.indptr, graph.indices, start, hops, np.empty(graph.vertices, np.uint32))
    return np.where(hops < 0, hops.max() + 2, hops)


def _project(distances: Floats) -> Floats:
    squares = np.vstack([distances, distances[:1]]) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, axes = np.linalg.eigh(squares @ squares.T)
    return squares.T @ axes[:, :-3:-1] / np.maximum(values[:-3:-1], 1e-9) ** 0.25


def _relax(points: Floats, distances: Floats) -> Floats:
    jitter = JITTER * np.random.default_rng(0).normal(size=points.shape)
    spots = (points + jitter) @ [1, 1j]
    weights = np.where(distances > 0, np.maximum(distances, 1) ** -2.0, 1e-9)
    for _ in range(RELAXATIONS):
        apart = spots[:, None] - spots
        wanted = spots + distances * apart / np.maximum(abs(apart), 1e-9)
        spots = (weights * wanted).sum(axis=1) / weights.sum(axis=1)
    return np.column_stack([spots.real, spots.imag])
