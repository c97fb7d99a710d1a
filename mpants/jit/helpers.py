"""Compile kernels side by side: other processes fill the cache from the far end of the list."""

import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import Any

from mpants.jit.compiler import before_compiling

MOST_HELPERS = 3
Loader = Callable[[], object]


def load_all(loaders: Sequence[Loader], spare_cores: int) -> None:
    """Call each loader, a kernel's `load` or a partial of it. Helpers start if one must compile."""
    count = min(spare_cores, MOST_HELPERS)
    waiting = [loaders[::-1][at::count] for at in range(count)]

    def start_helpers() -> None:
        while waiting:
            with suppress(OSError):  # Without helpers it only takes longer.
                _start(waiting.pop(), running)

    with ExitStack() as running, before_compiling(start_helpers):
        for loader in loaders:
            loader()


def _start(loaders: Sequence[Loader], running: ExitStack) -> None:
    quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    command = [sys.executable, "-P", "-m", __name__]
    helper = running.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, **quiet))
    running.callback(helper.kill)
    assert helper.stdin is not None
    with helper.stdin as orders:
        pickle.dump([_named(loader) for loader in loaders], orders)


def _named(loader: Any) -> tuple[str, str, tuple[type, ...]]:
    function = getattr(loader, "func", loader).__self__.function
    return function.__module__, function.__name__, tuple(map(type, getattr(loader, "args", ())))


if __name__ == "__main__":
    for module, name, kinds in pickle.load(sys.stdin.buffer):
        getattr(import_module(module), name).variant_for(kinds)
