"""The span: what a run would take with a core for each member, and no waiting within a phase."""

import time

from mpants.comm.world import World
from mpants.jit.compiler import loading_seconds


class Span:
    """Times one member's phases on the processor. All members must end the same phases."""

    def __init__(self, world: World) -> None:
        self.world = world
        self._phases: list[tuple[str, float]] = []
        self._busy, self._is_running = self._now(), True

    def _now(self) -> float:
        return time.thread_time() - self.world.root.polling_seconds - loading_seconds()

    def end(self, phase: str) -> None:
        """Charge the time since the last call to this phase."""
        if self._is_running:
            before, self._busy = self._busy, self._now()
            self._phases.append((phase, self._busy - before))

    def stop(self) -> None:
        """Ignore all later phases."""
        self._is_running = False

    def by_phase(self) -> dict[str, float]:
        """Add up the busiest member's seconds in each phase. This is collective."""
        table = self.world.gather([round(1e9 * seconds) for _, seconds in self._phases]) / 1e9
        spans = dict[str, float]()
        for (phase, _), seconds in zip(self._phases, table.max(axis=0).tolist(), strict=True):
            spans[phase] = round(spans.get(phase, 0.0) + seconds, 5)
        return spans
