"""Checkpoints: a signature line, a JSON line, the elites, and a SHA-256 of all that.

If the JSON has the key `underway`, the last of the elites belongs to an unfinished pass.
"""

import errno
import fcntl
import hashlib
import json
import os
import re
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from mpants.formats.text.atomic import check_writable, is_stream, write_atomically
from mpants.formats.text.source import FilePath
from mpants.jit.arrays import Longs
from mpants.model.errors import CheckpointError
from mpants.model.graph import array_fingerprint
from mpants.model.options import Inputs, Options
from mpants.run.loop import Account
from mpants.search.underway import Stage

FORMAT = 1
_SIGNATURE = re.compile(rb"mpants checkpoint (\d{1,9})\n")
_DIGEST_BYTES = 32


def identity(graph: str, options: Options, **arrays: Longs | None) -> dict[str, Any]:
    """Return what a checkpoint is tied to. The keys are the words of the refusal.

    `arrays` are the `Inputs` as they were read. An option at its default counts as absent, so a
    new one leaves earlier checkpoints valid.
    """
    tied: dict[str, Any] = {"graph": graph}
    for name, _, declared in Options.declared():
        if declared.tie:
            tied[declared.tie] = getattr(options, name)
    for name, _, declared in Inputs.declared():
        if declared.tie:
            tied[declared.tie] = array_fingerprint(arrays.get(name))
    if options.part_weights:
        shares = np.array(options.part_weights)
        tied["part weights"] = [f"{share:.12g}" for share in (shares / sum(shares)).ravel()]
    return json.loads(json.dumps(tied))


def _differences(stored: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    defaults = {one.tie: default for _, default, one in Options.declared()}
    one, other = ({**defaults, **tied} for tied in (stored, wanted))
    return [key for key in wanted | stored if one.get(key) != other.get(key)]


def _release(path: Path, descriptor: int) -> None:
    with suppress(OSError):
        if os.fstat(descriptor).st_size == 0:  # With any content, it is not ours to remove.
            path.unlink()
    os.close(descriptor)


def is_resuming(inputs: Inputs) -> bool:
    """Say whether a checkpoint holds a partition, so that a stop must wait until it is read."""
    return isinstance(inputs.checkpoint, str | os.PathLike) and os.path.isfile(inputs.checkpoint)


class Checkpoint:
    """One checkpoint file, locked against other runs until `close`."""

    def __init__(self, path: FilePath) -> None:
        self.path = Path(path)
        # The unfinished pass that `load` has found, in the graph's own order.
        self.underway: tuple[Longs, Stage] | None = None
        if is_stream(path):
            raise CheckpointError(f"{path}: a checkpoint must be a regular file")
        check_writable(path)
        # The checkpoint itself is replaced at each save, so it cannot carry a lock. On GPFS only
        # lockf reaches other nodes, and only flock excludes threads. NFS makes the two conflict,
        # so each has its own file, under a name that no user gives to one.
        real = Path(os.path.realpath(path))
        with ExitStack() as locks:
            for suffix, lock in (("flock", fcntl.flock), ("lockf", fcntl.lockf)):
                lock_path = real.with_name(f".{real.name}.mpants-{suffix}")
                locks.callback(_release, lock_path, self._take_lock(lock_path, lock))
            self._locks = locks.pop_all()

    def _take_lock(self, path: Path, lock: Callable[[int, int], object]) -> int:
        while True:
            try:
                descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
            except OSError as error:
                raise CheckpointError(f"cannot write {path}: {error.strerror}") from None
            try:
                lock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno not in (errno.EAGAIN, errno.EACCES):
                    return descriptor  # This file system has no locks.
                os.close(descriptor)
                raise CheckpointError(
                    f"{self.path}: the checkpoint is in use by another run"
                ) from None
            with suppress(FileNotFoundError):  # Its last holder may just have removed it.
                if os.path.samestat(os.fstat(descriptor), path.stat()):
                    return descriptor
            os.close(descriptor)

    def close(self) -> None:
        """Release the locks."""
        self._locks.close()

    def save(
        self, tied_to: dict[str, Any], account: Account, elites: list[Longs], stage: Stage | None
    ) -> None:
        """Replace the file. The elites are in the graph's own order, the best first."""
        dtype = np.min_scalar_type(tied_to["k"] - 1).newbyteorder("<")
        header = {"problem": tied_to, "dtype": dtype.str, "elites": len(elites), **asdict(account)}
        header |= {"underway": stage._asdict()} if stage else {}
        lines = f"mpants checkpoint {FORMAT}\n{json.dumps(header)}\n".encode()
        body = b"".join([lines, *(elite.astype(dtype).tobytes() for elite in elites)])
        write_atomically(self.path, body + hashlib.sha256(body).digest())

    def load(self, tied_to: dict[str, Any], vertices: int) -> tuple[Account, list[Longs]] | None:
        """Return the progress and the elites, or None if there is no file yet."""
        try:
            data = self.path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise self._refusal(f"it cannot be read ({error.strerror})") from None
        if not (signature := _SIGNATURE.match(data)):
            raise self._refusal("it is not an mpants checkpoint")
        if int(signature[1]) > FORMAT:
            raise self._refusal(f"it has format {int(signature[1])}, from a newer mpants")
        body = data[:-_DIGEST_BYTES]
        if hashlib.sha256(body).digest() != data[-_DIGEST_BYTES:]:
            raise self._refusal("the checkpoint is damaged")
        line, _, packed = body[signature.end() :].partition(b"\n")
        try:
            header = json.loads(line)
            others = _differences(header["problem"], tied_to)
            if not others:
                elites = np.frombuffer(packed, header["dtype"]).reshape(header["elites"], vertices)
                if not 0 <= elites.min() <= elites.max() < tied_to["k"]:
                    raise ValueError("a part is out of range")
                account = Account(
                    *(header[key] for key in ("seconds", "rounds", "steps", "history"))
                )
                rows = list(elites.astype(np.int64))
                if "underway" in header:
                    self.underway = rows.pop(), Stage(**header["underway"])
                return account, rows
        except (KeyError, TypeError, ValueError):
            raise self._refusal("the checkpoint is damaged") from None
        raise self._refusal(
            f"the checkpoint is from another problem (it differs in {', '.join(others)})"
        )

    def _refusal(self, cause: str) -> CheckpointError:
        return CheckpointError(f"{self.path}: {cause}; it is left untouched")
