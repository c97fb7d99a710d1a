"""The command: options become calls, and errors become exit statuses."""

import atexit
import gc
import io
import os
import sys
import time
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib import import_module

from mpants.cli.signals import Signals
from mpants.cli.standard_output import guarded_output, is_redirected
from mpants.model.errors import InputError, MpantsError
from mpants.report.console import say_error

OK, FAILED, BAD_INPUT, UNMET, INTERRUPTED = 0, 1, 2, 3, 130
# Each is a module of this package. A search has `parse(words, silent=)` and
# `run(parsed, world, signals, started)`; a stand-in's `run` takes the words themselves.
SEARCHES = ("order", "separator")
STAND_INS = ("gpmetis", "mpmetis", "ndmetis", "hmetis")
REPORTS = ("evaluate", "scaling")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    started = time.monotonic()
    # Before numba and MPI load, since an unhandled SIGUSR1 would kill the rank.
    signals = Signals()
    # mpants uses no BLAS, whose idle threads would spin on the other ranks' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading numba makes many objects and no garbage; collecting as usual only slows the start.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    from mpants.comm import launcher

    words = list(sys.argv[1:] if argv is None else argv)
    command = words.pop(0) if words and words[0] in SEARCHES + STAND_INS + REPORTS else "partition"
    first = launcher.speaks(words)
    try:
        with guarded_output():
            if command in STAND_INS:
                return _stand_in(command, words, signals, started)
            if command not in REPORTS:
                return _search(command, words, signals, started, first=first)
            signals.restore()
            return _report(command, [one for one in words if one != launcher.NO_MPI], first=first)
    except (MpantsError, KeyboardInterrupt, MemoryError, BrokenPipeError) as error:
        if not first:
            time.sleep(1)  # A launcher kills all when one exits; let the first rank speak first.
        alone = command in STAND_INS + REPORTS or isinstance(error, launcher.LoneError)
        return explain(error, aloud=first or alone)


def _search(name: str, words: list[str], signals: Signals, started: float, *, first: bool) -> int:
    from mpants.cli import arguments
    from mpants.comm import launcher

    # The main command's help and refusals need no numba.
    parser = arguments if name == "partition" else import_module(f"mpants.cli.{name}")
    try:
        parsed = parser.parse(words, silent=not first)
    except InputError:
        launcher.join(words)  # If only this rank's command is bad, the others are waiting there.
        raise
    world = launcher.join(words)
    return import_module(f"mpants.cli.{name}").run(parsed, world, signals, started)


def _stand_in(name: str, words: list[str], signals: Signals, started: float) -> int:
    from mpants.comm import launcher
    from mpants.comm.world import World

    try:
        world = launcher.join(words)
    except InputError:
        world = World()  # Where ranks cannot share the work, each does what the original does.
    own_words = [word for word in words if word != launcher.NO_MPI]
    return import_module(f"mpants.cli.{name}").run(own_words, world, signals, started)


def _report(command: str, words: list[str], *, first: bool) -> int:
    """Run `evaluate` or `scaling`. They join no ranks, since a script may run them on only some."""
    run = import_module(f"mpants.cli.{command}").run
    if first or is_redirected():
        run(words)
    else:
        with redirect_stdout(io.StringIO()):
            run(words)
        say_error("warning: only a launcher's first task prints; with --no-mpi this one does too")
    return OK


def explain(error: BaseException, *, aloud: bool) -> int:
    """Print an error's one message, and return its exit status."""
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED
    if aloud and not isinstance(error, BrokenPipeError):
        text = str(error) if isinstance(error, MpantsError) else f"{type(error).__name__}: {error}"
        say_error(f"error: {text}")
    return BAD_INPUT if isinstance(error, InputError) else FAILED
