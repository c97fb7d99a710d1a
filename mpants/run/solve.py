"""One run from end to end: rank 0 prepares, all ranks search, and rank 0 reports."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np

from mpants.comm.sharing import share
from mpants.comm.world import World
from mpants.jit.arrays import Longs
from mpants.jit.compiler import Watch, watched
from mpants.model.errors import MpantsError
from mpants.model.progress import Progress
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Worker
from mpants.result import Result
from mpants.run.exchange import Exchange
from mpants.run.loop import Island
from mpants.run.preparing import Prepared, prepare
from mpants.run.request import Request
from mpants.run.saving import Saver
from mpants.run.stopping import Clock, Stop, StopRule, patience_for
from mpants.run.summary import conclude
from mpants.search import catalogue


class Stopped(MpantsError):
    """A signal, or the job's end, came before any partition."""


@dataclass
class Hooks:
    """How a run meets its surroundings. Only `interrupted` is used on ranks other than 0."""

    say: Callable[[str], None] = lambda message: None
    progress: Callable[[Progress], object] | None = None
    write: Callable[[Longs], None] | None = None
    interrupted: Callable[[], bool] = lambda: False
    # The start of the program and the end of its batch job, on time.monotonic.
    started: float = field(default_factory=time.monotonic)
    job_end: float = math.inf


def stream(seed: int, rank: int, rounds: int) -> np.random.Generator:
    """Return a rank's own random stream; a resumed run gets new ones."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(rank, rounds)))


def solve(world: World, load: Callable[[], Request], hooks: Hooks) -> Result | None:
    """Search on every rank; return the result on rank 0. Only rank 0 calls `load`."""
    run = _Run(world, hooks)
    with watched(run.watch), ExitStack() as resources:
        prepared = world.together(
            lambda: None if world.rank else prepare(load(), run.say, run.check_stop, resources)
        )
        island, starts = run.set_out(prepared)
        saver = prepared and Saver(
            prepared.frame, run.say, hooks.write, prepared.checkpoint, prepared.tied_to, starts
        )
        try:
            stop = island.run(starts, lambda: run.after_round(island, saver))
        finally:
            if saver:
                saver.save_checkpoint(island)
        if island.exchange.best is None:
            world.fail(_too_early(stop))
        own = [island.search_seconds, world.waiting_seconds, island.exchange_seconds]
        *sums, reseeds = world.sum([*own, island.exchange.reseeds])
        means = (total / world.size for total in sums)
        run.timing |= dict(zip(("search", "waiting", "exchange"), means, strict=True))
        run.timing["writing"] = saver.seconds if saver else 0.0
        return world.together(
            lambda: (
                prepared
                and conclude(prepared, island, stop, run.timing, reseeds, run.say, run.notes)
            )
        )


def _too_early(stop: Stop) -> Stopped:
    cause = "a signal" if stop == Stop.SIGNAL else "the end of the job"
    return Stopped(f"stopped by {cause} before any partition was found")


class _Run:
    """The state that the steps of `solve` share."""

    def __init__(self, world: World, hooks: Hooks) -> None:
        self.world, self.hooks = world, hooks
        self.watch = Watch(self._before_compiling)
        self.notes: list[str] = []
        self.timing: dict[str, float] = {}
        self._has_compiled = False

    def say(self, message: str) -> None:
        self.notes.append(message)
        self.hooks.say(message)

    def check_stop(self) -> None:
        """Give up before the search, on a signal or at the job's end."""
        if self.hooks.interrupted():
            raise _too_early(Stop.SIGNAL)
        if time.monotonic() > self.hooks.job_end:
            raise _too_early(Stop.JOB_END)

    def _before_compiling(self) -> None:
        self.check_stop()
        if not self._has_compiled and self.world.rank == 0:
            self.hooks.say("note: compiling the kernels for this machine; later runs skip this")
        self._has_compiled = True

    def set_out(self, prepared: Prepared | None) -> tuple[Island, list[Candidate]]:
        """Hand rank 0's problem to all ranks, load the kernels, and start the clocks together."""
        world, watch, hooks = self.world, self.watch, self.hooks
        settings = world.announce(prepared and prepared.settings)
        assert settings is not None
        problem: Problem = share(world, prepared and prepared.take_problem(), self.say)
        starts = []
        for i, score in enumerate(settings.start_scores):
            parts = prepared.starts[i].parts if prepared else np.empty(problem.n, np.uint32)
            world.broadcast(parts, 0)
            starts.append(Candidate(score, parts))
        compiled_early = watch.seconds
        worker = Worker(stream(settings.options.seed, world.rank, settings.account.rounds))
        world.together(lambda: self._load_kernels(settings.method, problem))
        method = world.together(
            lambda: catalogue.build(settings.method, problem, settings.options, worker)
        )
        ((slowest, _),) = world.minloc([-round(1e6 * (watch.seconds - compiled_early))])
        self.timing["compiling"] = compiled_early - slowest / 1e6
        spent = time.monotonic() - hooks.started - self.timing["compiling"]
        self.timing["reading"] = spent
        seconds, left = world.announce(
            (settings.account.seconds + spent, hooks.job_end - time.monotonic())
        )
        clock, arcs = Clock(), len(problem.graph.indices)
        clock.set(seconds)
        world.waiting_seconds, world.bytes_sent = 0.0, 0
        reserve = max(2.5e-8 * arcs - 0.3, 0.0)
        rule = StopRule(settings.options, patience_for(problem.n, arcs), seconds + left, reserve)
        exchange = Exchange(world, method, settings.options.exchange)
        return Island(
            exchange, rule, clock, settings.account, settings.unit, hooks.interrupted
        ), starts

    def _load_kernels(self, method: str, problem: Problem) -> None:
        kernels = catalogue.kernels_of(method, problem)
        # From both ends, so that two cores share a first compilation.
        for kernel in kernels[:: -1 if self.world.rank % 2 else 1]:
            kernel.load()

    def after_round(self, island: Island, saver: Saver | None) -> None:
        """Let rank 0 save and report."""
        if saver is None:
            return
        saver.tend(island)
        if self.hooks.progress:
            account = island.account
            cut = account.history[-1][1] if account.history else None
            self.hooks.progress(Progress(account.seconds, account.rounds, account.steps, cut))
