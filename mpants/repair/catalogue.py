"""What the search needs to know of the repairs: their refiners and their kernels."""

from typing import Any

from mpants.jit.compiler import kernel
from mpants.model import components
from mpants.problem import counting
from mpants.problem.problem import Problem
from mpants.refinement import guard
from mpants.refinement.contract import Refiner
from mpants.repair import moves, spreading

REFINERS: tuple[Refiner, ...] = ()


def repair_kernels(problem: Problem) -> list["kernel[..., Any]"]:
    """List the kernels that the repairs of this problem may call."""
    needed: list[kernel[..., Any]] = [counting.move_costs, moves.shed, moves.list_moves]
    needed += [moves.pass_along]
    if problem.connected:
        needed += [components.find_pieces, spreading.flood, spreading.claim_path, guard.movable]
    return needed
