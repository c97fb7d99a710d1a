"""The methods by name, and the kernels that each needs."""

from typing import Any

from mpants.coarsening import propagation
from mpants.initial import growing
from mpants.jit.compiler import kernel
from mpants.model.options import Options
from mpants.problem import contraction, counting
from mpants.problem.problem import Problem
from mpants.problem.tasks import Worker
from mpants.refinement import patrol, tallies
from mpants.repair.catalogue import repair_kernels
from mpants.search.base import Method
from mpants.search.colony import walk
from mpants.search.colony.method import Colony
from mpants.search.multilevel.method import Multilevel
from mpants.search.paper import ants
from mpants.search.paper.method import Paper


def build(name: str, problem: Problem, options: Options, worker: Worker) -> Method:
    """Make one rank's method."""
    if name == "paper":
        return Paper(problem, worker, options.ants, options.pm, options.pc)
    return (
        Colony(problem, worker, options.ants) if name == "colony" else Multilevel(problem, worker)
    )


def kernels_of(name: str, problem: Problem) -> list["kernel[..., Any]"]:
    """List what to load before the clock matters, so that nothing compiles in mid-search."""
    needed: list[kernel[..., Any]] = [counting.weigh, contraction.group, contraction.contract]
    needed += repair_kernels(problem)
    if name == "paper":
        needed += [ants.run_ants, ants.initialise_local_costs]
    if name == "colony":
        needed += [walk.walk, walk.fill_dense, tallies.fill_tallies]
    if name == "multilevel":
        needed += [propagation.propagate, propagation.pair_leftovers, propagation.renumber]
        needed += [growing.grow]
    if name == "multilevel" or problem.connected:
        needed += [patrol.patrol, patrol.survey, tallies.fill_tallies]
    return needed
