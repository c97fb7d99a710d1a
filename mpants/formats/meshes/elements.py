"""METIS's meshes: a count, then the nodes of one element a line, after its weights if any."""

from collections.abc import Iterator

import numpy as np

from mpants.formats.meshes import graphs
from mpants.formats.meshes.incidence import Lists
from mpants.formats.meshes.lists import distinct, starts_of
from mpants.formats.meshes.weights import chosen_weights
from mpants.formats.text.numbers import (
    NumberTable,
    Places,
    check_header,
    count_notes,
    header_counts,
)
from mpants.formats.text.source import Source, quoted
from mpants.jit.arrays import Floats, Ids, Longs
from mpants.model.graph import Graph, from_rows
from mpants.model.limits import MAX_VERTICES
from mpants.model.messages import flag, note, warning
from mpants.model.options import Reading
from mpants.model.rows import Rows

# Curved elements up to this order are recognised.
_HIGHEST_ORDER = 6
# Two quadrilaterals may share two edges. More cells than this share are another shape.
_ODD_SHARE = 0.1


def read(source: Source, reading: Reading) -> Graph:
    """Read the elements, and return their dual graph or their nodal one."""
    cells, nodes, weights = read_lists(source, weighted=not reading.unweighted)
    notes: list[str] = []
    if reading.nodal:
        check_header(source, _header(source)[0], nodes, 0)
        notes += [warning("the elements' weights do not apply to nodes")] * (weights is not None)
        rows, weights = graphs.nodal_graph(cells, nodes), None
    else:
        if nodes > len(cells.items):  # Far-flung numbers would only waste memory.
            items = np.unique_inverse(cells.items)[1].astype(np.uint32)
            cells, nodes = Lists(cells.starts, items), len(items)
        if reading.ncommon:
            rows = graphs.dual_graph(cells, nodes, graphs.metis_needs(cells, reading.ncommon))
        else:
            rows, need = _joined_by_faces(source, distinct(cells, nodes), nodes)
            said = f"elements that share {need} node{'s' * (need > 1)} have a face in common"
            notes.append(
                note(f"{said}, and are joined; {flag('ncommon', 'N')} sets another number")
            )
    chosen = chosen_weights(None, rows, reading)
    return from_rows(rows, weights if chosen is None else chosen, None, notes)


def read_lists(source: Source, *, weighted: bool = True) -> tuple[Lists, int, Floats | None]:
    """Return each element's nodes from 0, the number of nodes, and the elements' weights."""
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
    weights = None
    if ncon:
        leading = (table.starts[lines, None] + np.arange(ncon)).ravel()
        is_node = np.arange(len(table.values)) >= table.starts[line]
        is_node[leading] = False
        places = np.flatnonzero(is_node)
        if weighted:
            weights = table.weights(leading).reshape((count, ncon) if ncon > 1 else count)
    items = table.vertices(places, MAX_VERTICES, "node")
    return Lists(starts_of(table.counts[lines] - ncon), items), int(items.max()) + 1, weights


def _header(source: Source) -> tuple[int, int, int]:
    line, text = next(source.content(), (1, b""))
    form = "the header of a METIS mesh (ELEMENTS [WEIGHTS])"
    counts = header_counts(source, line, text.split(), form)
    if not 1 <= len(counts) <= 2 or counts[1:] > [len(source.data)]:
        raise source.error(line, f"expected {form}, but found {quoted(text)}")
    check_header(source, line, min(counts[0], len(source.data)), 0)
    return line, counts[0], counts[1] if len(counts) > 1 else 0


def _joined_by_faces(source: Source, cells: Lists, nodes: int) -> tuple[Rows, int]:
    """The file names no shapes, so they are told from the most that each shares with another."""
    sizes, usual = np.diff(cells.starts), 3
    pairs, most = graphs.joined_pairs(cells, nodes, usual)
    # A lone element shows nothing, nor does one that lies within another, as a boundary does.
    telling = (most > 0) & (most < sizes)
    fitting = {need for need, faces in _readings() if _fits(faces, sizes[telling], most[telling])}
    if not (most[telling] > 1).any():  # Chains of lines, or solids that merely touch.
        fitting = {1} if sizes.max() <= 2 else set() if telling.any() else {usual}
    found = {n: pairs if n == usual else graphs.joined_pairs(cells, nodes, n)[0] for n in fitting}
    if len({one.shape for one in found.values()}) != 1:
        raise source.error(
            None,
            "a METIS mesh names no shapes, and these elements may be lines, surfaces or solids;"
            f" say how many nodes make a face: {flag('ncommon', 1)} for lines, 2 for triangles and"
            " quadrilaterals, 3 for linear solids, 4 for quadratic ones",
        )
    return graphs.rows_of(len(sizes), found[max(found)]), max(found)


def _readings() -> Iterator[tuple[int, dict[int, list[int]]]]:
    """Yield the shared nodes that prove a face, and the faces' sizes for each size of element."""
    yield 2, {size: [2] for size in range(3, 13)}  # Polygons.
    yield 3, {4: [3], **{size: [3, 4] for size in (5, 6, 7)}, 8: [4]}  # Some may be collapsed.
    for order in range(2, _HIGHEST_ORDER + 1):
        edge, inner = order + 1, order - 1
        triangle, square = edge * (edge + 1) // 2, edge**2
        yield 2, {size: [edge] for size in (triangle, square, 3 * order, 4 * order)}
        full = (
            triangle * (edge + 2) // 3,
            triangle * (2 * edge + 1) // 3,
            triangle * edge,
            edge**3,
        )
        bare = (4 + 6 * inner, 5 + 8 * inner, 6 + 9 * inner, 8 + 12 * inner)
        for (tetra, pyramid, wedge, cube), faces in (
            (full, [triangle, square]),
            (bare, [3 * order, 4 * order]),
        ):
            yield edge + 1, {tetra: faces[:1], pyramid: faces, wedge: faces, cube: faces[1:]}


def _fits(faces: dict[int, list[int]], sizes: Longs, most: Ids) -> bool:
    exact = 0
    for size in np.flatnonzero(np.bincount(sizes)).tolist():
        shared = most[sizes == size]
        shared = shared[(shared > 1) | (size == 2)]  # Any cells may touch at a corner.
        if len(shared) and (size not in faces or shared.min() < faces[size][0]):
            return False
        exact += np.isin(shared, faces.get(size, [])).sum()
    return bool(exact >= (1 - _ODD_SHARE) * np.count_nonzero(most > 1))
