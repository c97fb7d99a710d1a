"""The folders of compiled kernels: their names, their checksums and their locks."""

import fcntl
import hashlib
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import ModuleType

import numba
import numpy as np
from llvmlite import binding

# The settings of numba that shape a kernel's machine code, or where numba puts it.
_SETTINGS = (
    "BOUNDSCHECK",
    "CACHE_LOCATOR_CLASSES",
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
# Every kernel's module imports it, and of its text only the flags matter.
_COMPILER = "mpants.jit.compiler"


def folder_for(module: str, name: str, flags: dict[str, object]) -> Path | None:
    """Return where a kernel's code is kept, or None if no folder can be written."""
    root, shape = _cache_root(), repr((_source_key(module), flags, _toolchain()))
    return root and root / f"{name}-{hashlib.sha256(shape.encode()).hexdigest()[:16]}"


def is_whole(folder: Path) -> bool:
    """Say whether the folder holds what was compiled. Damaged code would load, and then crash."""
    try:
        return (folder / "checksum").read_bytes() == _checksum(folder)
    except OSError:
        return False


def _checksum(folder: Path) -> bytes:
    digest = hashlib.sha256()
    for path in sorted(folder.glob("*/*")):
        digest.update(os.fsencode(path.name) + path.read_bytes())
    return digest.hexdigest().encode()


@contextmanager
def locked_on_this_node(folder: Path) -> Iterator[None]:
    """Let one process of a node compile, while the others wait for it."""
    locks = folder.with_name("locks")
    locks.mkdir(parents=True, exist_ok=True)
    with (locks / f"{folder.name}.{platform.node()}").open("a") as lock:
        with suppress(OSError):  # Some parallel file systems have no locks.
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@contextmanager
def drafted(folder: Path) -> Iterator[Path]:
    """Lend a folder to compile into, which then becomes `folder` in one step.

    Nodes that share the cache compile at the same time, and their files must not mix.
    """
    draft = folder.with_name(f".{folder.name}.{os.urandom(4).hex()}.tmp")
    draft.mkdir()
    try:
        yield draft
        (draft / "checksum").write_bytes(_checksum(draft))
        if folder.exists() and not is_whole(folder):
            shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):  # Another node was faster.
            draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@cache
def _source_key(module: str) -> str:
    """Hash a module's source and all that it uses; numba alone misses callees in other files."""
    path, used = Path(sys.modules[module].__file__ or ""), []
    # What a module has imported is found among its names, however the import was spelt.
    for name, value in vars(sys.modules[module]).items():
        origin = (
            value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        )
        if isinstance(value, int | float | np.ndarray):
            used.append(repr((name, value.tobytes() if isinstance(value, np.ndarray) else value)))
        elif origin != module and str(origin).startswith("mpants.") and origin != _COMPILER:
            used.append(_source_key(origin))
    # numba drops its cache when the path or the time of a file changes, so they are keys too.
    shape = (path.read_bytes(), used, str(path), path.stat().st_mtime)
    return hashlib.sha256(repr(shape).encode()).hexdigest()[:16]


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
