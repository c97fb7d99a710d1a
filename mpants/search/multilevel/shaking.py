"""Solve a problem on random weights first, since the true ones can hide a cut from every pass."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpants.jit.arrays import Floats, Ids, Longs, frozen
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Task, Worker, spans
from mpants.search.multilevel.passes import multilevel_pass
from mpants.search.multilevel.schedules import Style

# A weight grows by up to so many times itself, and by this power of a random share: few grow much.
GROWTH, SKEW = 20, 4
# The pass on the true weights has this many times the resolution, or it would undo the first.
FINER = 6


def shaken_pass(
    problem: Problem, parents: Sequence[Ids], style: Style, worker: Worker
) -> Task[Candidate]:
    """Run a short pass on random weights, and from its result one on the true ones."""
    short = replace(style, sweeps=style.sweeps / 2)
    rough = yield from multilevel_pass((yield from shaken(problem, worker)), parents, short, worker)
    style = replace(style, resolution=FINER * style.resolution)
    return (yield from multilevel_pass(problem, [rough.parts], style, worker))


def shaken(problem: Problem, worker: Worker) -> Task[Problem]:
    """Return the problem with random weights on its edges or nets."""
    problem = replace(problem, ungrouped=None)
    if problem.objective.of_nets:
        from mpants.hypergraph.objective import nets_of

        nets = nets_of(problem).nets
        weights = frozen(_grown(nets.weights, worker.rng.random(len(nets.weights))))
        yield 10 * len(weights)
        return replace(
            problem, objective=nets_of(problem)._replace(nets=nets._replace(weights=weights))
        )
    graph, luck = problem.graph, worker.rng.random(problem.n)
    weights = np.empty_like(graph.weights)
    for start, stop, work in spans(graph):
        arcs = slice(graph.indptr[start], graph.indptr[stop])
        # An edge draws from both its ends, so that its two arcs agree.
        both = np.repeat(luck[start:stop], np.diff(graph.indptr[start : stop + 1]))
        both += luck[graph.indices[arcs]]
        weights[arcs] = _grown(graph.weights[arcs], both - np.floor(both))
        yield 6 * work
    return replace(problem, graph=graph._replace(weights=frozen(weights)))


def _grown(weights: Longs, luck: Floats) -> Longs:
    return weights * (1 + GROWTH * luck**SKEW).astype(np.int64)
