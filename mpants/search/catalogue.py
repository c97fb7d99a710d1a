"""The methods by name, and the kernels that each needs."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mpants.coarsening import propagation, regions
from mpants.initial import growing
from mpants.jit.arrays import frozen
from mpants.jit.compiler import kernel
from mpants.model.options import Options
from mpants.problem import contraction, counting, tallies
from mpants.problem.problem import Problem
from mpants.problem.tasks import Worker
from mpants.refinement import boundary, flows, network
from mpants.refinement.annealing import annealer_loaders
from mpants.repair.catalogue import repair_kernels
from mpants.search.base import Method
from mpants.search.multilevel.method import Multilevel, suits_nets
from mpants.search.multilevel.starts import Start, starts_for


def build(name: str, problem: Problem, options: Options, worker: Worker) -> Method:
    """Make one rank's method. The rarer ones are imported late."""
    if name == "paper":
        from mpants.search.paper.method import Paper

        return Paper(problem, worker, options.ants, options.pm, options.pc, options.partner)
    if name == "colony":
        from mpants.search.colony.method import Colony

        return Colony(problem, worker, options.ants)
    if problem.nesting:
        from mpants.search.multilevel.multisection import Multisection

        return Multisection(problem, worker, options.quick)
    return Multilevel(problem, worker, options.quick)


def loaders_of(method: Method, options: Options) -> list[Callable[[], object]]:
    """List what to load before the clock matters, so that nothing compiles in mid-search.

    Nothing of a quick pass follows the clock, so it loads its repairs only if it needs them.
    """
    name, problem = method.name, method.problem
    needed: list[kernel[..., Any]] = [counting.weigh, contraction.group, contraction.contract]
    needed += [] if method.quick else repair_kernels(problem)
    if name == "paper":
        from mpants.search.paper import ants

        needed += [ants.run_ants, ants.initialise_local_costs]
    if name == "colony":
        from mpants.search.colony import walk

        needed += [walk.walk, walk.fill_dense, tallies.fill_tallies]
    if name == "multilevel":
        needed += [propagation.line_up, propagation.propagate, propagation.group_leftovers]
        needed += [propagation.renumber]
        if flows.FLOWS.share(problem) and not method.quick:
            needed += [flows.list_contacts, network.recut]
    if options.method != "auto" or name == "multilevel":
        needed += [growing.split]
    if method.team.size > 1:
        needed += [boundary.survey_territory]
    has_starts = name == "multilevel" and starts_for(problem) != [Start()]
    if method.team.size > 1 or has_starts or problem.nesting:
        needed += [regions.grow_regions]
    loaders = problem.objective.loaders()
    if name == "multilevel" and not method.quick and suits_nets(problem, method.worker):
        from mpants.hypergraph.neighbourhoods import NO_NETS

        problem, loaders = replace(problem, objective=NO_NETS), annealer_loaders(problem) + loaders
        loaders += NO_NETS.loaders()
    if problem.objective.of_nets:
        from mpants.search.multilevel.nets import net_loaders

        loaders += net_loaders()
    if options.min_neighbours:
        from mpants.search.multilevel.thinning import Tolled

        no_marks = frozen(np.empty(0, np.uint8))
        idle = Tolled(no_marks, no_marks, toll=0)
        loaders += annealer_loaders(replace(problem, objective=idle))
    if name == "multilevel" or problem.connected or problem.fallbacks:
        loaders = annealer_loaders(problem) + loaders
    return [*loaders, *(one.load for one in needed)]
