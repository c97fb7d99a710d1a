"""The methods by name, and the kernels that each needs."""

from typing import Any

from mpants.compiler import kernel
from mpants.kernels import coarsen, count, grow, paper, patrol, pieces, repair, walk
from mpants.methods.base import Method, Worker
from mpants.methods.colony import Colony
from mpants.methods.multilevel.search import Multilevel
from mpants.methods.paper import Paper
from mpants.options import Options
from mpants.problem import Problem


def build(name: str, problem: Problem, options: Options, worker: Worker) -> Method:
    """Make one rank's method."""
    if name == "paper":
        return Paper(problem, worker, options.ants, options.pm, options.pc)
    return (
        Colony(problem, worker, options.ants) if name == "colony" else Multilevel(problem, worker)
    )


def kernels_of(name: str, problem: Problem) -> list["kernel[..., Any]"]:
    """List what to load before the clock matters, so that nothing compiles in mid-search."""
    needed: list[kernel[..., Any]] = [count.weigh, count.move_costs, coarsen.group, repair.shed]
    needed += [repair.list_moves, repair.pass_along, coarsen.contract]
    if name == "paper":
        needed += [paper.run_ants, paper.initialise_local_costs]
    if name == "colony":
        needed += [walk.walk, walk.fill_dense, count.fill_tallies]
    if name == "multilevel":
        needed += [coarsen.propagate, coarsen.pair_leftovers, coarsen.renumber]
        needed += [grow.grow, pieces.flood]
    if name == "multilevel" or problem.connected:
        needed += [patrol.patrol, patrol.survey, count.fill_tallies]
    if problem.connected:
        needed += [pieces.find_pieces, pieces.flood, pieces.claim_path, pieces.movable]
    return needed
