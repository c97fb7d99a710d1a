"""One run from end to end: rank 0 prepares, all ranks search, and rank 0 reports."""

import copy
import time
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np

from mpants.comm.sharing import share
from mpants.comm.span import Span
from mpants.comm.team import form_team
from mpants.comm.threads import ThreadWorld, on_threads
from mpants.comm.world import World
from mpants.jit.compiler import watched
from mpants.jit.helpers import load_all
from mpants.model.errors import InputError
from mpants.model.messages import flag
from mpants.model.options import Options
from mpants.model.progress import Progress
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Worker, complete
from mpants.result import Result
from mpants.run.checkpoint import is_resuming
from mpants.run.exchange import Exchange
from mpants.run.hooks import Hooks, Surroundings, stream, too_early
from mpants.run.loop import Island, round_seconds
from mpants.run.preparing import Prepared, Settings, prepare
from mpants.run.request import Begun, Request
from mpants.run.saving import Saver
from mpants.run.stopping import Clock, Stop, StopRule, patience_for, reserve_for
from mpants.run.summary import Course, conclude
from mpants.run.unread import Unread
from mpants.search import catalogue
from mpants.search.base import Method
from mpants.search.multilevel.teams import count_teams
from mpants.search.underway import Underway

__all__ = ["Hooks", "solve"]


def solve(world: World, load: Callable[[], Request | Unread], hooks: Hooks) -> Result | None:
    """Search on every rank; return the result on rank 0. Only rank 0 calls `load`."""
    around = Surroundings(hooks, world.rank)
    with watched(around.watch):
        loaded = world.together(lambda: None if world.rank else _checked(load(), world))
        workers = loaded.options.workers if loaded else 1
        if (threads := world.cores if isinstance(workers, str) else workers) == 1:
            return Run(world, around).from_start(loaded)

        def serve(one: World) -> Result | None:
            own = Surroundings(hooks, one.rank) if one.rank else around
            own.watch = around.watch
            return Run(one, own).from_start(None if one.rank else loaded)

        return on_threads(threads, serve)


def _checked(loaded: Request | Unread, world: World) -> Request | Unread:
    if loaded.options.workers != 1 and world.size > 1:
        raise InputError(
            f"{flag('workers')} needs a lone process, but there are {world.size} ranks"
        )
    return loaded


class Run:
    """The state that one rank's steps share."""

    def __init__(self, world: World, around: Surroundings) -> None:
        self.world, self.around, self.hooks, self.say = world, around, around.hooks, around.say
        self.span, self.timing = Span(world), dict[str, float]()

    def from_start(self, loaded: Request | Unread | None) -> Result | None:
        """Spread the graph where that pays, and else go on with rank 0's."""
        world, around = self.world, self.around
        around.has_partition = world.announce(loaded is not None and is_resuming(loaded.inputs))
        if world.size == 1:
            assert loaded is not None
            request = world.together(loaded.read) if isinstance(loaded, Unread) else loaded
            return self.replicated(Begun(request))
        from mpants.run.spreading.start import from_start

        return from_start(self, loaded)

    def replicated(self, begun: Begun | None) -> Result | None:
        """Search with the whole graph on every node."""
        with ExitStack() as resources:
            prepared = self.world.together(lambda: begun and self._prepare(begun, resources))
            return self._search(self.world, prepared)

    def _prepare(self, begun: Begun, resources: ExitStack) -> Prepared:
        spare = self.hooks.spare_cores(self.world)
        prepared = prepare(begun.request, self.say, self.around.check_stop, resources, spare)
        if begun.first is not None and not prepared.starts:
            assert prepared.problem is not None
            start = complete(prepared.problem.judge(prepared.translation.inward(begun.first)))
            prepared.starts.append(start)
            prepared.settings.start_scores.append(start.score)
            if begun.account:
                account = prepared.settings.account
                account.history, account.rounds = begun.account.history, begun.account.rounds
        return prepared

    def _search(self, world: World, prepared: Prepared | None) -> Result | None:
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
        elif island.rule.options.min_neighbours:
            island.thin()
        if world.announce(island.exchange.best is None):
            world.fail(too_early(stop))
        # What a team spends in its meetings is inside the search's slices.
        team = island.exchange.method.team.world
        met = team.waiting_seconds if team.size > 1 else 0.0
        own = [island.search_seconds - met, world.waiting_seconds + met, island.exchange_seconds]
        *sums, reseeds = world.sum([*own, island.exchange.reseeds])
        means = (max(total, 0) / world.size for total in sums)
        self.timing |= dict(zip(("search", "waiting", "exchange"), means, strict=True))
        self.timing["writing"] = saver.seconds if saver else 0.0
        phases = self._spanned(island).by_phase()
        self.timing |= {"first": island.first_seconds, "span": sum(phases.values())}
        if prepared is None:
            return world.together(lambda: None)
        how = prepared.settings.method, stop, island.clock(), island.account, round(reseeds), world
        course = Course(*how, island.exchange.method.settings | {"span": phases}, self.timing)
        return world.together(
            lambda: conclude(prepared, island, course, self.say, self.around.notes)
        )

    def _spanned(self, island: Island) -> Span:
        """End the span once there is a partition, which all ranks learn in the same round."""
        if island.exchange.best:
            self.span.end("first pass")
            self.span.stop()
        return self.span

    def _set_out(self, world: World, prepared: Prepared | None) -> tuple[Island, list[Candidate]]:
        """Hand rank 0's problem to all ranks, load the kernels, and start the clocks together."""
        watch, hooks = self.around.watch, self.hooks
        settings = world.announce(prepared and prepared.settings)
        assert settings is not None
        account = settings.account if prepared else copy.deepcopy(settings.account)
        self.around.has_partition = bool(settings.start_scores)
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
        self.span.end("reading")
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
        loaders = catalogue.loaders_of(method, options)[:: -1 if world.rank % 2 else 1]
        is_idle = world.rank > 0 and isinstance(world, ThreadWorld)
        spare = self.hooks.spare_cores(world)
        world.together(lambda: None if is_idle else load_all(loaders, spare))
        return method

    def _after_round(self, island: Island, saver: Saver | None) -> None:
        """Let rank 0 save and report."""
        self._spanned(island)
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
