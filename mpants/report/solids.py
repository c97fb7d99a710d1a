"""Show a shape in three dimensions: a view of it, and lit discs that cover its surface."""

import numpy as np

from mpants.jit.arrays import Floats, Longs
from mpants.model.graph import Graph

# A shape thinner than this share of its length is seen face on.
FLAT = 1e-4
# The shape's own axes replace x, y and z if its box along them is this much smaller.
TIGHTER_BOX = 0.7
# The view turns about the vertical and then tips forward, so that three sides of a box show.
TURN, TIP = np.radians(30), np.radians(22)
LIGHT = np.array([-0.35, 0.75, 0.56])
# A disc's width in the mean distance to its neighbours, and at least in the picture's width.
DISC, LEAST_DISC = 1.9, 0.006
# A network's long edges are no measure of a vertex's size: the most, in median discs.
WIDEST_DISC = 5
# Rounds of averaging, after which a vertex's way inward is that of the surface around it.
SMOOTHINGS = 8
# Only the nearest vertex in each square of a grid with this many to a side can be seen.
SCREEN = 400


def viewed(points: Floats) -> Floats:
    """Return (right, up) for a flat shape, and (right, up, towards the eye) for any other."""
    if points.shape[1] < 3:
        return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))
    scaled = points / (abs(points).max() or 1)
    centred = scaled - scaled.mean(axis=0)
    spans = np.ptp(centred, axis=0)
    if spans.min() <= FLAT * spans.max():
        return np.delete(points, 2 - spans[::-1].argmin(), axis=1)
    own = centred @ np.linalg.eigh(centred.T @ centred)[1]
    if np.ptp(own, axis=0).prod() < TIGHTER_BOX * spans.prod():
        centred, spans = own, np.ptp(own, axis=0)
    right, up, _ = np.eye(3)[np.argsort(-spans, kind="stable")]
    upright = centred @ np.array([right, up, np.cross(right, up)]).T
    if spans.min() <= FLAT * spans.max():
        return upright[:, :2]
    return upright @ _rotation(0, 2, TURN) @ _rotation(1, 2, -TIP)


def _rotation(one: int, other: int, angle: float) -> Floats:
    matrix, cos, sin = np.eye(3), np.cos(angle), np.sin(angle)
    matrix[np.ix_([one, other], [one, other])] = [[cos, -sin], [sin, cos]]
    return matrix


def discs(graph: Graph, points: Floats) -> tuple[Longs, Floats, Floats]:
    """Return the vertices to draw from back to front, their widths, and their brightness."""
    size = float(np.ptp(points[:, :2], axis=0).max())
    order = np.argsort(-points[:, 2], kind="stable")
    squares = ((points[order, :2] - points[:, :2].min(axis=0)) * SCREEN / size).astype(np.int64)
    shown = order[np.sort(np.unique(squares @ [SCREEN + 1, 1], return_index=True)[1])[::-1]]
    axes, degrees = np.ascontiguousarray(points.T, np.float32), np.diff(graph.indptr)
    lengths = np.sqrt(sum((np.repeat(x, degrees) - x[graph.indices]) ** 2 for x in axes))
    widths = DISC * _means(graph, lengths, np.zeros(graph.vertices))[shown]
    widths = np.maximum(np.minimum(widths, WIDEST_DISC * np.median(widths)), LEAST_DISC * size)
    outward = np.array([x - _smoothed(graph, x) for x in axes])
    outward = np.array([_smoothed(graph, x)[shown] for x in outward])
    facing = LIGHT @ outward / np.maximum(np.linalg.norm(outward, axis=0), 1e-9 * size)
    nearness = (points[shown, 2] - points[:, 2].min()) / (np.ptp(points[:, 2]) or 1)
    return shown, widths, 0.52 + 0.18 * nearness + 0.3 * facing.clip(0, 1)


def _smoothed(graph: Graph, values: Floats) -> Floats:
    for _ in range(SMOOTHINGS):
        values = (values + 3 * _means(graph, values[graph.indices], values)) / 4
    return values


def _means(graph: Graph, at_arcs: Floats, otherwise: Floats) -> Floats:
    """Average over each vertex's arcs, if it has any."""
    degrees, means = np.diff(graph.indptr), otherwise.copy()
    means[degrees > 0] = np.add.reduceat(at_arcs, graph.indptr[:-1][degrees > 0])
    return means / np.maximum(degrees, 1).astype(means.dtype)
