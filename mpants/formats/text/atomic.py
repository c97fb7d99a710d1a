"""Write files so that a reader, or a crash, sees the old content or the new, never a mix."""

import errno
import os
import secrets
import shutil
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from mpants.formats.text.source import FilePath
from mpants.model.errors import InputError


def is_stream(path: FilePath) -> bool:
    """Recognise devices, pipes and open descriptors, which must not be replaced."""
    if os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/")):
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def same_file(one: FilePath, other: FilePath) -> bool:
    """Say whether two names lead to one file, existing or not."""
    with suppress(OSError):
        return os.path.samefile(one, other)
    return os.path.realpath(one) == os.path.realpath(other)


def check_writable(path: FilePath) -> None:
    """Fail now, rather than after the search."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise InputError(f"cannot write {os.fspath(path)!r}: it is a folder, not a file")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
    if not is_stream(path):
        try:
            with suppress(FileNotFoundError):
                os.stat(path)  # Catches a name that is too long.
            probe = temporary_beside(Path(os.path.realpath(path)))
            probe.write_bytes(b"")
            probe.unlink()
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_atomically(path: FilePath, data: bytes | Iterable[bytes]) -> None:
    """Write a temporary file, flush it to the disk, and rename it."""
    chunks = [data] if isinstance(data, bytes | bytearray | memoryview) else data
    if is_stream(path):
        with open(path, "ab") as stream:
            stream.writelines(chunks)
        return
    target = Path(os.path.realpath(path))
    temporary = temporary_beside(target)
    try:
        with temporary.open("xb") as file:
            with suppress(OSError):
                os.chmod(file.fileno(), stat.S_IMODE(target.stat().st_mode))
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        try:
            temporary.replace(target)
        except OSError as error:
            if error.errno != errno.EBUSY:
                raise
            _write_in_place(target, temporary)
    finally:
        with suppress(OSError):
            temporary.unlink()


def _write_in_place(target: Path, finished: Path) -> None:
    """A file that is mounted by itself, as in a container, can be written but not replaced."""
    with target.open("r+b") as file, finished.open("rb") as source:
        shutil.copyfileobj(source, file)
        file.truncate()
        os.fsync(file.fileno())


def temporary_beside(target: Path) -> Path:
    """Return a free hidden name in the same folder, from which a rename is atomic."""
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
