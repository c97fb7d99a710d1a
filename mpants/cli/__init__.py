"""The command: options become calls, and errors become exit statuses."""

import atexit
import gc
import os
import sys
import time
from collections.abc import Sequence
from importlib import import_module

from mpants.cli.signals import Signals
from mpants.model.errors import InputError, MpantsError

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
    from mpants.cli import arguments
    from mpants.comm import launcher

    words = list(sys.argv[1:] if argv is None else argv)
    try:
        if words[:1] in (["evaluate"], ["scaling"]):
            signals.restore()
            return _report(words[0], words[1:]) if launcher.speaks() else OK
        if words[:1] == ["gpmetis"]:
            return import_module("mpants.cli.gpmetis").run(words[1:], signals, started)
        parsed = arguments.parse_partition(words, silent=not launcher.speaks())
        world = launcher.join()
        from mpants.cli import partition

        return partition.run(parsed, world, signals, started)
    except (MpantsError, KeyboardInterrupt, MemoryError, BrokenPipeError) as error:
        if not launcher.speaks():
            time.sleep(1)  # A launcher kills all when one exits; let the first rank speak first.
        return explain(error, aloud=launcher.speaks())


def _report(command: str, words: list[str]) -> int:
    if command == "evaluate":
        from mpants.cli import evaluate

        evaluate.run(words)
    else:
        from mpants.cli import scaling

        scaling.run(words)
    return OK


def explain(error: BaseException, *, aloud: bool) -> int:
    """Print an error's one message, and return its exit status."""
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED
    if aloud and not isinstance(error, BrokenPipeError):
        text = str(error) if isinstance(error, MpantsError) else f"{type(error).__name__}: {error}"
        print(f"error: {text}", file=sys.stderr, flush=True)
    return BAD_INPUT if isinstance(error, InputError) else FAILED
