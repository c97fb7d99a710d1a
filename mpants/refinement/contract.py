"""What the search asks of a refiner."""

from collections.abc import Callable
from typing import NamedTuple

from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Task, Worker


class Refiner(NamedTuple):
    """`refine` returns a truly scored candidate that is no worse, and leaves the given one alone.

    It moves no fixed vertex, yields about every millisecond, and may stop early at the time it is
    given, on the worker's clock. `share` is its part of the time on a problem, beside the
    multilevel operators, whose shares add up to about 10; at 0 it does not run.
    """

    name: str
    refine: Callable[[Problem, Candidate, Worker, float], Task[Candidate]]
    share: Callable[[Problem], float]
