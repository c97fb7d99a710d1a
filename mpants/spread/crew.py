"""Run a task on all members, so that a failure or a stop on one ends it on all."""

import weakref
from collections.abc import Callable

import numpy as np

from mpants.comm.team import Team
from mpants.comm.world import World
from mpants.problem.tasks import WORK_A_SECOND, T, Task, Worker


class Crew:
    """All members as one team. `check` is called between slices, and raises to stop them."""

    def __init__(self, world: World, check: Callable[[], None]) -> None:
        self.world, self.check, self.work = world, check, 0
        crew = weakref.proxy(self)
        self.worker = Worker(np.random.default_rng(0), lambda: crew.work / WORK_A_SECOND)
        self.worker.team = Team(world)

    def run(self, task: Task[T]) -> T:
        """Return the task's value on this member, or raise the lowest member's failure."""
        team, failure, value = self.worker.team, None, None
        try:
            while not (team.paused or team.world.interruption):
                self.work += next(task)
                self.check()
        except StopIteration as stop:
            value = stop.value
        except (Exception, KeyboardInterrupt) as error:
            failure = error
        team.end_round()
        team.world.raise_first(failure)
        return value  # type: ignore[return-value]
