"""Move whole parts to where the load is, so that connected parts need not pass it along.

A part far from the excess can take its share only through its neighbours, and each of them then
moves as much again. It may be cheaper to dissolve the part, and found it anew in a heavy one.
"""

import numpy as np

from mpants.jit.arrays import NONE, Floats, Ids
from mpants.model.components import trace_pieces
from mpants.model.graph import arc_tails
from mpants.problem.contraction import contracted
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, Worker
from mpants.repair.connecting import hand_over

# Each relocation is the best of so many, or fewer where there are many parts.
MOST_RELOCATIONS, CANDIDATES, TRIED_PARTS = 200, 16, 2000
# A relocation counts for a random share of its weight, so that the passes try several plans.
LUCK = (0.2, 0.5)
# The steps of conjugate gradients in one diffusion.
STEPS = 40


def relocate(problem: Problem, parts: Ids, worker: Worker) -> Task[None]:
    """Found the empty parts, and those that are worth moving, in the heaviest ones. In place."""
    graph, k = problem.graph, problem.k
    quotient = yield from contracted(graph, parts, k)
    loads, middle = quotient.vertex_weights, (problem.lower + problem.upper) / 2
    targets = middle * problem.total / middle.sum()
    hosts = yield from _plan(quotient, targets, worker.rng)
    if not hosts:
        return
    is_gone = np.isin(parts, list(hosts))
    order = (yield from trace_pieces(graph.indptr, graph.indices, parts))[2]
    order = order[graph.fixed[order] == NONE]
    order = order[np.argsort(parts[order], kind="stable")]
    firsts, taken = np.searchsorted(parts[order], np.arange(k + 1)), np.zeros(k)
    sums = np.append(0, np.cumsum(graph.vertex_weights[order]))
    guests = np.bincount(list(hosts.values()), minlength=k)
    yield 40 * problem.n
    yield from hand_over(graph, parts, ~is_gone)
    for part, host in hosts.items():
        # A run of a breadth-first order hangs together, or nearly. The host keeps its own share.
        size = min(targets[part], max(loads[host] - targets[host], loads[host] / 4) / guests[host])
        run = np.searchsorted(sums, sums[firsts[host]] + taken[host] + np.array([0, size]))
        parts[order[run[0] : min(run[1], firsts[host + 1] - 1)]] = part
        taken[host] += size
        yield 5000


def _plan(quotient: Csr, targets: Floats, rng: np.random.Generator) -> Task[dict[int, int]]:
    """Return the host of each part to move. Each move must save more flow than it makes."""
    is_empty = quotient.vertex_weights == 0
    excess, hosts = (quotient.vertex_weights - targets) * ~is_empty, dict[int, int]()
    for part in np.flatnonzero(is_empty).tolist():
        hosts[part] = int(excess.argmax())
        excess[hosts[part]] -= targets[part]
        yield 2000 + len(targets)
    may_host = quotient.vertex_weights > targets
    may_move = ~(is_empty | may_host) & (quotient.fixed == NONE)
    may_move[list(hosts.values())] = False
    flow, potential = yield from _diffusion(quotient, excess)
    for _ in range(MOST_RELOCATIONS):
        host, trials = int(np.where(may_host, excess, -np.inf).argmax()), []
        # A part with many neighbours dissolves into them with little to pass on.
        need = potential + targets / np.maximum(np.diff(quotient.indptr), 1)
        neediest = np.flatnonzero(may_move)[np.argsort(need[may_move])]
        for part in neediest[: min(CANDIDATES, 1 + TRIED_PARTS // len(excess))].tolist():
            after = excess.copy()
            after[[part, host]] += targets[part], -targets[part]
            left, field = yield from _diffusion(quotient, after)
            trials.append((left + targets[part] * rng.uniform(*LUCK), left, part, after, field))
        if not trials or min(trials)[0] >= flow or not may_host[host]:
            break
        _, flow, part, excess, potential = min(trials)
        hosts[part], may_move[part] = host, False
    return hosts


def _diffusion(quotient: Csr, excess: Floats) -> Task[tuple[float, Floats]]:
    """Return the weight that crosses borders if the excess diffuses, and each part's potential."""
    tails, heads, k = arc_tails(quotient.indptr), quotient.indices, len(excess)
    potential, residual, direction = np.zeros(k), excess.copy(), excess.copy()
    for _ in range(STEPS):
        if (norm := residual @ residual) < 1e-9:
            break
        # A slight leak keeps the system solvable where the graph has several components.
        image = np.bincount(tails, direction[tails] - direction[heads], k) + 1e-4 * direction
        step = norm / (direction @ image)
        potential, residual = potential + step * direction, residual - step * image
        direction = residual + residual @ residual / norm * direction
        yield 10_000 + 6 * len(heads)
    return float(abs(potential[tails] - potential[heads]).sum() / 2), potential
