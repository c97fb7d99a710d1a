"""Tell apart the formats that are bare rows of numbers or names, by reading them."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice

from mpants.formats.doubts import doubt, hinted
from mpants.formats.graphs import (
    adjacency_matrix,
    counted,
    dimacs,
    edge_list,
    matrix_market,
    metis,
    scotch,
)
from mpants.formats.graphs.edge_doubts import ADJACENCY
from mpants.formats.tables.delimited import NUMBER, guess_separator, sample
from mpants.formats.text.source import Source
from mpants.model.errors import FormatError
from mpants.model.graph import Graph
from mpants.model.options import Reading

Words = list[list[bytes]]
_SAMPLE_ROWS = 1000
# A METIS file has no more comments and blank lines than this, where an edge list could be meant.
_SPARE_LINES = 1000
# The most numbers in METIS's header, and in an ordinary row of an edge list.
_WIDEST = 4
_MESH_DOUBT = (
    doubt(
        "the rows below the count are read as a mesh's elements",
        "they are edges",
        "remove the count",
    )
    + " (--format mesh says that they are not)"
)


def read(source: Source, suggested: str | None, reading: Reading) -> Graph:
    """Read a text without a mark. `suggested` is the format of its extension."""
    rows = [line.split() for _, line in islice(source.content(), _SAMPLE_ROWS)]
    if not rows:
        raise source.error(None, "the file is empty: it holds no graph")
    dimacs_like = sum(len(row) > 1 and row[0].lower() in (b"c", b"p", b"e") for row in rows)
    tagged_edges = all(row[0].lower() == b"e" and len(row) > 2 for row in rows[-3:])
    if 2 * dimacs_like > len(rows) and (suggested == "dimacs" or tagged_edges):
        return dimacs.read_text(source, reading)
    if scotch.is_scotch(source) or (suggested == "scotch" and rows[0] == [b"0"]):
        return scotch.read(source, reading)
    if is_element_mesh(source):
        return _read_mesh(source, rows, reading)
    square = None if suggested in ("metis", "mtx") else adjacency_matrix.recognise(source)
    if square and not square.is_edge_list_too:
        return adjacency_matrix.graph_of(source, square, reading)
    try:
        graph = _read_rows(source, rows, suggested, reading)
    except FormatError as error:
        if square:
            return adjacency_matrix.graph_of(source, square, reading)
        if suggested not in ("metis", "mtx") and (hint := _other_reading(source)):
            raise hinted(error, *hint) from None
        raise
    return replace(graph, notes=(*graph.notes, adjacency_matrix.DOUBT)) if square else graph


def is_element_mesh(source: Source) -> bool:
    """Recognise METIS's meshes: a lone count, and that many rows of nodes."""
    lines = (line for _, line in source.content())
    first, second = next(lines, b""), next(lines, b"").split()
    is_counted = first.isdigit() and len(first) < 18
    is_element = len(second) > 1 and all(map(bytes.isdigit, second))
    return is_counted and is_element and int(first) == 1 + sum(1 for _ in lines)


def _read_mesh(source: Source, rows: Words, reading: Reading) -> Graph:
    from mpants.formats.meshes import elements

    graph = elements.read(source, reading)
    is_sure = reading.ncommon or reading.nodal or max(map(len, rows)) >= _WIDEST
    return graph if is_sure else replace(graph, notes=(_MESH_DOUBT, *graph.notes))


def _other_reading(source: Source) -> tuple[str, str] | None:
    """Say what a refused text may be, if its first rows name each other or are about square."""
    with suppress(UnicodeError):
        head = sample(source, guess_separator(source))
        rows = [row for at in range(len(head.lines)) if (row := head.row(at))]
        heads = {row[0] for row in rows}
        width = len(rows[-1]) if rows else 0
        is_even = 2 * sum(len(row) == width for row in rows) > len(rows)
        if is_even and _WIDEST < width >= len(rows) - _WIDEST and NUMBER.fullmatch(rows[-1][2]):
            return adjacency_matrix.OTHERWISE
        further = [field in heads for row in rows for field in row[2:]]
        if len(heads) == len(rows) and 2 * sum(further) > len(further):
            return ADJACENCY
    return None


def _read_rows(source: Source, rows: Words, suggested: str | None, reading: Reading) -> Graph:
    if all(word.isdigit() for word in rows[0]) and len(rows[0]) <= _WIDEST:
        if suggested == "mtx" and len(rows[0]) == 3:
            return matrix_market.read(source, reading)
        return _read_bare_numbers(source, rows, suggested, reading)
    ragged = len({len(row) for row in rows}) > 1
    numeric = all(word.isdigit() for row in rows[1:] for word in row)
    if suggested == "metis" and ragged and numeric:
        return metis.read(source, reading)
    # METIS's header may end in a remark, or have a count such as 7.0.
    may_be_metis = (
        rows[0][0].isdigit() and (numeric or suggested == "metis") and suggested != "edgelist"
    )
    return (may_be_metis and _sound_metis(source, rows, reading)) or edge_list.read(source, reading)


def _sound_metis(source: Source, rows: Words, reading: Reading) -> Graph | None:
    claimed = int(rows[0][0][:30])
    if claimed < source.data.count(b"\n") < claimed + _SPARE_LINES:
        with suppress(FormatError):
            if not (graph := metis.read(source, reading)).notes and graph.edges:
                return graph
    return None


def _read_bare_numbers(
    source: Source, rows: Words, suggested: str | None, reading: Reading
) -> Graph:
    """Tell METIS from a list of numbered edges, all of whose rows are equally long."""
    tabular = len({len(row) for row in rows}) == 1 and len(rows[0]) > 1
    if tabular and suggested != "metis":
        graph = suggested != "edgelist" and _sound_metis(source, rows, reading)
        return graph or edge_list.read(source, reading)
    try:
        return metis.read(source, reading)
    except FormatError as error:
        claimed = int(rows[0][0][:30])
        most = min(claimed, source.data.count(b"\n")) + 3
        listed = sum(1 for _ in islice(source.content(), most))
        if counted.is_gset(source) and not (listed == claimed + 1 and suggested == "metis"):
            return counted.read(source, reading)
        if tabular and listed > claimed + 2:  # Too long to be a damaged METIS file.
            return edge_list.read(source, reading)
        if tabular:
            raise hinted(error, "it is an edge list", "say --format edgelist") from None
        has_sizes = len(rows[0]) == 3 and rows[0][2] in (b"100", b"101", b"110", b"111")
        if (
            suggested == "metis"
            or (has_sizes and b"\t" not in source.data)
            or max(map(len, rows)) > _WIDEST
            or listed == claimed + 1
        ):
            raise
    return edge_list.read(source, reading)
