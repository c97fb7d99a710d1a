"""Messages and progress on standard error: a live bar on a terminal, plain lines in a log."""

import os
import sys
import time
from contextlib import suppress
from typing import Any, TextIO

from mpants.model.errors import MpantsError
from mpants.model.messages import Caution
from mpants.model.progress import Progress

# How often a log gets a line, and a terminal a new bar.
LINE_SECONDS, BAR_SECONDS = 3.0, 0.2
# In a long run the lines thin out to this share of the time so far.
LINE_SHARE = 0.01


def printable(text: str) -> str:
    """Spell out control characters, and the bytes of a file's name that are no UTF-8."""

    def spelt(letter: str) -> str:
        if "\udc80" <= letter <= "\udcff":
            return f"\\x{ord(letter) - 0xDC00:02x}"
        return letter if letter.isprintable() else ascii(letter)[1:-1]

    return text if text.isprintable() else "".join(map(spelt, text))


def say_error(text: str) -> None:
    """Print one line on standard error, prefix and all. A closed or full log ends nothing."""
    try:
        if sys.stderr is not None:
            print(printable(text), file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def say_out(text: str) -> None:
    """Write to standard output, or fail with one message."""
    if sys.stdout is None:
        raise MpantsError("cannot write to standard output: it is closed")
    try:
        print(text, end="", flush=True)
    except OSError as error:
        _discard(sys.stdout)
        if isinstance(error, BrokenPipeError):
            raise
        raise MpantsError(f"cannot write to standard output: {error.strerror}") from None


def _discard(stream: TextIO) -> None:
    """Empty a failed stream's buffer, or Python's last flush would change the exit status."""
    with suppress(OSError), open(os.devnull, "wb") as null:
        number = stream.fileno()
        kept = os.dup(number)
        os.dup2(null.fileno(), number)
        stream.flush()
        os.dup2(kept, number)
        os.close(kept)


class Console:
    """`quiet` leaves only the warnings. `figure` is the name of what is minimised."""

    def __init__(self, quiet: bool, time_limit: float | None, rounds: int | None) -> None:
        self.quiet, self.time_limit, self.rounds = quiet, time_limit, rounds
        self.is_terminal = sys.stderr is not None and sys.stderr.isatty()
        self.bar: Any = None
        self.due, self.figure = 0.0, "cut"

    def say(self, message: str) -> None:
        """Print one message."""
        if self.quiet and not isinstance(message, Caution):
            return
        if self.bar is not None:
            with suppress(OSError):
                self.bar.clear()
        say_error(message)

    def progress(self, state: Progress) -> None:
        """Show the state, if it is time."""
        if self.quiet or state.cut is None or time.monotonic() < self.due:
            return
        text = f"{self.figure} {state.cut:.12g}, {state.steps:.3g} steps"
        if self.is_terminal:
            self._draw_bar(state, text)
            self.due = time.monotonic() + BAR_SECONDS
        else:
            self.say(f"{state.seconds:7.1f} s  round {state.rounds}, {text}")
            self.due = time.monotonic() + max(LINE_SECONDS, LINE_SHARE * state.seconds)

    def _draw_bar(self, state: Progress, text: str) -> None:
        done = [state.seconds / self.time_limit] if self.time_limit else []
        done += [state.rounds / self.rounds] if self.rounds else []
        if self.bar is None:
            from tqdm import tqdm

            layout = "{percentage:3.0f}% |{bar}| {desc}" if done else "{desc}"
            # Some terminals report no size, and tqdm would then hide the bar.
            width = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
            self.bar = tqdm(total=1.0, bar_format=layout, leave=False, ncols=width, nrows=2)
        self.bar.n = min(max(done, default=0.0), 1.0)
        self.bar.set_description_str(f"{state.seconds:.1f} s, {text}")

    def close(self) -> None:
        """Take the bar away."""
        if self.bar is not None:
            self.bar.close()
            self.bar = None

    def conclude(self, summary: dict[str, Any], output: str) -> None:
        """Print the result in one line."""
        sizes, ranks = summary["sizes"], f"{summary['ranks']} rank{'s' * (summary['ranks'] > 1)}"
        figures = [f"cut {summary['cut']}"]
        if self.figure != "cut":
            figures.insert(0, f"{self.figure} {summary['cost']}")
        if summary.get("moved") is not None:
            figures.append(f"{summary['moved']:.1%} moved")
        self.say(
            f"{', '.join(figures)} with {summary['k']} parts"
            f" of {min(sizes):.12g} to {max(sizes):.12g};"
            f" {summary['method']} on {ranks}, {summary['seconds']:.1f} s,"
            f" stop: {summary['stop_reason']}; wrote {output}"
        )
