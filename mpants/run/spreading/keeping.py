"""Recount, save and sum up a partition of which each member holds a range."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from copy import deepcopy

import numpy as np

from mpants.jit.arrays import Ids, Longs
from mpants.model.errors import MpantsError
from mpants.model.messages import warning
from mpants.model.options import Options
from mpants.model.verdict import Figures, verdict_on
from mpants.problem.problem import Score
from mpants.result import Result
from mpants.run.advice import budget_note, idleness_advice, resuming_note, verdict_advice
from mpants.run.checkpoint import Checkpoint, identity
from mpants.run.hooks import Surroundings
from mpants.run.loop import Account
from mpants.run.recount import Recounted
from mpants.run.saving import LONGEST_SAVE, SAVE_SHARE
from mpants.run.spreading.holding import Holding
from mpants.run.summary import Course, Subject, lateness_advice, summary_of
from mpants.search.underway import Stage, Underway
from mpants.spread.files.lines import lines_of
from mpants.spread.messages import Array
from mpants.spread.posing import Counted, Posed
from mpants.spread.shares import column_fingerprint, fingerprint_of, streamed


class Keeper:
    """All its calls are collective. `counted` are the figures of the last recount."""

    counted: Counted

    def __init__(
        self, holding: Holding, problem: Posed, options: Options, around: Surroundings
    ) -> None:
        self.holding, self.problem, self.options, self.around = holding, problem, options, around
        self.world = holding.crew.world
        self.checkpoint: Checkpoint | None = None
        self.is_valid = self.is_written = self._has_checkpoint = self._has_warned = False
        self.seconds, self._due, self._fingerprint = 0.0, 0.0, ""

    @property
    def fingerprint(self) -> str:
        """The graph's hash, on rank 0."""
        self._fingerprint = self._fingerprint or fingerprint_of(self.holding.share, self.world)
        return self._fingerprint

    def resume(self, resources: ExitStack) -> tuple[Account, Ids | None, Underway | None]:
        """Lock the checkpoint; return its progress, and this member's range of its partitions."""
        request, world = self.holding.request, self.world
        self._has_checkpoint = world.announce(bool(request and request.inputs.checkpoint))
        if not self._has_checkpoint:
            return Account(), None, None
        fingerprint = self.fingerprint

        def load() -> tuple[Account, list[Longs], tuple[Longs, Stage] | None]:
            if request is None:
                return Account(), [], None
            self.checkpoint = checkpoint = Checkpoint(request.inputs.checkpoint)
            resources.callback(checkpoint.close)
            self._tied_to = identity(fingerprint, self.options, **self.holding.sides)
            if (saved := checkpoint.load(self._tied_to, self.holding.vertices)) is None:
                return Account(), [], None
            self.around.say(resuming_note(request.inputs.checkpoint, saved[0].seconds))
            return *saved, checkpoint.underway

        account, elites, unfinished = world.together(load)
        account, resumes, stage = world.announce(
            (account, bool(elites), unfinished and unfinished[1])
        )
        account = deepcopy(account)  # Threads are handed the same one.
        best = self.holding.dealt(elites[0] if elites else None, np.uint32) if resumes else None
        if stage is None:
            return account, best, None
        parts = self.holding.dealt(unfinished[0] if unfinished else None, np.uint32)
        return account, best, Underway(parts, stage)

    @property
    def is_due(self) -> bool:
        """Whether the checkpoint should be written again. This is collective."""
        return self.world.announce(self._has_checkpoint and time.monotonic() >= self._due)

    def recount(self, parts: Ids, score: Score) -> None:
        """Count on the user's rows, and refuse the partition if the search's own count differs."""
        crew, scale = self.holding.crew, self.problem.on_edges
        self.counted = counted = crew.run(self.problem.recount(parts, crew.worker))
        self.is_valid, claimed = score.violation == 0, score.cost * scale.unit
        rounding = 0 if scale.is_whole else 1e-9 * counted.cut + self.holding.edges * scale.unit
        if not (
            math.isclose(claimed, counted.cut, abs_tol=rounding, rel_tol=0) and counted.keeps_fixed
        ):
            cause = (
                f"the search counted a cut of {claimed}, not {counted.cut}, or moved a fixed vertex"
            )
            self.world.fail(MpantsError(f"internal error: {cause}"))

    def save(self, parts: Ids, account: Account, underway: Underway | None = None) -> None:
        """Write the checkpoint, if there is one."""
        if not self._has_checkpoint:
            return
        started, kind = time.monotonic(), np.min_scalar_type(self.options.k - 1)
        own = [parts, underway.parts] if underway else [parts]
        rows = [self.holding.collected(one.astype(kind)) for one in own]
        saved, checkpoint = (account, rows, underway and underway.stage), self.checkpoint
        self._attempt(lambda: checkpoint.save(self._tied_to, *saved) if checkpoint else None)
        self.seconds += (cost := time.monotonic() - started)
        self._due = started + min(cost, LONGEST_SAVE) / SAVE_SHARE

    def write(self, parts: Ids, *, is_last: bool) -> None:
        """Write the partition file. The last one is left to the caller, if it gets the parts."""
        holding, hooks, started = self.holding, self.around.hooks, time.monotonic()
        streams = bool(hooks.write and hooks.write_lines and not holding.needs_graph)
        streams, writes = self.world.announce((streams, hooks.write is not None))
        if streams:
            lines = lines_of(parts, holding.share.columns.get("label"))
            self.is_written = self._attempt(lambda: streamed(lines, self.world, self._write_lines))
        elif writes and not is_last:
            holding.gather()
            whole = holding.collected(parts).astype(np.int64)
            self._attempt(lambda: hooks.write(whole) if hooks.write and len(whole) else None)
        self.seconds += time.monotonic() - started

    def _write_lines(self, chunks: Iterator[Array]) -> None:
        assert self.around.hooks.write_lines is not None
        self.around.hooks.write_lines(chunk.tobytes() for chunk in chunks)

    def _attempt(self, write: Callable[[], object]) -> bool:
        """A file that cannot be written must not cost the search."""

        def guarded() -> bool:
            try:
                write()
            except (OSError, MpantsError) as error:
                if not self._has_warned:
                    self.around.say(warning(f"{error}; any earlier file is kept"))
                self._has_warned = True
                return False
            return True

        return self.world.announce(self.world.together(guarded))

    def conclude(self, parts: Ids, course: Course) -> Result | None:
        """Return the result on rank 0. It has no parts if they are written, or stay spread."""
        holding, options, counted, say = self.holding, self.options, self.counted, self.around.say
        columns, fingerprint = holding.share.columns, self.fingerprint
        inputs = {name: column_fingerprint(columns.get(name), self.world) for name in _INPUTS}
        whole = np.empty(0, np.int64)
        if not (self.is_written or holding.stays_spread):
            whole = holding.collected(parts).astype(np.int64)
            if self.world.announce(holding.needs_graph) or "label" in columns:
                holding.gather()
        if holding.request is None:
            return None
        figures = Figures(counted.sizes.reshape(-1, 1), counted.counts, moved=counted.moved)
        verdict, budget = verdict_on(figures, self.problem.bounds, options), self.problem.budget
        advice = [*holding.notes, *idleness_advice(self.problem.bounds, figures.loads)]
        if budget:
            course.settings["max_moved"] = budget[0]
            if options.max_moved is None:
                advice.append(budget_note(*budget))
        advice += verdict_advice(verdict, figures, budget and budget[0], None)
        for message in (*advice, *lateness_advice(course.timing["first"], options)):
            say(message)
        subject = Subject(holding.source, holding.vertices, holding.edges, fingerprint, inputs)
        best = Recounted(whole, counted.cut, counted.cut, counted.sizes, figures.loads)
        summary = summary_of(subject, options, best, counted.moved, verdict, course)
        return Result.of(summary, whole, holding.request.graph.labels, self.around.notes)


_INPUTS = ("fixed", "together", "previous")
