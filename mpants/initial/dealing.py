"""A first partition from an order of the vertices."""

import numpy as np

from mpants.jit.arrays import Ids
from mpants.problem.problem import Problem


def deal_out(problem: Problem, order: np.ndarray) -> Ids:
    """Cut a list of all vertices into runs of about the right weight, and then place the fixed."""
    shares = np.cumsum(problem.lower + problem.upper + 1e-9)
    sizes = problem.graph.vertex_weights[order]
    parts = np.empty(problem.n, np.uint32)
    places = np.cumsum(sizes) - sizes / 2
    parts[order] = np.searchsorted(shares[:-1] * (problem.total / shares[-1]), places)
    parts[problem.fixed_vertices] = problem.graph.fixed[problem.fixed_vertices]
    return parts
