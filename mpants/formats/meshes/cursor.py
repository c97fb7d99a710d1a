"""Step through a file's lines and numbers, in text or in binary."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from mpants.formats.meshes.lists import Array, spans, starts_of
from mpants.formats.text.source import quoted, read_bytes
from mpants.jit.arrays import Longs
from mpants.model.errors import FormatError, InputError

_LINE = re.compile(rb"\s*+([^\n]*+)\n?")
_WORD, _ROW, _STEP = rb"\s*+\S++", rb"\s*+[^\n]++", 256
_NUMBER = re.compile(rb"(?i)[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf(inity)?)")


class Ragged(NamedTuple):
    """The numbers of some lines: row r has `counts[r]` of them, from `values[firsts[r]]`."""

    values: Array
    firsts: Longs
    counts: Longs

    def columns(self, width: int, skip: int = 0) -> Array:
        """Return a table of `width` numbers after the first `skip`, with zeros where a row ends."""
        wanted = np.arange(skip, skip + width)
        places = np.minimum(self.firsts[:, None] + wanted, len(self.values) - 1)
        return np.where(wanted < self.counts[:, None], self.values[places], 0)

    def only(self, chosen: Array) -> "Ragged":
        """Return some of the rows."""
        return Ragged(self.values, self.firsts[chosen], self.counts[chosen])

    def tails(self, skip: Any, lengths: Array) -> Array:
        """Return that many numbers of each row, after the first `skip`."""
        return self.values[spans(self.firsts + skip, lengths)]


class Cursor:
    """A place in a file. numpy parses the text, since it rounds each coordinate exactly."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name, self.data, self.at = name, data, 0
        # "<" or ">" where numbers are binary.
        self.byte_order = ""

    def error(self, cause: str, at: int | None = None) -> FormatError:
        """Make the message for a fault here, or at another byte."""
        at = max(self.at - 1, 0) if at is None else at
        line = 1 + self.data.count(b"\n", 0, at)
        place = f"byte {at}" if self.byte_order else f"line {line}"
        return FormatError(f"{self.name}, {place}: {cause}")

    def cut_short(self, where: str) -> FormatError:
        """Make the message for a file that ends too soon."""
        return self.error(f"the file ends {where}; is it truncated?", len(self.data) - 1)

    def line(self) -> bytes:
        """Return the next line that is not blank, stripped; or nothing at the end."""
        found = _LINE.match(self.data, self.at)
        assert found
        self.at = found.end()
        return found[1].rstrip()

    def counts(self, words: list[bytes]) -> list[int]:
        """Read the counts on the last line."""
        if not words or not all(word.isdigit() for word in words):
            if self.at >= len(self.data):
                raise self.cut_short("where a count should be")
            raise self.error(f"expected a count, but found {quoted(b' '.join(words))}")
        return [*map(int, words)]

    def count(self) -> int:
        """Read a line that is a count."""
        return self.counts([self.line()])[0]

    def numbers(self, count: Any, kind: Any) -> Array:
        """Read that many numbers of this type, as they come."""
        count, start, kind = int(count), self.at, np.dtype(kind)
        size = count * (kind.itemsize if self.byte_order else 1)
        if count < 0:
            raise self.error(f"expected a count, but found {count}")
        if size <= len(self.data) - start:
            if self.byte_order:
                self.at += size
                return np.frombuffer(self.data, kind.newbyteorder(self.byte_order), count, start)
            if self._pass(_WORD, count):
                return self.parsed(self.data[start : self.at], start, count, kind.kind != "f")
        raise self.cut_short(f"within a list of {count} numbers")

    def take_rows(self, count: int, *, whole: bool = False) -> Ragged:
        """Read that many lines of numbers."""
        start = self.at
        if not self._pass(_ROW, count):
            raise self.cut_short(f"within a list of {count} lines")
        return self.rows(self.data[start : self.at], start, whole=whole)

    def _pass(self, item: bytes, count: int) -> bool:
        """Step over that many items, a few at a time, since a match remembers every repeat."""
        for left in range(count, 0, -_STEP):
            pattern = re.compile(b"(?:%s){%d}" % (item, min(left, _STEP)))
            if not (found := pattern.match(self.data, self.at)):
                return False
            self.at = found.end()
        return True

    def require(self, start: int, sound: Array, expected: str) -> None:
        """Refuse the first row that is not sound, of those that were read from `start`."""
        if not sound.all():
            lines = re.compile(rb"\S[^\n]*").finditer(self.data, start)
            found = next(islice(lines, int(sound.argmin()), None))
            if not self.data[found.end() :].strip():
                raise self.cut_short(f"where {expected} should be")
            raise self.error(f"expected {expected}, but found {quoted(found[0])}", found.start())

    def rows(self, text: bytes, start: int, *, whole: bool = False) -> Ragged:
        """Read the lines of a text that stands at `start`, without those that are blank."""
        letters = np.frombuffer(b" " + text, np.uint8)
        words = np.flatnonzero((letters[1:] > 32) & (letters[:-1] <= 32))
        ends = np.append(np.searchsorted(words, np.flatnonzero(letters == 10)), len(words))
        counts = np.diff(ends, prepend=0)
        counts = counts[counts > 0]
        return Ragged(self.parsed(text, start, len(words), whole), starts_of(counts)[:-1], counts)

    def parsed(self, text: bytes, start: int, count: int, whole: bool) -> Array:
        """Read a text of `count` words, which stands at `start`."""
        if count == 0:
            return np.empty(0, np.int64 if whole else np.float64)
        with suppress(ValueError):
            values = np.fromstring(text, np.int64 if whole else np.float64, sep=" ")
            if len(values) == count:
                return values
        for word in re.finditer(rb"\S+", text):
            if not _NUMBER.fullmatch(word[0]) or (whole and float(word[0]) % 1):
                cause = f"expected a {'whole ' * whole}number, but found {quoted(word[0])}"
                raise self._error_in(text, start, word.start(), cause)
        return np.array(text.split(), np.float64).astype(np.int64 if whole else np.float64)

    def sections(self, mark: bytes) -> Iterator[tuple[bytes, bytes, int]]:
        """Yield each line that opens with the pattern, the text up to the next, and its place."""
        heads = [*re.finditer(rb"\n[ \t]*+(?=%s)([^\n]*+)" % mark, b"\n" + self.data)]
        stops = [*(head.start() for head in heads), len(self.data)]
        for head, stop in zip(heads, stops[1:], strict=True):
            self.at = head.end() - 1
            yield head[1].rstrip(), self.data[self.at : stop], self.at

    def without(self, pattern: bytes) -> "Cursor":
        """Return a cursor on the text without its comments, which must leave the line breaks."""
        return Cursor(self.name, re.sub(pattern, b"", self.data))

    def _error_in(self, text: bytes, start: int, at: int, cause: str) -> FormatError:
        line = 1 + self.data.count(b"\n", 0, start) + text.count(b"\n", 0, at)
        return FormatError(f"{self.name}, line {line}: {cause}")


def name_of(text: bytes) -> str:
    """Decode the name of a set or of data."""
    try:
        return text.decode().strip().strip('"')
    except UnicodeError:
        return text.decode("latin-1").strip().strip('"')


def xml_of(cursor: Cursor, text: bytes) -> ElementTree.Element:
    """Parse XML."""
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        if not re.search(rb"</(VTKFile|Xdmf)>\s*$", text[-99:]):
            raise cursor.cut_short("before its last tag") from None
        raise InputError(f"its XML is faulty: {error}") from None


def with_includes(cursor: Cursor, pattern: bytes) -> Cursor:
    """Put each included file in the place of the pattern, after any group `kept`."""
    folder, seen = os.path.dirname(cursor.name), {os.path.realpath(cursor.name)}

    def content(found: re.Match[bytes]) -> bytes:
        path = os.path.join(
            folder, os.fsdecode(found["name"].strip(b" \t\r\"'")).replace("\\", "/")
        )
        if not os.path.isfile(path):
            raise InputError(f"it includes {quoted(path)}, which is no file")
        if (real := os.path.realpath(path)) in seen:
            raise InputError(f"{quoted(path)} includes itself")
        seen.add(real)
        text = re.sub(pattern, content, read_bytes(path).removeprefix(codecs.BOM_UTF8))
        seen.remove(real)
        return (found.groupdict().get("kept") or b"") + b"\n" + text

    data, count = re.subn(pattern, content, cursor.data)
    return Cursor(f"{cursor.name} with its includes", data) if count else cursor
