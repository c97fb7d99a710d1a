"""A text of numbers as arrays, with the checks that point back at a line."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.formats.text.scanning import Numbers, count_words, split_numbers
from mpants.formats.text.source import Source, quoted
from mpants.jit.arrays import Floats, Ids
from mpants.model.errors import FormatError, InputError
from mpants.model.graph import weight_fault
from mpants.model.limits import check_size
from mpants.model.messages import Note, warning

Places = NDArray[np.int64] | slice
# What a reader holds at its peak.
_BYTES_A_LINE, _BYTES_A_WORD = 40, 16


class NumberTable:
    """Lines are indexed from 0, and numbers by their place in `values`."""

    def __init__(self, source: Source, *, tagged: bool = False) -> None:
        lines, words = count_words(source.array)
        source.check_memory(_BYTES_A_LINE * lines + _BYTES_A_WORD * words)
        found = Numbers(np.empty(lines, np.uint8), np.empty(lines + 1, np.int64), np.empty(words))
        split_numbers(source.array, tagged, found)
        self.source, self.tags, self.starts = source, found.tags, found.starts
        self.values = found.values[: self.starts[-1]]
        self.counts = np.diff(self.starts)

    def line_error(self, line: Any, cause: str) -> FormatError:
        """Make the message for a line."""
        return self.source.error(int(line) + 1, cause)

    def word_error(self, places: Places, index: int, template: str) -> FormatError:
        """Make the message for the number at `places[index]`, whose text fills the template."""
        place = np.arange(len(self.values))[places][index]
        line = int(np.searchsorted(self.starts, place, side="right")) - 1
        text = self.source.line(line + 1).lstrip(b" \t")[int(self.tags[line] > 0) :]
        word = re.findall(rb"[^ \t]+", text)[place - self.starts[line]]
        shown = quoted(word) if np.isnan(self.values[place]) else word[:60].decode()
        return self.line_error(line, template.replace("{}", shown))

    def require_counts(self, lines: NDArray[np.int64], least: int, most: int, what: str) -> None:
        """Refuse lines with too few or too many numbers."""
        counts = self.counts[lines]
        if len(lines) and (counts.min() < least or counts.max() > most):
            line = lines[np.argmax((counts < least) | (counts > most))]
            found = quoted(self.source.line(int(line) + 1))
            raise self.line_error(line, f"expected {what}, but found {found}")

    def vertices(self, places: Places, count: int, noun: str = "vertex") -> Ids:
        """Read vertex numbers from 1 to count; return them counted from 0."""
        values = self.values[places]
        with np.errstate(invalid="ignore"):
            ids = values.astype(np.uint32)
        exact = ids == values
        ids -= 1
        if len(ids) and (ids.max() >= count or not exact.all()):
            at = int(np.argmax(~exact | (ids >= count)))
            if values[at] != np.rint(values[at]):
                raise self.word_error(places, at, f"{noun} {{}} is not a whole number")
            hint = " (this format counts from 1; the file may be 0-based)" * int(values[at] == 0)
            raise self.word_error(places, at, f"{noun} {{}} is outside 1 to {count}{hint}")
        return ids

    def weights(self, places: Places) -> Floats:
        """Read weights."""
        values = np.array(self.values[places])
        if fault := weight_fault(values):
            raise self.word_error(places, fault[0], f"the weight {{}} {fault[1]}")
        return values


def header_counts(source: Source, line: int, words: list[bytes], what: str) -> list[int]:
    """Read a header's counts."""
    if not all(re.fullmatch(rb"\+?\d{1,40}(\.0*)?", word) for word in words):
        raise source.error(line, f"expected {what}, but found {quoted(source.line(line))}")
    return [int(word.partition(b".")[0]) for word in words]


def check_header(source: Source, line: int, vertices: int, edges: int) -> None:
    """Refuse a header that claims too little or too much."""
    if vertices == 0:
        raise source.error(line, "the graph is empty: it has no vertices")
    try:
        check_size(vertices, edges)
    except InputError as error:
        raise source.error(line, str(error)) from None


def count_notes(source: Source, promised: int, found: int, what: str) -> list[Note]:
    """Hold a file to its header: too few is an error, and too many a warning."""
    if found < promised:
        cause = f"the header promises {promised} {what}, but the file ends after {found}"
        raise source.error(source.data.count(b"\n"), f"{cause}; is it truncated?")
    surplus = warning(f"the header promises {promised} {what}; all {found} are used")
    return [surplus] * (found > promised)
