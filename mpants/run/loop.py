"""The round loop: search, exchange, and decide whether to stop."""

import math
import time
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from mpants.problem.problem import Candidate
from mpants.problem.tasks import WORK_A_SECOND, Worker, complete
from mpants.run.exchange import Exchange
from mpants.run.stopping import THINNING, Clock, Stop, StopRule

# Under --quick, a method that has no single pass gets this many rounds.
QUICK_ROUNDS = 3
# A pass that a signal interrupts cools down in this time, and is given up after the second.
WRAP_UP_SECONDS, LONGEST_WRAP_UP = 1.0, 1.4


def round_seconds(vertices: int) -> float:
    """Return a round's length. It grows with the partition that may have to be broadcast."""
    return min(max(0.04, 5e-7 * vertices), 0.5)


@dataclass
class Account:
    """What the run has done, over all its resumes. `history` has each new best: [seconds, cut]."""

    seconds: float = 0.0
    rounds: int = 0
    steps: int = 0
    history: list[list[float]] = field(default_factory=list)


@dataclass
class Island:
    """One rank's search. `unit` converts the kernels' cuts to the user's."""

    exchange: Exchange
    rule: StopRule
    clock: Clock
    account: Account
    unit: float
    interrupted: Callable[[], bool]
    search_seconds: float = 0.0
    exchange_seconds: float = 0.0
    # When there was first a partition, however poor.
    first_seconds: float = 0.0
    _work: int = 0
    _finished: bool = False
    _failure: BaseException | None = None

    def run(self, starts: Sequence[Candidate], after_round: Callable[[], None]) -> Stop:
        """Go round until the ranks agree to stop."""
        exchange, account = self.exchange, self.account
        length = round_seconds(exchange.method.problem.n)
        self._set_pace(length)
        self._search, self._earlier_steps = exchange.method.search(starts), account.steps
        if starts:
            exchange.best = exchange.method.shared_best = starts[0]
            self.first_seconds = account.history[0][0] if account.history else 0.0
            self._note_best()
        while True:
            wish = self._verdict(after_round)
            if wish == Stop.NOT_YET:
                wish = self._search_round(length)
            stop = self._meet(wish)
            # The limits yield to the first partition; a signal and the job's end cannot.
            if stop != Stop.NOT_YET and (exchange.best or stop in (Stop.SIGNAL, Stop.JOB_END)):
                account.seconds = self.clock()
                return stop
            account.rounds += 1

    def wrap_up(self) -> None:
        """After an early stop, let this rank alone give the best the benefit of a long pass."""
        exchange, began, before = self.exchange, self.clock(), self.exchange.best
        worker = Worker(exchange.method.worker.rng, self.clock, began + WRAP_UP_SECONDS)
        task = exchange.method.wrap_up(worker)
        try:
            while before is None or self.clock() < began + LONGEST_WRAP_UP:
                next(task)
        except StopIteration as stop:
            if stop.value and (before is None or stop.value.score < before.score):
                exchange.best = stop.value
                self._note_best(before)

    def thin(self) -> None:
        """Let each rank lower the best partition's neighbours, and keep the best of those."""
        from mpants.search.multilevel.thinning import thinned

        exchange, world, rule = self.exchange, self.exchange.world, self.rule
        assert exchange.best is not None
        end = min((rule.time_limit + rule.reserve) / (1 - THINNING) - rule.reserve, rule.job_end)
        worker = Worker(exchange.method.worker.rng, self.clock, end)
        task = thinned(exchange.method.problem, exchange.best, worker)

        def heed_signals() -> None:
            worker.end = -math.inf if self.interrupted() else worker.end

        most, own = world.together(lambda: complete(task, heed_signals))
        ranking = world.gather([most, own.score.cost]).tolist()
        winner, parts = ranking.index(min(ranking)), own.parts.copy()
        world.broadcast(parts, winner)
        exchange.best = Candidate(world.announce(own.score, winner), parts)
        history, cut = self.account.history, exchange.best.score.cost * self.unit
        history[:] = [one for one in history if one[1] > cut]
        self._note_best()

    def _set_pace(self, length: float) -> None:
        worker, rounds = self.exchange.method.worker, self.rule.options.rounds
        if not self.rule.counted:
            worker.now, worker.end = self.clock, self.rule.deadline
            worker.open_ended = self.rule.open_ended
        else:
            self._work = round(self.account.rounds * length * WORK_A_SECOND)
            rounds = rounds or self.account.rounds + QUICK_ROUNDS
            island = weakref.proxy(self)  # A cycle would keep the graph until a collection.
            worker.now, worker.end = lambda: island._work / WORK_A_SECOND, rounds * length
        worker.team.seconds = worker.now() if self.rule.counted else self.account.seconds

    def _verdict(self, after_round: Callable[[], None]) -> Stop:
        account, best = self.account, self.exchange.best
        account.seconds = self.clock()
        try:
            after_round()
        except (Exception, KeyboardInterrupt) as error:
            self._failure = error
            return Stop.ERROR
        if best is None:
            return Stop.NOT_YET
        cut = None if best.score.violation or best.score.strays else best.score.cost * self.unit
        by_progress = self.rule.by_progress(account.rounds, account.seconds, account.history, cut)
        return min(by_progress, self.rule.by_clock(account.seconds))

    def _search_round(self, length: float) -> Stop:
        method, timed = self.exchange.method, not self.rule.counted
        end = method.worker.now() + length if timed else (self.account.rounds + 1) * length
        while not self._finished and self._advance():
            if self.interrupted():
                return Stop.SIGNAL
            if (seconds := self.clock()) >= self.rule.deadline:
                if method.best or self.exchange.best:
                    return self.rule.by_clock(seconds)
                if seconds >= self.rule.job_end:
                    return Stop.JOB_END
            is_first = timed and method.best and not self.exchange.best
            if self._finished or method.team.paused or method.worker.now() >= end or is_first:
                break
        if self._failure:
            return Stop.ERROR
        if self.rule.options.quick and not method.quick and method.best:
            self._finished = method.worker.now() >= method.worker.end
        return Stop.QUICK if self._finished else Stop.NOT_YET

    def _advance(self) -> bool:
        """Search for one slice; return False if the search has failed."""
        self._failure = self._failure or self.exchange.world.interruption
        if self._failure is None:
            started = time.perf_counter()
            try:
                self._work += next(self._search)
            except StopIteration:
                self._finished = True
            except (Exception, KeyboardInterrupt) as error:
                self._failure = error
            self.search_seconds += time.perf_counter() - started
        return self._failure is None

    def _meet(self, wish: Stop) -> Stop:
        exchange, world, options = self.exchange, self.exchange.world, self.rule.options
        team, before, started = exchange.method.team, exchange.best, time.perf_counter()
        team.end_round()
        elsewhere = self.search_seconds + world.waiting_seconds
        # A repeatable run must not let the other ranks' speed decide how far it gets.
        is_free = not self.rule.counted and team.size == 1 and wish == Stop.NOT_YET
        idle = self._advance if is_free else None
        reseeding = (self.account.rounds + 1) % options.exchange_every == 0
        stop = exchange.meet(wish, reseeding=reseeding, idle=idle)
        if stop != Stop.NOT_YET:
            world.raise_first(self._failure)
        self.account.steps = self._earlier_steps + round(exchange.steps)
        if exchange.best is not before:
            self._note_best(before)
        elsewhere = self.search_seconds + world.waiting_seconds - elsewhere
        self.exchange_seconds += time.perf_counter() - started - elsewhere
        return stop

    def _note_best(self, before: Candidate | None = None) -> None:
        assert self.exchange.best is not None
        if before and before.score[:2] != self.exchange.best.score[:2]:
            self.account.history.clear()  # Those cuts broke a constraint that this one keeps.
        cut, history = self.exchange.best.score.cost * self.unit, self.account.history
        self.first_seconds = self.first_seconds or self.clock()
        if not history or history[-1][1] != cut:
            history.append([round(self.clock(), 4), cut])
