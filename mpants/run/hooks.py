"""How a run meets its surroundings: the caller's hooks, the notes, and the compiler."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from mpants.comm.threads import ThreadWorld
from mpants.comm.world import World
from mpants.jit.arrays import Longs
from mpants.jit.compiler import Watch
from mpants.model.errors import MpantsError
from mpants.model.messages import note
from mpants.model.progress import Progress
from mpants.run.stopping import Stop


class Stopped(MpantsError):
    """A signal, or the job's end, came before any partition."""


@dataclass
class Hooks:
    """What the caller provides. Only `interrupted` is used on ranks other than 0."""

    say: Callable[[str], None] = lambda message: None
    progress: Callable[[Progress], object] | None = None
    write: Callable[[Longs], None] | None = None
    # Takes the partition file's text piece by piece, where no rank has all the parts.
    write_lines: Callable[[Iterable[bytes]], None] | None = None
    interrupted: Callable[[], bool] = lambda: False
    # The start of the program and the end of its batch job, on time.monotonic.
    started: float = field(default_factory=time.monotonic)
    job_end: float = math.inf
    # Whether other processes may help to compile. The library starts none.
    may_spawn: bool = False

    def spare_cores(self, world: World) -> int:
        """Return how many helpers may compile. Ranks share that work themselves."""
        is_lone = world.size == 1 or isinstance(world, ThreadWorld)
        return (world.cores - 1) * (self.may_spawn and is_lone)


def stream(seed: int, *key: int) -> np.random.Generator:
    """Return the random stream of a rank or a team; a resumed run gets new ones."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def too_early(stop: Stop) -> Stopped:
    """Explain why there is no result."""
    cause = "a signal" if stop == Stop.SIGNAL else "the end of the job"
    return Stopped(f"stopped by {cause} before any partition was found")


class Surroundings:
    """One rank's hooks, with the notes so far and the watch on the compiler."""

    def __init__(self, hooks: Hooks, rank: int) -> None:
        self.hooks, self.rank = hooks, rank
        self.watch = Watch(self._before_compiling)
        self.notes: list[str] = []
        self.has_partition = self._has_compiled = False

    def say(self, message: str) -> None:
        """Tell the user, and keep the message for the result."""
        self.notes.append(message)
        self.hooks.say(message)

    def stop_wish(self) -> Stop:
        """Return what calls for a stop from outside."""
        if self.hooks.interrupted():
            return Stop.SIGNAL
        return Stop.JOB_END if time.monotonic() > self.hooks.job_end else Stop.NOT_YET

    def check_stop(self) -> None:
        """Give up on a signal or at the job's end, unless there is a result."""
        if not self.has_partition and (stop := self.stop_wish()) != Stop.NOT_YET:
            raise too_early(stop)

    def _before_compiling(self) -> None:
        self.check_stop()
        if not self._has_compiled and self.rank == 0:
            self.hooks.say(note("compiling the kernels for this machine; later runs skip this"))
        self._has_compiled = True
