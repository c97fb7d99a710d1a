"""Text files under `--nets`: sparse matrices, tables of memberships, and KONECT's networks."""

import re
from dataclasses import replace

import numpy as np

from mpants.formats.graphs import edge_list, harwell_boeing, konect, matrix_market
from mpants.formats.nets.sides import Side, dense_sides, is_incidence, joined
from mpants.formats.tables.column_names import is_edge_header
from mpants.formats.tables.reading import check_widths, read_table
from mpants.formats.text.numbers import check_header, count_notes
from mpants.formats.text.source import Source
from mpants.model.hypergraph import Hypergraph
from mpants.model.messages import flag, note
from mpants.model.options import Reading

_SPARSE = {"mtx": matrix_market.entries, "hb": harwell_boeing.entries}


def read(source: Source, reading: Reading) -> Hypergraph:
    """Read a matrix. In a table of memberships, the first column holds the rows."""
    if reading.format in _SPARSE:
        matrix = _SPARSE[reading.format](source)
        rows, columns = matrix.ends
        if matrix.is_symmetric:
            rows, columns = np.append(rows, columns), np.append(columns, rows)
        sides = Side(rows, matrix.shape[0]), Side(columns, matrix.shape[1])
        return joined(*sides, reading, matrix.notes)
    about = konect.header_of(source, two_sided=True)
    if about or reading.columns or reading.format == "edgelist":
        return _memberships(source, reading, about)
    table = read_table(source, is_edge_header, reading.header)
    if len(table) and (reading.format == "matrix" or is_incidence(table)):
        check_widths(table)
        return joined(*dense_sides(table, None), reading, table.notes)
    if not table.header and (table.counts > 2).any():
        remedy = f"say {flag('columns', '1,2')}, or {flag('format', 'matrix')}"
        cause = "a row may be one membership with more data, or a row of a matrix"
        raise table.error((table.counts > 2).argmax(), f"{cause}; {remedy}")
    return _memberships(source, reading, None)


def _memberships(source: Source, reading: Reading, about: konect.Header | None) -> Hypergraph:
    table, ends, pairs, labels, _, notes = edge_list.listed(
        source, replace(reading, case="keep"), about
    )
    edge_list.check_rows(table, ends, pairs, labels, reading)
    # Names such as `child,parent` order an edge's ends, but the first column holds the rows.
    columns = ends if reading.columns else sorted(ends)
    interned = [edge_list.interned_columns(table, (end,), reading) for end in columns]
    sides = [Side(ids[:, 0], len(names), names) for ids, names in interned]
    if about:
        notes += count_notes(source, about.rows or len(table), len(table), "edges")
        counts = about.vertices or 0, about.columns or 0
        sides = [_filled(source, *one) for one in zip(sides, counts, strict=True)]
        if about.weights == "dynamic":
            standing = konect.standing_edges(table, pairs, directed=True)
            sides = [side._replace(ids=side.ids[standing]) for side in sides]
        if about.shape == "sym":
            raise source.error(1, f"{flag('nets')} needs a bipartite or a directed KONECT file")
    elif len(table.names) > 2 and not reading.columns:
        notes.append(note("only two columns are used, since a pin has no weight"))
    return joined(sides[0], sides[1], reading, [*table.notes, *notes])


def _filled(source: Source, side: Side, size: int) -> Side:
    """Add the members of a side that KONECT's header counts and no row names."""
    labels = [str(label) for label in side.labels or ()]
    if size <= side.size or not all(re.fullmatch(r"[1-9][0-9]{0,17}", one) for one in labels):
        return side
    if (numbers := np.array(labels, np.int64) - 1).max() >= size:
        return side
    check_header(source, 2, size, 0)
    return Side(numbers[side.ids], size, list(map(str, range(1, size + 1))))
