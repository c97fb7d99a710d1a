"""What the files with a net on each line have in common."""

import numpy as np

from mpants.formats.text.numbers import NumberTable, header_counts
from mpants.formats.text.source import Source, quoted
from mpants.jit.arrays import Floats, Ids, Longs


def read_header(source: Source, form: str) -> tuple[int, list[int]]:
    """Return the first line's number and its counts. Those in brackets may be left out."""
    line, text = next(source.content(), (1, b""))
    words = text.partition(b"%")[0].split()
    if not len(form.split()) - form.count("[") <= len(words) <= len(form.split()):
        raise source.error(line, f"expected {form}, but found {quoted(text)}")
    return line, header_counts(source, line, words, form)


def net_lines(table: NumberTable, header: int, nets: int, others: int) -> Longs:
    """Return the lines of the nets, and those after them that hold numbers.

    Blank lines are empty nets if just they make up the header's count, and else mere spacing.
    """
    lines = header + np.flatnonzero(table.tags[header:] == 0)
    is_filled = table.counts[lines] > 0
    if np.count_nonzero(is_filled) < nets + others:
        spaced = np.append(lines[:nets], lines[nets:][is_filled[nets:]])
        if len(spaced) == nets + others:
            return spaced
    return lines[is_filled]


def check_no_more(table: NumberTable, lines: Longs, promise: str) -> None:
    """Refuse lines that the header leaves no room for."""
    if len(lines):
        raise table.line_error(lines[0], f"the header promises {promise}, but the file goes on")


def read_nets(
    table: NumberTable, lines: Longs, n: int, *, weighted: bool, base: int = 1
) -> tuple[Longs, Ids, Floats | None]:
    """Return each pin's net and vertex, and the nets' weights."""
    firsts, sizes, weights = table.starts[lines], table.counts[lines], None
    if weighted:
        weights = np.ones(len(lines))
        weights[sizes > 0] = table.weights(firsts[sizes > 0])
        firsts, sizes = firsts + 1, np.maximum(sizes - 1, 0)
    nets = np.repeat(np.arange(len(lines)), sizes)
    places = np.arange(len(nets)) + (firsts - (np.cumsum(sizes) - sizes))[nets]
    if base:
        return nets, table.vertices(places, n), weights
    pins = table.values[places]
    if (is_stray := ~((pins >= 0) & (pins < n) & (pins == np.rint(pins)))).any():
        raise table.word_error(places, int(is_stray.argmax()), f"vertex {{}} is not 0 to {n - 1}")
    return nets, pins.astype(np.uint32), weights
