"""Tell apart the formats that are bare rows of numbers or names, by reading them."""

from collections import Counter
from contextlib import suppress
from itertools import combinations, islice

from mpants.formats.graphs import (
    adjacency_matrix,
    dimacs,
    edge_list,
    gset,
    matrix_market,
    metis,
    scotch,
)
from mpants.formats.tables.separators import SAMPLE_ROWS, guess_separator
from mpants.formats.tables.square import parse
from mpants.formats.tables.table import NUMBER, Table, is_word
from mpants.formats.text.source import Source
from mpants.model.errors import FormatError
from mpants.model.graph import Graph
from mpants.model.messages import flag
from mpants.model.options import Reading

Words = list[list[bytes]]
_SAMPLE_ROWS = 1000
# A METIS file has no more comments and blank lines than this, where an edge list could be meant.
_SPARE_LINES = 1000
# The most numbers in METIS's header, and in an ordinary row of an edge list.
_WIDEST = 4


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
    if is_counted(source):
        from mpants.formats.meshes import elements

        is_mesh = reading.ncommon or reading.nodal or _are_elements(source, rows[1:], suggested)
        return elements.read(source, reading) if is_mesh else edge_list.read(source, reading)
    square = None if suggested in ("metis", "mtx") else adjacency_matrix.recognise(source)
    if square and not square.is_edge_list_too:
        return adjacency_matrix.graph_of(square, reading)
    try:
        graph = _read_rows(source, rows, suggested, reading)
    except FormatError as error:
        if square:
            return adjacency_matrix.graph_of(square, reading)
        if suggested not in ("metis", "mtx") and (other := _other_format(source)):
            raise hinted(error, other) from None
        raise
    if square and (len(square.values), graph.vertices, graph.edges) != (2, 2, 1):
        raise _two_formats(source, "edges or a square matrix", "matrix")
    return graph


def hinted(error: FormatError, other: str) -> FormatError:
    """Add to a refusal the format under which the file might be sound."""
    return FormatError(f"{error} (if it is meant as {other}, say {flag('format', other)})")


def is_counted(source: Source) -> bool:
    """Recognise a lone count above that many rows of whole numbers, as in METIS's meshes."""
    lines = (line for _, line in source.content())
    first, second = next(lines, b""), next(lines, b"").split()
    is_count = first.isdigit() and len(first) < 18
    is_element = len(second) > 1 and all(map(bytes.isdigit, second))
    return is_count and is_element and int(first) == 1 + sum(1 for _ in lines)


def _two_formats(source: Source, readings: str, other: str) -> FormatError:
    remedy = f"say {flag('format', 'edgelist')} or {flag('format', other)}"
    return source.error(next(source.content())[0], f"the rows may be {readings}; {remedy}")


def _are_elements(source: Source, rows: Words, suggested: str | None) -> bool:
    """Tell triangles from weighted edges: their corners differ, and two at most share a side."""
    if (width := max(map(len, rows))) != 3:
        return width > 3
    if suggested == "edgelist" or any(len(set(row)) < 3 or b"0" in row for row in rows):
        return False
    sides = Counter(side for row in rows for side in combinations(sorted(row), 2))
    if max(sides.values()) > 2:
        return False
    if len(sides) > 2.5 * len(rows):
        raise _two_formats(source, "weighted edges or triangles", "mesh")
    return True


def _other_format(source: Source) -> str | None:
    """Say what a refused text may be, if its first rows are about square or name each other."""
    head = Table.split(source.head(SAMPLE_ROWS), guess_separator(source)).without_comments()
    rows = [row for row in head.rows() if row]
    heads, width = {row[0] for row in rows}, len(rows[-1]) if rows else 0
    is_worded = width > _WIDEST and NUMBER.fullmatch(rows[-1][2]) and is_word(rows[-1][0])
    if is_worded and any(2 * len(heads.intersection(row)) > len(row) > _WIDEST for row in rows[:2]):
        parse(source)  # It is labelled on two sides, so the refusal as a matrix has the cause.
    is_even = 2 * sum(len(row) == width for row in rows) > len(rows)
    if is_even and _WIDEST < width >= len(rows) - _WIDEST and NUMBER.fullmatch(rows[-1][2]):
        return "matrix"
    further = [field in heads for row in rows for field in row[2:]]
    is_ragged = len(set(map(len, rows[1:]))) > 1
    return (
        "adjlist"
        if is_ragged and len(heads) == len(rows) and 2 * sum(further) > len(further)
        else None
    )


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
        if gset.is_gset(source) and not (listed == claimed + 1 and suggested == "metis"):
            return gset.read(source, reading)
        if tabular and listed > claimed + 2:  # Too long to be a damaged METIS file.
            return edge_list.read(source, reading)
        if tabular:
            raise hinted(error, "edgelist") from None
        has_sizes = len(rows[0]) == 3 and rows[0][2] in (b"100", b"101", b"110", b"111")
        if (
            suggested == "metis"
            or (has_sizes and b"\t" not in source.data)
            or max(map(len, rows)) > _WIDEST
            or listed == claimed + 1
        ):
            raise
    return edge_list.read(source, reading)
