"""Size passes and populations to the time that there is."""

import math
from dataclasses import dataclass

from mpants.problem.tasks import T, Task, Worker

QUICK_SWEEPS, USUAL_SWEEPS = 16.0, 45.0
# Annealing takes at least this many times as long as the coarsening that it follows.
ANNEALING_RATIO = 3.0
LARGEST_POPULATION = 48
# A pass that must end in time plans for this share of it, since its cost is a prediction.
CAUTION = 0.85
# How much one pass changes the prediction.
LEARNING_RATE = 0.3
# A pass gains from its length up to this many sweeps times k squared. With few parts, their overall
# shape matters more, and only a population finds that.
USEFUL_SWEEPS = 6
# Past that, the passes of a population have this share of those sweeps, if there can be so many.
POPULATION_LENGTH, FEWEST_PASSES = 1 / 16, 40
# A pass that follows the clock ends this share of its time early, beside its overhead.
MARGIN = 0.015


def longest_useful_sweeps(k: int) -> float:
    """Return the length up to which one pass beats a population."""
    return USEFUL_SWEEPS * k * k


@dataclass
class Costs:
    """A pass takes `overhead + sweep * sweeps` seconds, as learnt from the passes so far."""

    k: int
    overhead: float = 0.0
    sweep: float = 0.0

    def learn(self, task: Task[T], sweeps: float | None, worker: Worker) -> Task[T]:
        """Run a whole pass, and split its time by its counted work.

        One that followed the clock has no sweeps, and tells only the overhead.
        """
        began, annealed, work = worker.now(), worker.annealing_work, 1
        try:
            while True:
                work += (done := next(task))
                yield done
        except StopIteration as stop:
            seconds = max(worker.now() - began, 1e-6)
            share = (worker.annealing_work - annealed) / work
            weight = LEARNING_RATE if self.sweep else 1.0
            self.overhead += weight * (seconds * (1 - share) - self.overhead)
            if sweeps:
                self.sweep += weight * (seconds * share / sweeps + 1e-12 - self.sweep)
            return stop.value

    def seconds(self, sweeps: float) -> float:
        """Predict a pass's time."""
        return self.overhead + self.sweep * sweeps

    def sweeps_within(self, seconds: float) -> float:
        """Return how many sweeps a pass can have and still end in time."""
        return (CAUTION * seconds - self.overhead) / self.sweep

    def annealing_within(self, seconds: float) -> float:
        """Return when a pass that follows the clock must stop annealing, to end in time."""
        return max((1 - MARGIN) * seconds - self.overhead / 2, seconds / 2)

    def sweeps_for(self, seconds: float) -> float:
        """Return the sweeps of a pass in an epoch this long.

        They grow slowly with the time, and outweigh the coarsening.
        """
        usual = max(USUAL_SWEEPS, ANNEALING_RATIO * self.overhead / self.sweep)
        passes = seconds / self.seconds(usual)
        wanted = usual * max(passes / 100, 1) ** 0.25
        long = POPULATION_LENGTH * longest_useful_sweeps(self.k)
        wanted = max(wanted, min(long, self.sweeps_within(seconds / FEWEST_PASSES)))
        return max(min(wanted, self.sweeps_within(seconds / 4)), QUICK_SWEEPS)

    def population_for(self, seconds: float) -> int:
        """Return how many partitions an epoch this long can afford to evolve."""
        passes = seconds / self.seconds(self.sweeps_for(seconds))
        return min(max(round(1.3 * math.sqrt(passes) - 3), 1), LARGEST_POPULATION)
