"""KONECT's edge lists, whose first comments say how to read them (see KONECT's handbook)."""

import re
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.formats.tables.separators import SAMPLE_ROWS
from mpants.formats.tables.table import Table
from mpants.formats.text.source import Source
from mpants.jit.arrays import Ids
from mpants.model.messages import flag
from mpants.model.options import Reading

_HEADER = re.compile(
    rb"(?i)(?:\s*+%[^\n]*+\n){0,9}?\s*+%[ \t]*+(sym|asym|bip)\b[ \t]*+(\w*+)[^\n]*+\n"
    rb"(?:(?:\s*+%[^\n]*+\n){0,9}?\s*+%[ \t]*+(\d{1,18})" + 2 * rb"(?:[ \t]++(\d{1,18}))?"
    + rb"[ \t\d]*+\n)?"
)  # fmt: skip
# The kinds of weights under which a pair may come again, and each row counts.
_MULTIGRAPHS = ("positive", "multisigned", "multiweighted", "multiposweighted")


class Header(NamedTuple):
    """`% SHAPE WEIGHTS`, and perhaps `% ROWS VERTICES COLUMNS`. Other comments may come between."""

    shape: str
    weights: str
    rows: int | None
    vertices: int | None
    columns: int | None

    @property
    def directed(self) -> bool:
        """Whether each row is one arc."""
        return self.shape == "asym"

    def applied(self, reading: Reading) -> Reading:
        """Sum a multigraph's repeats, unless the user has chosen otherwise."""
        summed = self.weights in _MULTIGRAPHS and reading.merge is None
        return replace(reading, merge="sum") if summed else reading


def header_of(source: Source, *, two_sided: bool = False) -> Header | None:
    """Read the header, if the file is KONECT's."""
    if not (match := _HEADER.match(source.data)):
        return None
    shape, weights = match[1].decode().lower(), match[2].decode().lower()
    if shape == "bip" and not two_sided:
        remedy = (
            f"label them apart, or read it as a hypergraph with {flag('nets', 'rows', 'columns')}"
        )
        raise source.error(1, f"a bipartite KONECT file numbers both sides from 1; {remedy}")
    return Header(shape, weights, *(int(count) if count else None for count in match.groups()[2:]))


def is_spaced(source: Source) -> bool:
    """Say whether the vertices are numbers, between which any blanks are one separator."""
    rows = islice(source.content(), SAMPLE_ROWS)
    return all(re.match(rb"\d+[ \t]+\d+(\s|$)", line) for _, line in rows)


def standing_edges(table: Table, ends: Ids, directed: bool) -> NDArray[np.bool_]:
    """Mark the rows of a `dynamic` file that add an edge for good: +1 adds, and -1 removes."""
    signs, times = np.where(table.counts > 2, table.numbers(2), 1), table.numbers(3)
    table.refuse(abs(signs) != 1, "a row of a dynamic file must add (+1) or remove (-1)")
    pairs = (ends if directed else np.sort(ends, axis=1)).astype(np.int64)
    keys = pairs[:, 0] << 32 | pairs[:, 1]
    order = np.lexsort((times, keys))
    last = order[np.append(keys[order][1:] != keys[order][:-1], True)]
    standing = np.zeros(len(keys), bool)
    standing[last] = signs[last] > 0
    return standing
