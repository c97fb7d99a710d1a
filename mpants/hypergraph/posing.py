"""Give the problem of a hypergraph's sketch its nets."""

from dataclasses import replace

import numpy as np

from mpants.hypergraph.incidence import contracted_nets
from mpants.hypergraph.objective import Nets
from mpants.jit.arrays import Ids, frozen
from mpants.model.hypergraph import Hypergraph
from mpants.model.options import Options
from mpants.problem.costs import LARGEST_COST
from mpants.problem.fixed_point import integer_weights
from mpants.problem.problem import Problem
from mpants.problem.tasks import complete
from mpants.problem.translation import Translation


def with_nets(
    translation: Translation, problem: Problem, options: Options
) -> tuple[Translation, Problem]:
    """Return the problem with the options' objective, and the translation with that cost's unit."""
    given = translation.graph
    assert isinstance(given, Hypergraph)
    weights, unit = integer_weights(given.net_weights, given.edges)
    divisor = 1 + int(weights.astype(float) @ np.diff(given.net_starts) / LARGEST_COST)
    weights, unit = -(-weights // divisor), unit * divisor

    def posed(one: Problem, place: Ids | None) -> Problem:
        label = np.arange(one.n, dtype=np.uint32) if place is None else place
        nets = complete(contracted_nets(given.net_starts, given.net_pins, weights, label, one.n))
        # Repairs price their moves by the sketch, and annealing takes its finest step from it.
        edges = np.ceil(one.graph.weights * (translation.unit / 2 / unit)).astype(np.int64)
        objective = Nets.of(nets, once=options.objective == "cut")
        return replace(one, graph=one.graph._replace(weights=frozen(edges)), objective=objective)

    ungrouped = problem.ungrouped and (posed(problem.ungrouped[0], None), problem.ungrouped[1])
    problem = replace(posed(problem, translation.place), ungrouped=ungrouped)
    return replace(translation, unit=unit), problem
