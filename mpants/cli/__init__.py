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

OK, FAILED, BAD_INPUT, NOT_CONNECTED, INTERRUPTED = 0, 1, 2, 3, 130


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
    first, is_report = launcher.speaks(words), words[:1] in (["evaluate"], ["scaling"])
    try:
        with guarded_output():
            if is_report:
                signals.restore()
                return _report(words, first=first)
            if words[:1] == ["gpmetis"]:
                return import_module("mpants.cli.gpmetis").run(words[1:], signals, started)
            return _partition(words, signals, started, first=first)
    except (MpantsError, KeyboardInterrupt, MemoryError, BrokenPipeError) as error:
        if not first:
            time.sleep(1)  # A launcher kills all when one exits; let the first rank speak first.
        return explain(error, aloud=first or is_report or isinstance(error, launcher.LoneError))


def _partition(words: list[str], signals: Signals, started: float, *, first: bool) -> int:
    from mpants.cli import arguments
    from mpants.comm import launcher

    try:
        parsed = arguments.parse_partition(words, silent=not first)
    except InputError:
        launcher.join(words)  # If only this rank's command is bad, the others are waiting there.
        raise
    world = launcher.join(words)
    from mpants.cli import partition

    return partition.run(parsed, world, signals, started)


def _report(words: list[str], *, first: bool) -> int:
    """Run `evaluate` or `scaling`. They join no ranks, since a script may run them on only some."""
    from mpants.comm.launcher import NO_MPI

    command = import_module(f"mpants.cli.{words[0]}")
    own_words = [word for word in words[1:] if word != NO_MPI]
    if first or is_redirected():
        command.run(own_words)
    else:
        with redirect_stdout(io.StringIO()):
            command.run(own_words)
        say_error(f"warning: only a launcher's first task prints; add {NO_MPI} to hear this one")
    return OK


def explain(error: BaseException, *, aloud: bool) -> int:
    """Print an error's one message, and return its exit status."""
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED
    if aloud and not isinstance(error, BrokenPipeError):
        text = str(error) if isinstance(error, MpantsError) else f"{type(error).__name__}: {error}"
        say_error(f"error: {text}")
    return BAD_INPUT if isinstance(error, InputError) else FAILED
