"""Compile each kernel once a node, for the one signature that its annotations give."""

import fcntl
import hashlib
import os
import platform
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar, cast, get_type_hints

import numba
from llvmlite import binding

P = ParamSpec("P")
R = TypeVar("R")

# Kernels allocate nothing, so they do without reference counts, which are dear in hot loops.
_FLAGS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNELS = Path(__file__).with_name("kernels")


@dataclass
class Watch:
    """Told before each compilation; adds up the seconds spent compiling or waiting for it."""

    before: Callable[[], None] = lambda: None
    seconds: float = 0.0


_watch: ContextVar[Watch | None] = ContextVar("watch", default=None)


@contextmanager
def watched(watch: Watch) -> Iterator[None]:
    """Report the compilations inside the block to `watch`."""
    token = _watch.set(watch)
    try:
        yield
    finally:
        _watch.reset(token)


def inline(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a helper that only kernels call."""
    helper = numba.njit(forceinline=True, no_cpython_wrapper=True, **_FLAGS)(function)
    return cast("Callable[P, R]", helper)


class kernel(Generic[P, R]):
    """Mark a function that Python calls. It is compiled, or loaded, at `load` or its first call."""

    def __init__(self, function: Callable[P, R]) -> None:
        self.function = function
        self.compiled: Any = None
        self.__doc__ = function.__doc__

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if self.compiled is None:
            self.load()
        return self.compiled(*args, **kwargs)

    def load(self) -> None:
        """Make the kernel ready to call."""
        if self.compiled is not None:
            return
        folder = _folder(self.function.__module__.rpartition(".")[2], self.function.__name__)
        if folder is not None and (folder / "ready").exists():
            try:
                self.compiled = self._build(folder)
                return
            except Exception:  # A damaged cache can fail in any way while it is unpickled.
                shutil.rmtree(folder, ignore_errors=True)
        watch, start = _watch.get() or Watch(), time.monotonic()
        watch.before()
        try:
            self._compile_once(folder)
        except OSError:  # A full disk costs the cache, not the run.
            self.compiled = self._build(None)
        watch.seconds += time.monotonic() - start

    def _compile_once(self, folder: Path | None) -> None:
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
            with (folder / f"{platform.node()}.lock").open("a") as lock:
                with suppress(OSError):  # Some parallel file systems have no locks.
                    fcntl.flock(lock, fcntl.LOCK_EX)
                if not (folder / "ready").exists():
                    self.compiled = self._build(folder)
                    (folder / "ready").touch()
        self.compiled = self.compiled or self._build(folder)

    def _build(self, folder: Path | None) -> Any:
        hints = get_type_hints(self.function, include_extras=True)
        signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
        # numba has one cache folder a process; the caller's own kernels keep theirs.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        try:
            dispatcher = numba.njit(cache=folder is not None, **_FLAGS)(self.function)
        finally:
            numba.config.CACHE_DIR = previous
        if not numba.config.DISABLE_JIT:
            _load_without_compiler(dispatcher, signature)
            dispatcher.compile(signature)
            dispatcher.disable_compile()
        return dispatcher


def _load_without_compiler(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    """Load cached code without importing numba's whole compiler, a third of the start-up time.

    This is not numba's public interface. Should it change, `compile` loads the code instead.
    """
    with suppress(AttributeError, TypeError), numba.core.compiler_lock.global_compiler_lock:
        if cached := dispatcher._cache._load_overload(signature, dispatcher.targetctx):
            dispatcher.add_overload(cached)


def _numba_type(hint: Any) -> Any:
    if hasattr(hint, "__metadata__"):
        dtype, dimensions, readonly = hint.__metadata__
        return numba.types.Array(numba.from_dtype(dtype), dimensions, "C", readonly=readonly)
    if issubclass(hint, tuple):
        fields = get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)
    return {int: numba.int64, float: numba.float64, bool: numba.boolean}[hint]


def _folder(module: str, name: str) -> Path | None:
    root = _cache_root()
    return root and root / f"{name}-{_source_key(module)}"


@cache
def _source_key(module: str) -> str:
    """Hash all that shapes the machine code; numba alone misses callees in other files."""
    path = _KERNELS / f"{module}.py"
    source = path.read_text(encoding="utf-8")
    callees = [_source_key(name) for name in re.findall(r"from mpants\.kernels\.(\w+)", source)]
    # numba drops its cache when the path or the time of a file changes, so they are keys too.
    shape = (source, callees, str(path), path.stat().st_mtime, _FLAGS, _toolchain())
    return hashlib.sha256(repr(shape).encode()).hexdigest()[:16]


@cache
def _toolchain() -> tuple[str, ...]:
    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    settings = sorted(f"{key}={text}" for key, text in os.environ.items() if key[:6] == "NUMBA_")
    return (sys.version, numba.__version__, *processor, *settings)


@cache
def _cache_root() -> Path | None:
    """Return the first folder that can be written, the node's own temporary one last."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = os.environ.get("NUMBA_CACHE_DIR") or home
    with suppress(OSError):
        return _writable(Path(os.environ.get("MPANTS_CACHE_DIR") or Path(chosen, "mpants")))
    with suppress(OSError):
        folder = _writable(Path(tempfile.gettempdir(), f"mpants-{os.getuid()}"))
        # The cache is code: never load it from a folder that another user prepared.
        if folder.lstat().st_uid == os.getuid():
            return folder
    return None


def _writable(folder: Path) -> Path:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder
