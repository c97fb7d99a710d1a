"""Turn the signals that ask for an early end into a flag."""

import signal
from types import FrameType


class Signals:
    """Catches SIGINT, SIGTERM and SIGUSR1 from its creation on. They may come more than once."""

    def __init__(self) -> None:
        self.received: set[int] = set()
        numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
        self._previous = {number: signal.signal(number, self._note) for number in numbers}

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.received.add(number)

    def any(self) -> bool:
        """Say whether the run should end."""
        return bool(self.received)

    def renew(self) -> None:
        """Take the signals back from an MPI library that installed handlers of its own."""
        for number in self._previous:
            signal.signal(number, self._note)

    def restore(self) -> None:
        """Let the signals act as usual."""
        for number, handler in self._previous.items():
            signal.signal(number, handler)
