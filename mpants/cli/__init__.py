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
_COMMANDS = (["evaluate"], ["gpmetis"], ["scaling"])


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
    first, command = launcher.speaks(words), words[0] if words[:1] in _COMMANDS else None
    own_words = [word for word in words[1:] if word != launcher.NO_MPI]
    try:
        with guarded_output():
            if command is None:
                return _partition(words, signals, started, first=first)
            if command == "gpmetis":
                from mpants.cli import gpmetis

                return gpmetis.run(own_words, signals, started)
            signals.restore()
            return _report(command, own_words, first=first)
    except (MpantsError, KeyboardInterrupt, MemoryError, BrokenPipeError) as error:
        if not first:
            time.sleep(1)  # A launcher kills all when one exits; let the first rank speak first.
        alone = command is not None or isinstance(error, launcher.LoneError)
        return explain(error, aloud=first or alone)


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
