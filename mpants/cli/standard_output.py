"""Turn a failure of standard output into one message."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

from mpants.model.errors import MpantsError


class _Guarded:
    """A stream that flushes each write, so that the failure comes before the exit."""

    def __init__(self, stream: TextIO | None) -> None:
        self.stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def flush(self) -> None:
        """Do nothing: nothing waits."""

    def write(self, text: str) -> int:
        if self.stream is None:
            raise MpantsError("cannot write to standard output: it is closed")
        try:
            encoding = self.stream.encoding or "utf-8"
            self.stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
            self.stream.flush()
        except OSError as error:
            # Python would try the unwritten rest again as it exits, and complain.
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self.stream.fileno())
            if error.errno == errno.EPIPE:  # A reader such as head has seen enough.
                raise
            raise MpantsError(f"cannot write to standard output: {error.strerror}") from None
        return len(text)


@contextmanager
def guarded_output() -> Iterator[None]:
    """Make the block's failed prints raise `MpantsError`."""
    with redirect_stdout(_Guarded(sys.stdout)):
        yield


def is_redirected() -> bool:
    """Say whether standard output is a file. A launcher collects its tasks' through pipes."""
    with suppress(OSError, AttributeError):
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    return False
