"""Rank 0's part: recount the shared best, and keep it safe on disk as the search goes."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mpants.jit.arrays import Longs
from mpants.model.messages import note, warning
from mpants.problem.problem import Candidate
from mpants.run.loop import Island
from mpants.run.preparing import Prepared
from mpants.run.recount import recount_best

# Saves are this far apart, or further, so that they take no more than this share of the run.
SAVE_SECONDS, SAVE_SHARE = 2.0, 0.015
# A save that takes more seconds than this is taken for a stall.
LONGEST_SAVE = 5.0
# A checkpoint holds this many partitions at most, and this many entries in all.
ELITES, ELITE_ENTRIES = 8, 4_000_000


@dataclass
class Saver:
    """Writes the checkpoint, and then hands each new best to `write`."""

    prepared: Prepared
    say: Callable[[str], None]
    write: Callable[[Longs], None] | None
    starts: list[Candidate]
    seconds: float = 0.0
    _due: float = 0.0
    _last_cost: float = math.inf
    _written: Candidate | None = None
    _failing: set[str] = field(default_factory=set)

    def tend(self, island: Island) -> None:
        """Save, if it is time."""
        best, started, write = island.exchange.best, time.monotonic(), self.write
        if started < self._due:
            return
        is_news = write is not None and best is not self._written
        if best and (is_news or self.prepared.checkpoint):
            parts = recount_best(self.prepared, island).parts
        if not (self.save_checkpoint(island) or is_news):
            return
        if is_news and write and self._attempt("partition", lambda: write(parts)):
            self._written = best
        cost = time.monotonic() - started
        self.seconds += cost
        # One stall of the file system must not suspend the saving for long.
        self._due = started + max(
            SAVE_SECONDS, min(cost, 2 * self._last_cost, LONGEST_SAVE) / SAVE_SHARE
        )
        self._last_cost = cost

    def save_checkpoint(self, island: Island) -> bool:
        """Write the elites, the pass that is under way and the progress; say if there were any."""
        prepared, checkpoint = self.prepared, self.prepared.checkpoint
        if checkpoint is None:
            return False
        rows, stage = [one.parts for one in self._elites(island)], None
        if underway := island.exchange.method.underway():
            rows, stage = [*rows, underway.parts], underway.stage
        if rows:
            saved = prepared.tied_to, island.account, [*map(prepared.translation.outward, rows)]
            self._attempt("checkpoint", lambda: checkpoint.save(*saved, stage))
        return bool(rows)

    def _elites(self, island: Island) -> list[Candidate]:
        """List the shared best, and then this rank's others."""
        best, method = island.exchange.best, island.exchange.method
        if best is None:
            return []
        # Until the method has elites of its own, those that it started from are kept.
        others = [
            one
            for one in max(method.elites(), self.starts, key=len)
            if one.score >= best.score and not np.array_equal(one.parts, best.parts)
        ]
        room = max(min(ELITES, ELITE_ENTRIES // len(best.parts)), 1)
        return [self.prepared.numbering(method.problem, best), *others][:room]

    def _attempt(self, what: str, write: Callable[[], None]) -> bool:
        try:
            write()
        except OSError as error:
            if what not in self._failing:
                cause = f"cannot write the {what} ({error.strerror})"
                self.say(warning(f"{cause}; any earlier file is kept, and the search goes on"))
            self._failing.add(what)
            return False
        if what in self._failing:
            self.say(note(f"the {what} can be written again"))
        self._failing.discard(what)
        return True
