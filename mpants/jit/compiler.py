"""Compile each kernel once a node, for the signature that its annotations give."""

import shutil
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Generic, ParamSpec, TypeVar, cast, get_type_hints

import numba

from mpants.jit import store

P = ParamSpec("P")
R = TypeVar("R")

# Kernels allocate nothing, so they do without reference counts, which are dear in hot loops.
_FLAGS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_loading = threading.RLock()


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
    """Mark a function that Python calls. It is compiled, or loaded, at `load` or its first call.

    An argument that is annotated with a union is a choice: the kernel is compiled for each
    combination of such types that is used, and pays nothing for the others.
    """

    def __init__(self, function: Callable[P, R]) -> None:
        self.function, self.__doc__ = function, function.__doc__
        hints = [hint for name, hint in function.__annotations__.items() if name != "return"]
        self.choices = [at for at, hint in enumerate(hints) if isinstance(hint, UnionType)]
        self.variants: dict[tuple[type, ...], _Variant] = {}

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        variant = self.variants.get(tuple([type(args[at]) for at in self.choices]))
        if variant is None:
            variant = self.load(*(args[at] for at in self.choices))
        return variant.compiled(*args, **kwargs)

    def load(self, *choices: object) -> "_Variant":
        """Make the kernel ready to call with arguments like these, one for each union."""
        kinds = tuple(map(type, choices))
        with _loading:
            if kinds not in self.variants:
                variant = _Variant(self.function, kinds)
                variant.load()
                self.variants[kinds] = variant
        return self.variants[kinds]


class _Variant:
    """A kernel's machine code for one signature."""

    def __init__(self, function: Callable[..., Any], kinds: tuple[type, ...]) -> None:
        hints, chosen = get_type_hints(function, include_extras=True), iter(kinds)
        self.function = function
        self.name = "-".join([function.__name__, *(kind.__name__ for kind in kinds)])
        self.signature = tuple(
            _numba_type(next(chosen) if isinstance(hint, UnionType) else hint)
            for name, hint in hints.items()
            if name != "return"
        )
        self.compiled: Any = None

    def load(self) -> None:
        """Make the kernel ready to call."""
        folder = store.folder_for(self.function.__module__, self.name, _FLAGS)
        if folder is not None and store.is_whole(folder):
            try:
                self.compiled = self._build(folder)
                return
            except Exception:  # Unpickling can fail in any way, if a library has changed.
                shutil.rmtree(folder, ignore_errors=True)
        watch, start = _watch.get() or Watch(), time.monotonic()
        watch.before()
        if folder is not None:
            with suppress(OSError):  # A full disk costs the cache, not the run.
                self._compile_once(folder)
        self.compiled = self.compiled or self._build(None)
        watch.seconds += time.monotonic() - start

    def _compile_once(self, folder: Path) -> None:
        with store.locked_on_this_node(folder):
            if store.is_whole(folder):
                self.compiled = self._build(folder)
            else:
                with store.drafted(folder) as draft:
                    self.compiled = self._build(draft)

    def _build(self, folder: Path | None) -> Any:
        # numba has one cache folder a process; the caller's own kernels keep theirs.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        try:
            dispatcher = numba.njit(cache=folder is not None, nogil=True, **_FLAGS)(self.function)
        finally:
            numba.config.CACHE_DIR = previous
        if not numba.config.DISABLE_JIT:
            _load_without_compiler(dispatcher, self.signature)
            dispatcher.compile(self.signature)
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
    return {int: numba.int64, float: numba.float64, bool: numba.boolean, NoneType: numba.none}[hint]
