"""Size passes and populations to the time that there is."""

import math
from dataclasses import dataclass

from mpants.problem.tasks import T, Task, Worker

QUICK_SWEEPS, USUAL_SWEEPS = 16.0, 45.0
# Annealing takes at least this many times as long as the coarsening that it follows.
ANNEALING_RATIO = 3.0
LARGEST_POPULATION = 48


@dataclass
class Costs:
    """A pass takes `overhead + sweep * sweeps` seconds, as learnt from the passes so far."""

    overhead: float = 0.0
    sweep: float = 0.0

    def learn(self, task: Task[T], sweeps: float, worker: Worker) -> Task[T]:
        """Run a whole pass, and split its time by its counted work."""
        began, annealed, work = worker.now(), worker.annealing_work, 1
        try:
            while True:
                work += (done := next(task))
                yield done
        except StopIteration as stop:
            seconds, share = (
                max(worker.now() - began, 1e-6),
                (worker.annealing_work - annealed) / work,
            )
            weight = 0.3 if self.sweep else 1.0
            self.overhead += weight * (seconds * (1 - share) - self.overhead)
            self.sweep += weight * (seconds * share / sweeps + 1e-12 - self.sweep)
            return stop.value

    def seconds(self, sweeps: float) -> float:
        """Predict a pass's time."""
        return self.overhead + self.sweep * sweeps

    def sweeps_within(self, seconds: float) -> float:
        """Return how many sweeps a pass can have and still end in time."""
        return (0.85 * seconds - self.overhead) / self.sweep

    def sweeps_for(self, seconds: float) -> float:
        """Return the sweeps of a pass in an epoch this long.

        They grow slowly with the time, and outweigh the coarsening.
        """
        usual = max(USUAL_SWEEPS, ANNEALING_RATIO * self.overhead / self.sweep)
        passes = seconds / self.seconds(usual)
        wanted = usual * max(passes / 100, 1) ** 0.25
        return max(min(wanted, self.sweeps_within(seconds / 4)), QUICK_SWEEPS)

    def population_for(self, seconds: float) -> int:
        """Return how many partitions an epoch this long can afford to evolve."""
        passes = seconds / self.seconds(self.sweeps_for(seconds))
        return min(max(round(1.3 * math.sqrt(passes) - 3), 1), LARGEST_POPULATION)
