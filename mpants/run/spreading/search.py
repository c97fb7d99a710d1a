"""Spread passes: the first of a run, and the rest where the graph is not replicated."""

import math
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from typing import final

from mpants.comm.span import Span
from mpants.jit.arrays import Ids, Longs
from mpants.model.errors import InputError, MpantsError
from mpants.model.options import Options
from mpants.model.progress import Progress
from mpants.problem.problem import Candidate
from mpants.problem.tasks import WORK_A_SECOND
from mpants.repair.finishing import better
from mpants.result import Result
from mpants.run.hooks import Surroundings, stream
from mpants.run.loop import round_seconds
from mpants.run.request import Request
from mpants.run.spreading import scope
from mpants.run.spreading.holding import Holding
from mpants.run.spreading.keeping import Keeper
from mpants.run.stopping import Stop, StopRule, patience_for
from mpants.run.summary import Course
from mpants.search.multilevel.breeding import LONGEST_PASS_SECONDS, first_style
from mpants.search.multilevel.budget import CAUTION
from mpants.search.multilevel.schedules import Style
from mpants.spread.coarsening import settled
from mpants.spread.knobs import T
from mpants.spread.messages import added
from mpants.spread.passes import SpreadPass, outline_of, score_of
from mpants.spread.posing import LIGHT, Posed, posed

# Each pass is so many times as long as the last, or takes all the time if that is under twice this.
GROWTH = 4
# The search stays spread if less time is left than a lone pass takes, at so many seconds an edge.
LONE_SECONDS = 4e-7


class _GivenUp(MpantsError):
    """The run is to stop, and a later pass has not got as far as a partition."""


@final
@dataclass(frozen=True, eq=False)
class Begun:
    """What rank 0 hands to the search on the whole graph. There may be no `first` partition."""

    request: Request
    first: Longs | None = None
    history: tuple[list[float], ...] = ()


def search_spread(
    holding: Holding, around: Surroundings, span: Span
) -> tuple[Result | Begun | None, Ids | None]:
    """Return rank 0's outcome there, and this member's parts if the run has ended."""
    crew, world = holding.crew, holding.crew.world
    options = world.announce(holding.request and holding.request.options)
    assert options is not None
    span.end("reading")
    problem = None
    if scope.is_worth_spreading(holding.vertices, holding.edges, options.k) or not holding.fits:
        problem = crew.run(posed(holding.share, holding.vertices, options, crew.worker))
        span.end("posing")
    if problem is None:
        if not holding.fits:
            needs = f"bounds that can hold, and parts of {LIGHT} times the heaviest vertex or more"
            world.fail(InputError(f"the graph does not fit on one node; spread, it needs {needs}"))
        request = holding.gather()
        return request and Begun(request), None
    with ExitStack() as resources:
        return _Search(holding, problem, options, around, span, resources).run()


class _Search:
    """One member's state. All members take the same decisions."""

    def __init__(
        self,
        holding: Holding,
        problem: Posed,
        options: Options,
        around: Surroundings,
        span: Span,
        resources: ExitStack,
    ) -> None:
        self.holding, self.problem, self.options, self.around = holding, problem, options, around
        self.crew, self.world, self.span = holding.crew, holding.crew.world, span
        self.keeper = Keeper(holding, problem, options, around)
        self.account, self.resumed = self.keeper.resume(resources)
        self._earlier = self.account.seconds
        spent, left = self.world.announce((self._spent(), around.hooks.job_end - time.monotonic()))
        self._earlier += spent - self._spent()
        patience = patience_for(holding.vertices, 2 * holding.edges)
        self.rule = StopRule(options, patience, self._clock() + left)
        self.timing = {"reading": spent}

    def _spent(self) -> float:
        return time.monotonic() - self.around.hooks.started - self.around.watch.seconds

    def _clock(self) -> float:
        return self._earlier + self._spent()

    def run(self) -> tuple[Result | Begun | None, Ids | None]:
        crew, worker, holding, goal = self.crew, self.crew.worker, self.holding, self.problem.goal
        self._start_afresh()
        began, length = worker.agreed(), 0.0
        self.whole = crew.run(outline_of(self.problem.level, goal, worker))
        level, best = self.problem.level, None
        if self.resumed is not None:
            level, self.around.has_partition = level.marked("parent", self.resumed), True
        self.level, self.move = crew.run(settled(level, worker, self.span))
        if (parent := self.level.piece.marks.get("parent")) is not None:
            best = Candidate(crew.run(score_of(self.level, goal, parent, worker)), parent)
        best = best or self._pass(first_style(self.whole))
        if holding.fits and not goal.is_met(best.score.violation):
            self.around.has_partition, request = False, holding.gather()
            return request and Begun(request), None
        parts, seconds = self._record(best), worker.agreed() - began
        self.timing["first"] = self.account.history[0][0]
        while (stop := self._stop()) == Stop.NOT_YET and not self.options.quick:
            left = self.world.announce(self._seconds_left())
            if holding.fits and not T("STAY",0) and (self.rule.counted or left > LONE_SECONDS * holding.edges):
                first, request = holding.collected(parts), holding.gather()
                return request and Begun(request, first, tuple(self.account.history)), None
            if left < seconds / 2 and not self.rule.counted and best.score.violation == 0:
                stop = self.rule.by_clock(self.rule.deadline)
                break
            length = min(GROWTH * length if length else T("G0",4) * seconds, LONGEST_PASS_SECONDS)
            found = self._improved(best, left if left < 2 * length else length, left)
            if found is not best:
                best, parts = found, self._record(found)
            else:
                self.keeper.save(parts, self.account)
        return self._concluded(parts, Stop.QUICK if stop == Stop.NOT_YET else stop), parts

    def _concluded(self, parts: Ids, stop: Stop) -> Result | None:
        world, timing, phases = self.world, self.timing, self.span.by_phase()
        waiting, writing = world.sum([world.waiting_seconds])[0] / world.size, self.keeper.seconds
        search = max(self._spent() - timing["reading"] - waiting - writing, 0.0)
        timing |= {"compiling": self.around.watch.seconds, "search": search, "waiting": waiting}
        timing |= {"exchange": 0.0, "writing": writing, "span": sum(phases.values())}
        settings = {"team_size": world.size, "span": phases}
        course = Course("multilevel", stop, self._clock(), self.account, 0, world, settings, timing)
        return self.keeper.conclude(parts, course)

    def _start_afresh(self) -> None:
        """Forget the work of reading, so that the result does not depend on the graph's source."""
        crew, worker, seed = self.crew, self.crew.worker, self.options.seed
        worker.rng = stream(seed, self.world.rank, self.account.rounds, 1)
        worker.team_rng = stream(seed, 0, self.account.rounds, 2)
        crew.work = round(self.account.rounds * self._round * WORK_A_SECOND)
        if not self.rule.counted:
            worker.now = self._clock
        self.world.waiting_seconds = 0.0
        worker.team.seconds = self.world.announce(worker.now())

    @property
    def _round(self) -> float:
        return round_seconds(self.holding.vertices)

    def _pass(self, style: Style, parent: Ids | None = None) -> Candidate:
        crew, around, goal = self.crew, self.around, self.problem.goal
        deadline = math.inf if parent is None else self.rule.deadline

        def is_late() -> bool:
            return around.stop_wish() != Stop.NOT_YET or self._clock() > deadline

        def check() -> None:
            """With parts in hand, a stop hurries the pass instead."""
            if not running.has_parts:
                around.check_stop()
                if parent is not None and is_late():
                    raise _GivenUp

        running = SpreadPass(goal, self.whole, style, crew.worker, self.span, is_late)
        crew.check = check
        try:
            parts = crew.run(running.run(self.level.marked("parent", parent)))
        finally:
            crew.check = lambda: None
        around.has_partition = True
        return Candidate(crew.run(score_of(self.level, goal, parts, crew.worker)), parts)

    def _improved(self, best: Candidate, seconds: float, left: float) -> Candidate:
        """Make a longer pass from the best partition."""
        if self.rule.counted:
            self.account.rounds += (rounds := max(round(min(seconds, left) / self._round), 1))
            seconds = rounds * self._round
        else:
            self.account.rounds += 1
            seconds = min(seconds, CAUTION * left)
        self.crew.run(added(self.crew.worker, [0]))  # It sets the agreed time.
        with suppress(_GivenUp):
            return better(best, self._pass(Style(0, T("LW",0.14), T("LR",5), T("LG",4), seconds=seconds), None if T("FRESH",0) else best.parts))
        return best

    def _record(self, best: Candidate) -> Ids:
        """Recount and save a new best; return its parts for the rows as they were given."""
        crew, parts = self.crew, best.parts
        if self.move:
            parts = crew.run(self.move.undone(crew.worker, parts, self.options.k))
        self.keeper.recount(parts, best.score)
        self.span.end("recounting")
        if not self.keeper.is_valid:
            self.account.history.clear()
        self.account.history.append([round(self._clock(), 4), self.keeper.counted.cut])
        self.account.seconds = self._clock()
        self.keeper.save(parts, self.account)
        self.keeper.write(parts, is_last=self.options.quick)
        self.span.end("writing")
        self.span.stop()
        return parts

    def _stop(self) -> Stop:
        """Report the progress, and agree on whether to go on."""
        account, hooks, worker = self.account, self.around.hooks, self.crew.worker
        account.seconds, cut = self._clock(), account.history[-1][1]
        account.steps += round(self.world.sum([worker.steps])[0])
        worker.steps = 0
        if progress := hooks.progress if self.world.rank == 0 else None:
            report = partial(
                progress, Progress(account.seconds, account.rounds, account.steps, cut)
            )
        self.world.together(report if progress else lambda: None)
        valid = cut if self.keeper.is_valid else None
        wish = self.rule.by_progress(account.rounds, account.seconds, account.history, valid)
        wish = min(wish, self.around.stop_wish(), self.rule.by_clock(account.seconds))
        return Stop(self.world.minloc([wish])[0][0])

    def _seconds_left(self) -> float:
        if self.options.rounds:
            return (self.options.rounds - self.account.rounds) * self._round
        return self.rule.deadline - self._clock()
