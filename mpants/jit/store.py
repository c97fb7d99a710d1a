"""The files of compiled kernels: their names, their checksums and their locks."""

import fcntl
import hashlib
import os
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from llvmlite import binding

# The settings of numba that shape a kernel's machine code.
_SETTINGS = (
    "BOUNDSCHECK",
    "CPU_FEATURES",
    "CPU_NAME",
    "DEBUGINFO_DEFAULT",
    "DEBUG_JIT",
    "DISABLE_INTEL_SVML",
    "DISABLE_JIT",
    "ENABLE_AVX",
    "EXTEND_VARIABLE_LIFETIMES",
    "LOOP_VECTORIZE",
    "OPT",
    "SLP_VECTORIZE",
)
_DIGEST_BYTES = 32


def path_for(function: Callable[..., Any], shape: object) -> Path | None:
    """Return where a kernel's code is kept, or None if no folder can be written.

    `shape` is all else that the code depends on, such as the signature.
    """
    root, key = _cache_root(), repr((_function_key(function), shape, _toolchain()))
    return root and root / f"{function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:20]}"


def read(path: Path) -> bytes | None:
    """Return what was written, if it is whole. Damaged code would load, and then crash."""
    with suppress(OSError):
        data = path.read_bytes()
        if hashlib.sha256(data[_DIGEST_BYTES:]).digest() == data[:_DIGEST_BYTES]:
            return data[_DIGEST_BYTES:]
    return None


def write(path: Path, data: bytes) -> None:
    """Write in one step, since nodes that share the cache compile at the same time."""
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.tmp")
    try:
        draft.write_bytes(hashlib.sha256(data).digest() + data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def locked_on_this_node(path: Path) -> Iterator[None]:
    """Let one process of a node compile, while the others wait for it."""
    locks = path.with_name("locks")
    locks.mkdir(parents=True, exist_ok=True)
    with (locks / f"{path.name}.{platform.node()}").open("a") as lock:
        with suppress(OSError):  # Some parallel file systems have no locks.
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@cache
def _function_key(function: FunctionType) -> str:
    """Hash a function and all that it uses; numba alone misses callees in other files."""
    codes = list(_with_inner(function.__code__))
    names = sorted({name for code in codes for name in code.co_names})
    spaces = [function.__globals__]
    spaces += [vars(one) for name in names if isinstance(one := spaces[0].get(name), ModuleType)]
    own = [space for space in spaces if space is spaces[0] or "mpants" in space["__name__"]]
    used = [(name, _value_key(space[name])) for space in own for name in names if name in space]
    text = [
        (code.co_code, code.co_names, [one for one in code.co_consts if type(one) is not CodeType])
        for code in codes
    ]
    shape = function.__module__, function.__qualname__, function.__defaults__, text, used
    return hashlib.sha256(repr(shape).encode()).hexdigest()


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _value_key(value: Any) -> object:
    if hasattr(value, "py_func"):
        return _function_key(value.py_func)
    if isinstance(value, FunctionType):  # A stub, whose module tells numba what it does.
        return Path(value.__code__.co_filename).read_bytes()
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, int | float | str | bytes | tuple | np.generic | np.dtype):
        return value
    return getattr(value, "__name__", None), getattr(value, "_fields", None)


@cache
def _toolchain() -> tuple[str, ...]:
    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS]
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
