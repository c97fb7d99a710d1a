"""Refine by minimum cuts between pairs of parts. They jump along chains, where annealing crawls."""

import numpy as np

from mpants.jit.arrays import Ids, Longs
from mpants.jit.compiler import kernel
from mpants.problem.csr import Csr
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Task, Worker, spans
from mpants.refinement.contract import Refiner
from mpants.refinement.network import Pair, make_network, recut

# A band holds between these shares of each part, and at most so many vertices and arcs.
DEPTH = (0.15, 0.6)
BAND_VERTICES, BAND_ARCS = 40_000, 400_000
# A pair that takes more work than this has a boundary that suits annealing better.
PAIR_WORK = 15_000_000
# Graphs up to this mean degree get a whole share of the time; denser ones have wide boundaries.
SPARSE_DEGREE = 3.5
# The interpreter's share of one pair, in units of work.
CALL_WORK = 8000


@kernel
def list_contacts(graph: Csr, part: Ids, vertices: Ids, others: Ids, start: int, stop: int) -> int:
    """List an end and the far part of each cut arc of some vertices; return their number."""
    count = 0
    for v in range(start, stop):
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            if part[graph.indices[arc]] != part[v]:
                vertices[count], others[count] = v, part[graph.indices[arc]]
                count += 1
    return count


def _contacts(problem: Problem, parts: Ids) -> Task[tuple[Longs, Ids]]:
    """Return the ends of the cut arcs, sorted by their pairs of parts as one * k + other."""
    graph, pairs, ends = problem.graph, [], []
    for start, stop, work in spans(graph):
        vertices, others = np.empty((2, graph.indptr[stop] - graph.indptr[start]), np.uint32)
        count = list_contacts(graph, parts, vertices, others, start, stop)
        own, far = parts[vertices[:count]].astype(np.int64), others[:count]
        pairs.append(np.minimum(own, far) * problem.k + np.maximum(own, far))
        ends.append(vertices[:count].copy())
        yield work + 30 * count
    order = np.argsort(keys := np.concatenate(pairs), kind="stable")
    return keys[order], np.concatenate(ends)[order]


def refine_by_flows(
    problem: Problem, start: Candidate, worker: Worker, until: float
) -> Task[Candidate]:
    """Cut each pair of neighbouring parts anew, once, in a random order."""
    graph, parts, loads = problem.graph, start.parts.copy(), problem.loads(start.parts).tolist()
    # No part may become empty, nor move further from its bounds.
    lower = np.maximum(np.minimum(problem.lower, loads), 1).tolist()
    upper = np.maximum(problem.upper, loads).tolist()
    pairs, ends = yield from _contacts(problem, parts)
    starts = np.flatnonzero(np.diff(pairs, prepend=-1, append=-1)).tolist()
    nodes, arcs = min(2 * problem.n, BAND_VERTICES), min(4 * len(graph.indices), BAND_ARCS)
    net, gained = make_network(problem.n, nodes, arcs), 0
    for at in worker.rng.permutation(max(len(starts) - 1, 0)).tolist():
        if worker.now() >= until:
            break
        one, other = divmod(int(pairs[starts[at]]), problem.k)
        total, depth = loads[one] + loads[other], worker.rng.uniform(*DEPTH)
        bounds = max(lower[one], total - upper[other]), min(upper[one], total - lower[other])
        pair = Pair(one, other, loads[one], loads[other], *bounds, depth)
        gain, load, work = recut(
            graph, parts, net, ends[starts[at] : starts[at + 1]], pair, PAIR_WORK
        )
        loads[one], loads[other], gained = load, total - load, gained + gain
        yield CALL_WORK + work
    if gained == 0:
        return start
    return min(start, (yield from problem.judge(parts)), key=lambda one: one.score)


def _share(problem: Problem) -> float:
    degree = max(len(problem.graph.indices) / problem.n, 1.0)
    suits = problem.objective.is_cut and problem.separable and problem.is_plain
    return min(SPARSE_DEGREE / degree, 1.0) ** 2 * suits


FLOWS = Refiner("flows", refine_by_flows, _share)
