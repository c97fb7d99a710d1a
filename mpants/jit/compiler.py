"""Compile each kernel once a node, for the signature that its annotations give."""

import pickle
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Generic, ParamSpec, TypeVar, cast, get_type_hints

import numba
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload_method

from mpants.jit import store

P = ParamSpec("P")
R = TypeVar("R")

# Kernels allocate nothing, so they do without reference counts, which are dear in hot loops.
_FLAGS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_loading = threading.RLock()
_of_thread = threading.local()
_method_names: set[str] = set()


@dataclass
class Watch:
    """Told before each compilation; adds up the seconds spent compiling or waiting for it."""

    before: Callable[[], None] = lambda: None
    seconds: float = 0.0


_watch: ContextVar[Watch | None] = ContextVar("watch", default=None)
_step: ContextVar[Callable[[], None]] = ContextVar("step", default=lambda: None)


@contextmanager
def watched(watch: Watch) -> Iterator[None]:
    """Report the compilations inside the block to `watch`."""
    token = _watch.set(watch)
    try:
        yield
    finally:
        _watch.reset(token)


@contextmanager
def before_compiling(step: Callable[[], None]) -> Iterator[None]:
    """Inside the block, take one more step before each compilation that goes into the cache."""
    token = _step.set(step)
    try:
        yield
    finally:
        _step.reset(token)


def loading_seconds() -> float:
    """Return the processor's time that this thread has spent on loading and compiling kernels."""
    return getattr(_of_thread, "seconds", 0.0)


def inline(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a helper that only kernels call."""
    helper = numba.njit(forceinline=True, no_cpython_wrapper=True, **_FLAGS)(function)
    return cast("Callable[P, R]", helper)


class Compiled:
    """A base for NamedTuples with `method`s. A kernel is compiled for each subclass it is given."""


def method(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a method of a `Compiled` tuple that only kernels call. No field may share its name."""
    name = function.__name__
    if name not in _method_names:
        _method_names.add(name)

        @wraps(function)  # numba reads the arguments' names from it.
        def choose(owner: Any, *args: Any) -> Any:
            return getattr(getattr(owner.instance_class, name, None), "py_func", None)

        options = {"jit_options": {"forceinline": True, **_FLAGS}, "strict": False}
        overload_method(numba.types.BaseNamedTuple, name, **options)(choose)
    return inline(function)


class kernel(Generic[P, R]):
    """Mark a function that Python calls. It is compiled, or loaded, at `load` or its first call.

    An argument that is annotated with a union, or with a base of `Compiled` tuples, is a choice:
    the kernel is compiled for each combination that is used, and pays nothing for the others.
    """

    def __init__(self, function: Callable[P, R]) -> None:
        self.function, self.__doc__ = function, function.__doc__
        hints = [hint for name, hint in function.__annotations__.items() if name != "return"]
        self.choices = [at for at, hint in enumerate(hints) if _is_choice(hint)]
        self.variants: dict[tuple[type, ...], _Variant] = {}

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        variant = self.variants.get(tuple([type(args[at]) for at in self.choices]))
        if variant is None:
            variant = self.load(*(args[at] for at in self.choices))
        return variant.compiled(*args, **kwargs)

    def load(self, *choices: object) -> "_Variant":
        """Make the kernel ready to call with arguments like these, one for each choice."""
        return self.variant_for(tuple(map(type, choices)))

    def variant_for(self, kinds: tuple[type, ...]) -> "_Variant":
        """Do the same, given the choices' types."""
        began = time.thread_time() - loading_seconds()
        with _loading:
            if kinds not in self.variants:
                variant = _Variant(self.function, kinds)
                variant.load()
                self.variants[kinds] = variant
        _of_thread.seconds = time.thread_time() - began
        return self.variants[kinds]


class _Variant:
    """A kernel's machine code for one signature."""

    def __init__(self, function: Callable[..., Any], kinds: tuple[type, ...]) -> None:
        hints, chosen = get_type_hints(function, include_extras=True), iter(kinds)
        self.function = function
        self.signature = tuple(
            _numba_type(next(chosen) if _is_choice(hint) else hint)
            for name, hint in hints.items()
            if name != "return"
        )
        self.compiled: Any = None

    def load(self) -> None:
        """Make the kernel ready to call."""
        if numba.config.DISABLE_JIT:
            self.compiled = self.function
            return
        self.compiled = numba.njit(nogil=True, **_FLAGS)(self.function)
        path = store.path_for(self.function, (_FLAGS, [_spelt(one) for one in self.signature]))
        if not (path and self._restore(path)):
            watch, start = _watch.get() or Watch(), time.monotonic()
            watch.before()
            if path:
                _step.get()()
                with suppress(OSError):  # A full disk costs the cache, not the run.
                    self._compile_once(path)
            self.compiled.compile(self.signature)
            watch.seconds += time.monotonic() - start
        self.compiled.disable_compile()

    def _compile_once(self, path: Path) -> None:
        with store.locked_on_this_node(path):
            if not self._restore(path):
                self.compiled.compile(self.signature)
                with suppress(AttributeError):
                    code = self.compiled.overloads[self.signature]._reduce()
                    store.write(path, serialize.dumps(code))

    def _restore(self, path: Path) -> bool:
        """Load stored code, without the import of numba's whole compiler that its own cache makes.

        `_reduce` and `_rebuild` are not public. Should they change, every run compiles instead.
        """
        if (data := store.read(path)) is None:
            return False
        with suppress(Exception), global_compiler_lock:  # Unpickling can fail in any way.
            code = CompileResult._rebuild(self.compiled.targetctx, *pickle.loads(data))
            self.compiled.add_overload(code)
        return bool(self.compiled.overloads)


def _is_choice(hint: Any) -> bool:
    is_base = type(hint) is type and issubclass(hint, Compiled) and not issubclass(hint, tuple)
    return is_base or isinstance(hint, UnionType)


def _spelt(kind: Any) -> object:
    """Spell a numba type with its tuples' fields and methods, which its own name leaves out."""
    if isinstance(kind, numba.types.BaseNamedTuple):
        owner, fields = kind.instance_class, [_spelt(one) for one in kind]
        methods = [getattr(getattr(owner, name, None), "py_func", None) for name in _method_names]
        keys = sorted(store._function_key(one) for one in methods if one)
        return owner.__module__, kind.fields, fields, str(kind), *keys
    return str(kind)


def _numba_type(hint: Any) -> Any:
    if hasattr(hint, "__metadata__"):
        dtype, dimensions, readonly = hint.__metadata__
        return numba.types.Array(numba.from_dtype(dtype), dimensions, "C", readonly=readonly)
    if issubclass(hint, tuple):
        fields = get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)
    return {int: numba.int64, float: numba.float64, bool: numba.boolean, NoneType: numba.none}[hint]
