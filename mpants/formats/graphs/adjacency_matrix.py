"""An adjacency matrix in a table: how it is recognised, and its graph."""

from contextlib import suppress
from itertools import islice

import numpy as np

from mpants.formats.graphs.assembly import DIRECTED_NOTE
from mpants.formats.tables.reading import HEADING_ROWS
from mpants.formats.tables.square import WIDEST_EDGE, Square, parse
from mpants.formats.text.source import Source
from mpants.model.errors import FormatError
from mpants.model.graph import Graph, assemble, from_rows
from mpants.model.messages import flag, note
from mpants.model.options import Reading


def recognise(source: Source) -> Square | None:
    """Return the matrix if the text is plainly one: labelled alike on two sides, or symmetric."""
    head = [line for _, line in islice(source.content(), HEADING_ROWS)]
    gaps = max((sum(map(line.count, b"\t|;, ")) for line in head), default=0)
    if next(islice(source.content(), gaps + HEADING_ROWS, None), None):
        return None
    with suppress(FormatError):
        square = parse(source)
        values = square.values
        if len(values) < 2 or not values.any():
            return None
        if square.labelled_twice and not square.is_edge_list_too:
            return square
        is_symmetric = np.array_equal(values, values.T)
        if len(values) > WIDEST_EDGE + 1 and (is_symmetric or np.isin(values, (0, 1)).all()):
            return square
        if is_symmetric and not values.diagonal().any():
            return square
    return None


def read(source: Source, reading: Reading) -> Graph:
    """Read the pattern; on request, an edge weighs |a_ij| if symmetric, or else |a_ij| + |a_ji|."""
    return graph_of(parse(source), reading)


def graph_of(square: Square, reading: Reading) -> Graph:
    """Return a matrix's graph."""
    values, notes = abs(square.values), list(square.notes)
    np.fill_diagonal(values, 0)
    tails, heads = (end.astype(np.uint32) for end in np.nonzero(values))
    weights = values[tails, heads]
    weighted = reading.matrix_weights and not reading.unweighted
    directed = weighted and not np.array_equal(values, values.T)
    if not (weighted or reading.unweighted) and (weights != 1).any():
        remedy = f"{flag('matrix_weights', True)} uses the values"
        notes.append(note(f"any value but 0 is an edge of weight 1; {remedy}"))
    used = weights if weighted else None
    rows, _ = assemble(len(values), tails, heads, used, None, base=1, directed=directed)
    return from_rows(rows, None, square.labels, notes + [DIRECTED_NOTE] * directed)
