"""Spread passes: the first of a run, and the rest where the graph is not replicated."""

import math
import time
from contextlib import ExitStack, suppress
from dataclasses import replace

from mpants.comm.span import Span
from mpants.jit.arrays import HUGE, Ids, Longs
from mpants.model.errors import InputError, MpantsError
from mpants.model.options import Options
from mpants.model.progress import Progress
from mpants.problem.problem import Candidate
from mpants.problem.tasks import WORK_A_SECOND, Task
from mpants.result import Result
from mpants.run.hooks import Surroundings, stream
from mpants.run.loop import WRAP_UP_SECONDS, round_seconds
from mpants.run.request import Begun
from mpants.run.spreading import scope
from mpants.run.spreading.holding import Holding
from mpants.run.spreading.keeping import Keeper
from mpants.run.stopping import Stop, StopRule, patience_for
from mpants.run.summary import Course
from mpants.search.auto import SEPARABLE
from mpants.search.multilevel.breeding import LONGEST_PASS_SECONDS, first_style
from mpants.search.multilevel.schedules import Style
from mpants.search.multilevel.teams import is_chained, team_size_for
from mpants.search.underway import Underway
from mpants.spread.coarsening import has_hubs, settled
from mpants.spread.messages import added
from mpants.spread.passes import SpreadPass, outline_of, score_of
from mpants.spread.posing import LIGHT, Posed, posed

# A long pass has this style. Where a run may end early, each is so many times as long as the last.
LONG, GROWTH = Style(0, 0.15, resolution=12), 4
# A lone first pass takes about so many seconds for each unit of a look's work. On roads and
# networks, populations beat one team given time for so many such passes a member, or in all.
LONE_SECONDS, AMPLE_A_MEMBER, AMPLE = 1e-7, 2, 30


class _GivenUp(MpantsError):
    """The run is to stop, and a later pass has not got as far as a partition."""


def search_spread(
    holding: Holding, around: Surroundings, span: Span
) -> tuple[Result | Begun | None, Ids | None]:
    """Return rank 0's outcome there, and this member's parts if the run has ended."""
    crew, world = holding.crew, holding.crew.world
    options = world.announce(holding.request and holding.request.options)
    assert options is not None
    span.end("reading")
    problem = None
    if (
        scope.is_worth_spreading(holding.vertices, holding.edges, options.k, world.size)
        or not holding.fits
    ):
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
        self.account, self.resumed, self.underway = self.keeper.resume(resources)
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
        began, level = worker.agreed(), self.problem.level
        self.whole = crew.run(outline_of(level, goal, worker))
        saved = {"best": self.resumed, "parent": self.underway and self.underway.parts}
        for name, parts in saved.items():
            level = level.marked(name, parts)
        level, self.move = crew.run(settled(level, worker, self.span))
        marks = dict(level.piece.marks)
        start, parent = marks.pop("best", None), marks.pop("parent", None)
        self.level = replace(level, piece=replace(level.piece, marks=marks))
        style = first_style(self.whole, is_last=self.options.quick)
        best = self._pass(style) if start is None else self._judged(start)
        if holding.fits and not goal.is_met(best.score.violation):
            self.around.has_partition = False
            return self._hand_over(None)
        self._record(best)
        self.timing["first"], length = self.account.history[0][0], worker.agreed() - began
        shortest = length / 2
        while (stop := self._stop()) == Stop.NOT_YET and not self.options.quick:
            if self._is_worth_replicating(left := self._seconds_left()):
                return self._hand_over(holding.collected(self.parts))
            if left < shortest and (best.score.violation == 0 or left <= 0):
                stop = (
                    Stop.ROUNDS if self.options.rounds else self.rule.by_clock(self.rule.deadline)
                )
                self.account.rounds = self.options.rounds or self.account.rounds
                break
            may_end_early = self.rule.open_ended or self.options.target_cut is not None
            length = min(GROWTH * length if may_end_early else left, LONGEST_PASS_SECONDS)
            style = replace(LONG, seconds=left if left < 2 * length else length)
            if parent is not None and self.underway:
                stage = self.underway.stage
                style = Style.resuming(stage, max(min(stage.seconds, left), shortest))
            elif 2 * self.keeper.counted.cut > SEPARABLE * self.problem.on_edges.total:
                # Where so much is cut, coarse levels tell little.
                style, parent = replace(style, resolution=math.inf), best.parts
            with suppress(_GivenUp):
                if (found := self._pass(style, parent)).score < best.score:
                    self._record(best := found)
                # Not after a pass that is given up: the checkpoint may hold it, further on.
                self.keeper.save(self.parts, self.account)
            parent = None
        return self._concluded(self.parts, Stop.QUICK if stop == Stop.NOT_YET else stop), self.parts

    def _is_worth_replicating(self, left: float) -> bool:
        whole, members, crew = self.whole, self.world.size, self.crew
        ample = LONE_SECONDS * whole.work
        if team_size_for(whole, left) >= members:
            if is_chained(whole) or crew.run(has_hubs(self.level, crew.worker)):
                ample *= min(AMPLE_A_MEMBER * members, AMPLE)
            else:
                ample = max(ample, LONGEST_PASS_SECONDS)
        return self.holding.fits and (self.rule.open_ended or left > ample)

    def _hand_over(self, first: Longs | None) -> tuple[Begun | None, None]:
        request = self.holding.gather()
        return request and Begun(request, first, self.account), None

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
        crew, around, is_first = self.crew, self.around, style.seconds is None
        deadline = math.inf if is_first else self.rule.deadline

        def is_late() -> bool:
            return around.stop_wish() != Stop.NOT_YET or self._clock() > deadline

        def check() -> None:
            """With parts in hand, a stop hurries the pass instead."""
            if not running.has_parts:
                around.check_stop()
                if not is_first and is_late():
                    raise _GivenUp

        def until_a_stage() -> Task[Ids | None]:
            try:
                while running.stage is None:
                    yield next(task)
            except StopIteration as end:
                return end.value
            return None

        running = SpreadPass(self.problem.goal, self.whole, style, crew.worker, self.span, is_late)
        task, crew.check = running.run(self.level.marked("parent", parent)), check
        try:
            while (parts := crew.run(until_a_stage())) is None:
                self._tend(running)
        finally:
            crew.check = lambda: None
        return self._judged(parts)

    def _tend(self, running: SpreadPass) -> None:
        """Report, and save the pass. That must not move the counted time."""
        crew, stage, team = self.crew, running.stage, self.crew.worker.team
        work, seconds, running.stage = crew.work, team.seconds, None
        running.grace = min(WRAP_UP_SECONDS, self._seconds_left() / 2)
        self._report()
        if self.keeper.is_due and stage:
            parts = self._as_given(crew.run(running.projected()))
            self.keeper.save(self.parts, self.account, Underway(parts, stage))
        crew.work, team.seconds = work, seconds

    def _judged(self, parts: Ids) -> Candidate:
        crew, self.around.has_partition = self.crew, True
        return Candidate(
            crew.run(score_of(self.level, self.problem.goal, parts, crew.worker)), parts
        )

    def _as_given(self, parts: Ids) -> Ids:
        crew, move = self.crew, self.move
        return crew.run(move.undone(crew.worker, parts, self.options.k)) if move else parts

    def _record(self, best: Candidate) -> None:
        """Recount and save a new best."""
        parts = self.parts = self._as_given(best.parts)
        self.keeper.recount(parts, best.score)
        self.span.end("recounting")
        if not self.keeper.is_valid:
            self.account.history.clear()
        self.account.history.append([round(self._clock(), 4), self.keeper.counted.cut])
        self.account.seconds = self._clock()
        if self.resumed is None:
            self.keeper.save(parts, self.account)
        self.keeper.write(parts, is_last=self.options.quick)
        self.span.end("writing")
        self.span.stop()

    def _report(self) -> None:
        account, hooks, worker = self.account, self.around.hooks, self.crew.worker
        account.seconds, cut = self._clock(), account.history[-1][1]
        account.rounds = int(
            (worker.agreed() if self.rule.counted else account.seconds) / self._round
        )
        account.rounds = self.world.announce(min(account.rounds, self.options.rounds or HUGE))
        account.steps += round(self.world.sum([worker.steps])[0])
        worker.steps, state = 0, Progress(account.seconds, account.rounds, account.steps, cut)
        progress = None if self.world.rank else hooks.progress
        self.world.together(lambda: progress(state) if progress else None)

    def _stop(self) -> Stop:
        """Report the progress, and agree on whether to go on."""
        self._report()
        account = self.account
        valid = account.history[-1][1] if self.keeper.is_valid else None
        wish = self.rule.by_progress(account.rounds, account.seconds, account.history, valid)
        wish = min(wish, self.around.stop_wish(), self.rule.by_clock(account.seconds))
        return Stop(self.world.minloc([wish])[0][0])

    def _seconds_left(self) -> float:
        """Return the time that is left, and agree on the present."""
        worker = self.crew.worker
        self.crew.run(added(worker, [0]))
        if self.options.rounds:
            return self.options.rounds * self._round - worker.agreed()
        return self.world.announce(self.rule.deadline) - worker.agreed()
