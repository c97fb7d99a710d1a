"""Each member scans its own range of a file's bytes, a block at a time."""

import os
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from mpants.formats.text.numbers import NumberTable
from mpants.formats.text.source import Source
from mpants.model.errors import FormatError
from mpants.problem.tasks import Task, Worker
from mpants.spread.messages import first_text, starts_of

T = TypeVar("T")
# A block and its numbers stay in the cache.
BLOCK_BYTES = 1 << 18


class Unusual(FormatError):
    """What only the ordinary reader can settle or explain. It is raised on all members or none."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause if line is None else f"line {line}: {cause}")
        self.cause, self.line = cause, line


class Body(NamedTuple):
    """A file's lines from the byte `start` on, below so many `lines` of heading.

    `stamp` tells the file from another of the same name on another node.
    """

    path: str
    start: int
    lines: int
    stamp: tuple[int, int]


class Block(Source):
    """Some whole lines, which count from 1."""

    def error(self, line: int | None, cause: str) -> FormatError:
        return Unusual(cause, line)

    def table(self, *, tagged: bool = False) -> NumberTable:
        """Read the numbers."""
        if not self.data.isascii() or b"\0" in self.data or b"\r" in self.data:
            raise Unusual("the text is not plain ASCII")
        return NumberTable(self, tagged=tagged)


def stamp_of(path: str) -> tuple[int, int]:
    """Return a file's size and time."""
    status = os.stat(path)
    return status.st_size, int(status.st_mtime)


def scanned(body: Body, convert: Callable[[Block], T], worker: Worker) -> Task[list[T]]:
    """Convert this member's blocks; at least one. The file's first fault is raised on all."""
    found, lines, fault = [], 0, None
    try:
        for data in _blocks(body, *worker.team.share(body.stamp[0] - body.start)):
            found.append(convert(Block("", data)))
            lines += data.count(b"\n")
            yield len(data)
    except Unusual as error:
        fault = error
    except OSError as error:
        fault = Unusual(f"rank {worker.team.rank} cannot read it ({error.strerror})")
    above = body.lines + lines + (yield from starts_of(worker, lines))[worker.team.rank]
    own = fault and Unusual(fault.cause, fault.line and above + fault.line)
    if text := (yield from first_text(worker, str(own or ""))):
        raise Unusual(text)
    return found


def _blocks(body: Body, first: int, stop: int) -> Iterator[bytes]:
    """Yield the lines that begin within a range of the body."""
    if stamp_of(body.path) != body.stamp:
        raise Unusual("the ranks see different files under its name")
    yield b""
    with open(body.path, "rb") as file:
        file.seek(body.start + first - (first > 0))
        if first:
            file.readline()
        while (left := body.start + stop - file.tell()) > 0 and (
            data := file.read(min(left, BLOCK_BYTES))
        ):
            data += b"" if data.endswith(b"\n") else file.readline().removesuffix(b"\n") + b"\n"
            yield data.replace(b"\r\n", b"\n") if b"\r" in data else data
