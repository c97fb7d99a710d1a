"""METIS's meshes: a count, then the nodes of one element a line, after its weights if any."""

import numpy as np

from mpants.formats.meshes import graphs
from mpants.formats.meshes.incidence import Lists
from mpants.formats.meshes.weights import chosen_weights
from mpants.formats.text.numbers import (
    NumberTable,
    Places,
    check_header,
    count_notes,
    header_counts,
)
from mpants.formats.text.source import Source, quoted
from mpants.model.graph import Graph, from_rows
from mpants.model.limits import MAX_VERTICES
from mpants.model.options import Reading
from mpants.model.rows import Rows

# Solids with this many nodes are quadratic, and share three of them along a mere edge.
_QUADRATIC_SOLID = 10


def read(source: Source, reading: Reading) -> Graph:
    """Read the elements, and return their dual graph or their nodal one."""
    line, count, ncon = _header(source)
    table = NumberTable(source)
    lines = line + np.flatnonzero(table.counts[line:])
    if len(lines) > count:
        raise table.line_error(
            lines[count], f"the header promises {count} elements, but more follow"
        )
    count_notes(source, count, len(lines), "elements")
    table.require_counts(
        lines, ncon + 1, MAX_VERTICES, f"{ncon} weights and " * (ncon > 0) + "nodes"
    )
    places: Places = slice(int(table.starts[line]), None)
    weights, notes = None, []
    if ncon:
        leading = (table.starts[lines, None] + np.arange(ncon)).ravel()
        is_node = np.arange(len(table.values)) >= table.starts[line]
        is_node[leading] = False
        places = np.flatnonzero(is_node)
        if not reading.unweighted:
            weights = table.weights(leading).reshape((count, ncon) if ncon > 1 else count)
    items = table.vertices(places, MAX_VERTICES, "node")
    nodes = int(items.max()) + 1
    if reading.nodal:
        check_header(source, line, nodes, 0)
    elif nodes > len(items):  # Far-flung numbers would only waste memory.
        items, nodes = np.unique_inverse(items)[1].astype(np.uint32), len(items)
    cells = graphs.as_lists(table.counts[lines] - ncon, items, nodes)
    del table, items
    if reading.nodal:
        notes += ["warning: the elements' weights do not apply to nodes"] * (weights is not None)
        rows, weights = graphs.nodal_graph(cells, nodes), None
    elif reading.ncommon:
        rows = graphs.dual_graph(cells, nodes, graphs.metis_needs(cells, reading.ncommon))
    else:
        rows, ncommon = _joined_by_faces(cells, nodes)
        notes.append(
            f"note: elements that share {ncommon} node{'s' * (ncommon > 1)} are joined, as a guess"
            " at their faces; --ncommon sets another number"
        )
    chosen = chosen_weights({}, rows, reading)
    return from_rows(rows, weights if chosen is None else chosen, None, notes)


def _header(source: Source) -> tuple[int, int, int]:
    line, text = next(source.content(), (1, b""))
    form = "the header of a METIS mesh (ELEMENTS [WEIGHTS])"
    counts = header_counts(source, line, text.split(), form)
    if not 1 <= len(counts) <= 2 or counts[1:] > [len(source.data)]:
        raise source.error(line, f"expected {form}, but found {quoted(text)}")
    check_header(source, line, min(counts[0], len(source.data)), 0)
    return line, counts[0], counts[1] if len(counts) > 1 else 0


def _joined_by_faces(cells: Lists, nodes: int) -> tuple[Rows, int]:
    """The file has no shapes: four nodes are a tetrahedron only if neighbours share three."""
    sizes = np.diff(cells.starts)
    largest = int(sizes.max())
    ncommon = 4 if largest >= _QUADRATIC_SOLID else max(min(largest - 1, 3), 1)
    while True:
        rows = graphs.dual_graph(cells, nodes, ncommon)
        if ncommon <= 2 or len(rows.indices) >= len(sizes):
            return rows, ncommon
        ncommon -= 1
