"""One run from end to end: rank 0 prepares, all ranks search, and rank 0 reports."""

import copy
import math
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np

from mpants.comm.sharing import share
from mpants.comm.team import form_team
from mpants.comm.threads import ThreadWorld, on_threads
from mpants.comm.world import World
from mpants.jit.arrays import Longs
from mpants.jit.compiler import Watch, watched
from mpants.model.errors import InputError, MpantsError
from mpants.model.messages import flag, note
from mpants.model.options import Options
from mpants.model.progress import Progress
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Worker
from mpants.result import Result
from mpants.run.exchange import Exchange
from mpants.run.loop import Island, round_seconds
from mpants.run.preparing import Prepared, Settings, is_resuming, prepare
from mpants.run.request import Request
from mpants.run.saving import Saver
from mpants.run.stopping import Clock, Stop, StopRule, patience_for, reserve_for
from mpants.run.summary import conclude
from mpants.run.unread import Unread
from mpants.search import catalogue
from mpants.search.base import Method
from mpants.search.multilevel.teams import count_teams
from mpants.search.underway import Underway


class Stopped(MpantsError):
    """A signal, or the job's end, came before any partition."""


@dataclass
class Hooks:
    """How a run meets its surroundings. Only `interrupted` is used on ranks other than 0."""

    say: Callable[[str], None] = lambda message: None
    progress: Callable[[Progress], object] | None = None
    write: Callable[[Longs], None] | None = None
    # Takes the partition file's text piece by piece, where no rank has all the parts.
    write_lines: Callable[[Iterable[bytes]], None] | None = None
    interrupted: Callable[[], bool] = lambda: False
    # The start of the program and the end of its batch job, on time.monotonic.
    started: float = field(default_factory=time.monotonic)
    job_end: float = math.inf


def stream(seed: int, *key: int) -> np.random.Generator:
    """Return the random stream of a rank or a team; a resumed run gets new ones."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def solve(world: World, load: Callable[[], Request | Unread], hooks: Hooks) -> Result | None:
    """Search on every rank; return the result on rank 0. Only rank 0 calls `load`."""
    run = _Run(hooks, world.rank)
    with watched(run.watch), ExitStack() as resources:
        prepared = world.together(
            lambda: None if world.rank else run.prepare(load(), world, resources)
        )
        if run.threads == 1:
            return run.search(world, prepared)
        return on_threads(
            run.threads,
            lambda one: (
                _Run(hooks, one.rank).search(one, None) if one.rank else run.search(one, prepared)
            ),
        )


def _too_early(stop: Stop) -> Stopped:
    cause = "a signal" if stop == Stop.SIGNAL else "the end of the job"
    return Stopped(f"stopped by {cause} before any partition was found")


class _Run:
    """The state that one rank's steps share."""

    def __init__(self, hooks: Hooks, rank: int) -> None:
        self.hooks, self.rank, self.threads = hooks, rank, 1
        self.watch = Watch(self._before_compiling)
        self.notes: list[str] = []
        self.timing: dict[str, float] = {}
        self._has_compiled = self._has_partition = False

    def say(self, message: str) -> None:
        self.notes.append(message)
        self.hooks.say(message)

    def check_stop(self) -> None:
        """Give up before the search, on a signal or at the job's end, unless there is a result."""
        if self._has_partition:
            return
        if self.hooks.interrupted():
            raise _too_early(Stop.SIGNAL)
        if time.monotonic() > self.hooks.job_end:
            raise _too_early(Stop.JOB_END)

    def _before_compiling(self) -> None:
        self.check_stop()
        if not self._has_compiled and self.rank == 0:
            self.hooks.say(note("compiling the kernels for this machine; later runs skip this"))
        self._has_compiled = True

    def prepare(self, request: Request | Unread, world: World, resources: ExitStack) -> Prepared:
        """Do rank 0's work before the search."""
        request = request.read() if isinstance(request, Unread) else request
        workers = request.options.workers
        if workers != 1 and world.size > 1:
            raise InputError(
                f"{flag('workers')} needs a lone process, but there are {world.size} ranks"
            )
        self.threads = world.cores if isinstance(workers, str) else workers
        self._has_partition = is_resuming(request)
        return prepare(request, self.say, self.check_stop, resources)

    def search(self, world: World, prepared: Prepared | None) -> Result | None:
        """Go from rank 0's preparations to its result."""
        island, starts = self._set_out(world, prepared)
        saver = prepared and Saver(prepared, self.say, self.hooks.write, starts)
        try:
            stop = island.run(starts, lambda: self._after_round(island, saver))
        finally:
            if saver:
                saver.save_checkpoint(island)
        if stop in (Stop.SIGNAL, Stop.JOB_END):
            world.together(lambda: _wrap_up(island, saver))
        if world.announce(island.exchange.best is None):
            world.fail(_too_early(stop))
        # What a team spends in its meetings is inside the search's slices.
        team = island.exchange.method.team.world
        met = team.waiting_seconds if team.size > 1 else 0.0
        own = [island.search_seconds - met, world.waiting_seconds + met, island.exchange_seconds]
        *sums, reseeds = world.sum([*own, island.exchange.reseeds])
        means = (max(total, 0) / world.size for total in sums)
        self.timing |= dict(zip(("search", "waiting", "exchange"), means, strict=True))
        self.timing["writing"] = saver.seconds if saver else 0.0
        figures = stop, self.timing, reseeds, self.say, self.notes
        return world.together(lambda: prepared and conclude(prepared, island, *figures))

    def _set_out(self, world: World, prepared: Prepared | None) -> tuple[Island, list[Candidate]]:
        """Hand rank 0's problem to all ranks, load the kernels, and start the clocks together."""
        watch, hooks = self.watch, self.hooks
        settings = world.announce(prepared and prepared.settings)
        assert settings is not None
        account = settings.account if prepared else copy.deepcopy(settings.account)
        self._has_partition = bool(settings.start_scores)
        problem: Problem = share(world, prepared and prepared.take_problem(), self.say)
        starts = []
        for i, score in enumerate(settings.start_scores):
            parts = prepared.starts[i].parts if prepared else np.empty(problem.n, np.uint32)
            world.broadcast(parts, 0)
            starts.append(Candidate(score, parts))
        compiled_early, method = watch.seconds, self._build(world, settings, problem)
        method.resumed = _unfinished_pass(world, prepared, problem.n)
        ((slowest, _),) = world.minloc([-round(1e6 * (watch.seconds - compiled_early))])
        self.timing["compiling"] = compiled_early - slowest / 1e6
        spent = self.timing["reading"] = time.monotonic() - hooks.started - self.timing["compiling"]
        seconds, left = world.announce((account.seconds + spent, hooks.job_end - time.monotonic()))
        clock, arcs = Clock(), len(problem.graph.indices)
        clock.set(seconds)
        account.seconds, world.waiting_seconds, world.bytes_sent = seconds, 0.0, 0
        options = settings.options
        rule = StopRule(options, patience_for(problem.n, arcs), seconds + left, reserve_for(arcs))
        exchange = Exchange(world, method, options.exchange)
        return Island(exchange, rule, clock, account, settings.unit, hooks.interrupted), starts

    def _build(self, world: World, settings: Settings, problem: Problem) -> Method:
        options, rounds = settings.options, settings.account.rounds
        teams = world.size
        if settings.method == "multilevel" and options.exchange != "none" and world.size > 1:
            limit = _seconds_left(options, settings, problem)
            teams = world.announce(0 if world.rank else count_teams(problem, world.size, limit))
        worker = Worker(stream(options.seed, world.rank, rounds), team=form_team(world, teams))
        if worker.team.size > 1:
            worker.team_rng = stream(options.seed, world.rank - worker.team.rank, rounds, 0)
        method = world.together(lambda: catalogue.build(settings.method, problem, options, worker))
        # From both ends, so that two cores share a first compilation. Threads share the code.
        loaders = catalogue.loaders_of(method, numbered=options.method != "auto")[
            :: -1 if world.rank % 2 else 1
        ]
        world.together(
            lambda: [
                one() for one in loaders * (not (world.rank and isinstance(world, ThreadWorld)))
            ]
        )
        return method

    def _after_round(self, island: Island, saver: Saver | None) -> None:
        """Let rank 0 save and report."""
        if saver is None:
            return
        saver.tend(island)
        if self.hooks.progress:
            account = island.account
            cut = account.history[-1][1] if account.history else None
            self.hooks.progress(Progress(account.seconds, account.rounds, account.steps, cut))


def _wrap_up(island: Island, saver: Saver | None) -> None:
    if saver is None:
        return
    before = island.exchange.best
    island.wrap_up()
    if island.exchange.best is not before:
        saver.save_checkpoint(island)


def _unfinished_pass(world: World, prepared: Prepared | None, vertices: int) -> Underway | None:
    """Hand the pass that the checkpoint holds to every rank."""
    saved = prepared and prepared.checkpoint and prepared.checkpoint.underway
    if (stage := world.announce(saved[1] if saved else None)) is None:
        return None
    parts = (
        prepared.translation.inward(saved[0]) if prepared and saved else np.empty(vertices, "u4")
    )
    world.broadcast(parts, 0)
    return Underway(parts, stage)


def _seconds_left(options: Options, settings: Settings, problem: Problem) -> float | None:
    """Return the limit as the search will count it, or None if there is none."""
    if options.quick:
        return 0.0
    if options.rounds:
        return (options.rounds - settings.account.rounds) * round_seconds(problem.n)
    return options.time_limit and options.time_limit - settings.account.seconds
