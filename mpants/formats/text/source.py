"""A file's bytes: decompressed, in UTF-8, with line feeds."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from mpants.formats.text.decoding import decoded
from mpants.jit.arrays import FrozenBytes
from mpants.model.errors import FormatError, InputError
from mpants.model.limits import MAX_FILE_BYTES, check_memory, memory_bytes
from mpants.model.messages import Note, flag, note

FilePath = str | os.PathLike[str]
_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_NOT_TEXT = {
    rb"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as .xlsx or CSV",
    rb"\xd0\xcf\x11\xe0": "an old or locked spreadsheet; save it as .xlsx or CSV",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip, bzip2 or xz",
    rb"(?s).{257}ustar(  )?\x00": "a tar archive; unpack it",
    rb"(?i)\s*<(!doctype html|html|head)\b(?![^\n]*\t)": "an HTML web page; did a download fail?",
    rb"\s*<(\?xml|graphml|gexf)\b": "XML, where plain text is expected",
    rb"# Created by Octave": "Octave's own text; save the matrix with -v7",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
}
# A reader's peak memory, as a multiple of the text.
_EXPANSION = 8


@dataclass(frozen=True)
class Source:
    """A named text in UTF-8 that ends with a line feed."""

    name: str
    data: bytes
    # The code page that it came in, and the separator that it declares.
    code_page: str | None = None
    separator: str | None = None

    @property
    def notes(self) -> tuple[Note, ...]:
        """The note on a code page that was detected."""
        remedy = f"if names look wrong, say {flag('encoding', 'NAME')}"
        return (note(f"the text is read as {self.code_page}; {remedy}"),) * bool(self.code_page)

    @property
    def array(self) -> FrozenBytes:
        """The text for the kernels."""
        return np.frombuffer(self.data, np.uint8)

    def error(self, line: int | None, cause: str) -> FormatError:
        """Make the message for a fault in a line, counted from 1."""
        place = self.name if line is None else f"{self.name}, line {line}"
        return FormatError(f"{place}: {cause}")

    def lines(self) -> Iterator[tuple[int, bytes]]:
        """Yield each line's number and text, lazily."""
        return enumerate((line[:-1] for line in io.BytesIO(self.data)), 1)

    def content(self) -> Iterator[tuple[int, bytes]]:
        """Yield the lines that are neither blank nor comments, stripped."""
        stripped = ((number, line.strip()) for number, line in self.lines())
        return ((number, line) for number, line in stripped if line and line[0] not in b"#%")

    def line(self, number: int) -> bytes:
        """Return one line, for a message."""
        return next(islice(io.BytesIO(self.data), number - 1, None), b"\n")[:-1]

    def head(self, rows: int) -> "Source":
        """Return the text down to so many lines that are neither blank nor comments."""
        last = next(islice(self.content(), rows - 1, None), None)
        return (
            replace(self, data=b"".join(islice(io.BytesIO(self.data), last[0]))) if last else self
        )

    def check_memory(self, needed: int) -> None:
        """Refuse the text if reading it takes more bytes than there are."""
        try:
            check_memory(needed, "reading it needs")
        except InputError as error:
            raise self.error(None, str(error)) from None


def quoted(text: bytes | str) -> str:
    """Show a piece of a file in a message: short, and free of control characters."""
    text = text if isinstance(text, str) else text[:200].decode(errors="replace")
    return repr(text if len(text) <= 60 else text[:57] + "...")


def read_bytes(path: FilePath) -> bytes:
    """Return a file's content, decompressed."""
    name = os.fspath(path)
    try:
        with open(path, "rb") as file:
            data = _read_limited(name, file, os.fstat(file.fileno()).st_size)
    except (OSError, UnicodeError) as error:
        raise FormatError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
    for magic, opener in _COMPRESSIONS.items():
        if re.match(magic, data):
            try:
                return _read_limited(name, opener(io.BytesIO(data)), 0)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                cause = f"the compressed data are damaged or truncated ({error})"
                raise FormatError(f"{name}: {cause}") from None
    return data


def _read_limited(name: str, file: Any, expected: int) -> bytes:
    limit = min(MAX_FILE_BYTES, memory_bytes() // _EXPANSION)
    chunks, size = [], 0
    while max(size, expected) <= limit and (chunk := file.read(expected or 1 << 24)):
        chunks.append(chunk)
        size += len(chunk)
    if max(size, expected) > limit:
        cause = f"it holds more than {limit / 2**30:.1f} GiB, which is too large to read in memory"
        raise FormatError(f"{name}: {cause}")
    return b"".join(chunks)


def as_text(
    name: str,
    data: bytes,
    encoding: str | None = None,
    *,
    usual: str | None = None,
    sheet: str = "edge|link",
) -> Source:
    """Decode the bytes or a workbook's `sheet`, and refuse those that are plainly something else.

    `encoding` overrides the detected one; `usual` applies unless the bytes are Unicode.
    """
    if data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data:
        from mpants.formats.text.workbook import sheet_as_text

        return Source(name, sheet_as_text(name, data, sheet), separator="\t")
    data, code_page = (data, None) if _foreign(data) else decoded(name, data, encoding, usual)
    data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")  # DOS's end-of-file mark.
    if data.startswith(b"```"):  # Pasted from Markdown.
        data = re.sub(rb"\A```\w*|(?<=\n)```\s*\Z", b"", data)
    source = Source(name, data if data.endswith(b"\n") else data + b"\n", code_page)
    if kind := _foreign(data):
        raise source.error(1, f"this is {kind}")
    if (at := data.find(b"\0")) >= 0:
        cause = f"this is binary data; if it is text, say {flag('encoding', 'NAME')}"
        raise source.error(data.count(b"\n", 0, at) + 1, cause)
    if excel := re.match(rb'(?i)"?sep=([\t;,| ])"?[\t;,| ]*(?=\n)', data):
        return replace(source, data=source.data[excel.end() :], separator=excel[1].decode())
    return source


def read_text(path: FilePath, usual: str | None = None, sheet: str = "") -> Source:
    """Read a side file. It is in the graph's encoding, unless it is Unicode, as our output is."""
    return as_text(os.fspath(path), read_bytes(path), usual=usual, sheet=sheet)


def is_mistakable(opening: bytes) -> bool:
    """Say whether a text that opens so would be taken for something else, or lose its start."""
    is_packed = any(re.match(magic, opening) for magic in _COMPRESSIONS)
    return is_packed or bool(_foreign(opening)) or opening.startswith((codecs.BOM_UTF8, b"```"))


@contextmanager
def within_memory(path: FilePath) -> Iterator[None]:
    """Name the file if the memory runs out although the estimates said that it would do."""
    try:
        yield
    except MemoryError:
        raise FormatError(f"{os.fspath(path)}: it is too large to read in memory") from None


def _foreign(data: bytes) -> str | None:
    return next((kind for magic, kind in _NOT_TEXT.items() if re.match(magic, data[:512])), None)
