"""Read a graph in any format. The content decides which, and the extension breaks ties."""

import os
import re
from dataclasses import replace
from itertools import islice

from mpants.formats import dimacs, edge_list, matrix_market, metis
from mpants.formats.source import FilePath, Source, as_text, read_bytes
from mpants.model.errors import FormatError, InputError
from mpants.model.graph import MERGE_RULES, Graph
from mpants.model.options import Reading

READERS = {
    "dimacs": dimacs.read_text,
    "metis": metis.read,
    "mtx": matrix_market.read,
    "edgelist": edge_list.read,
}
_EXTENSIONS = {
    "dimacs": "col clq gr dimacs b",
    "metis": "graph metis chaco mgraph",
    "mtx": "mtx mm",
    "edgelist": "edges edgelist el csv tsv konect",
}
_ALIASES = {"matrixmarket": "mtx", "snap": "edgelist"} | {
    extension: name for name, listed in _EXTENSIONS.items() for extension in listed.split()
}


def read_graph(path: FilePath, reading: Reading) -> Graph:
    """Read a graph file."""
    chosen = reading.format and _ALIASES.get(re.sub(r"[-_. ]", "", str(reading.format).lower()))
    if reading.format and not chosen:
        raise InputError(f"the format must be one of {', '.join(READERS)}, not {reading.format!r}")
    if reading.merge not in MERGE_RULES:
        raise InputError(f"merge must be sum, max or min, not {reading.merge!r}")
    if reading.columns is not None and not (
        2 <= len(reading.columns) == len(set(map(str, reading.columns))) <= 3
    ):
        raise InputError("the columns must be SOURCE,TARGET or SOURCE,TARGET,WEIGHT, all different")
    name = os.fspath(path)
    graph = parse_graph(name, read_bytes(path), replace(reading, format=chosen))
    notes = [note.replace(": ", f": {name}: ", 1) for note in graph.notes]
    return replace(graph, notes=tuple(notes), _source=os.path.abspath(name))


def parse_graph(name: str, data: bytes, reading: Reading) -> Graph:
    """Read a graph from decompressed bytes."""
    if reading.format in (None, "dimacs") and dimacs.is_binary(data):
        return dimacs.read_binary(name, data, reading)
    source = as_text(name, data)
    if reading.format or reading.columns:
        if (
            reading.columns
            and (reading.format or _marked_format(source) or "edgelist") != "edgelist"
        ):
            raise source.error(None, "--columns applies to edge lists only")
        return READERS[reading.format or "edgelist"](source, reading)
    if marked := _marked_format(source):
        return READERS[marked](source, reading)
    extension = re.sub(r"\.(gz|bz2|xz)$", "", name.lower()).rpartition(".")[2]
    return _read_unmarked(source, _ALIASES.get(extension), reading)


def _marked_format(source: Source) -> str | None:
    if matrix_market.BANNER.match(source.data):
        return "mtx"
    lines = (line for _, line in source.content() if line[:1] not in b"cC")
    first, second = next(lines, b""), next(lines, b"e 1")
    # A row such as `p q 3` is an edge; a problem line has two counts, or DIMACS lines after it.
    problem = dimacs.PROBLEM_LINE.match(first)
    if problem and re.match(rb"(?i)[eandvxp][ \t]", second) and len(first.split()) > 3:
        return "dimacs"
    if re.match(rb"(?i)p[ \t]+(edges?|col|sp|clq|cnf)[ \t]+\S+[ \t]+\S", first):
        return "dimacs"
    return None


def _read_unmarked(source: Source, by_extension: str | None, reading: Reading) -> Graph:
    rows = [line.split() for _, line in islice(source.content(), 1000)]
    if not rows:
        raise source.error(None, "the file is empty: it holds no graph")
    dimacs_like = sum(len(row) > 1 and row[0].lower() in (b"c", b"p", b"e") for row in rows)
    tagged_edges = all(row[0].lower() == b"e" and len(row) > 2 for row in rows[-3:])
    if 2 * dimacs_like > len(rows) and (by_extension == "dimacs" or tagged_edges):
        return dimacs.read_text(source, reading)
    if not all(word.isdigit() for word in rows[0]) or len(rows[0]) > 4:
        ragged = len({len(row) for row in rows}) > 1
        numeric = all(word.isdigit() for row in rows[1:] for word in row)
        is_metis = by_extension == "metis" and ragged and numeric
        return (metis.read if is_metis else edge_list.read)(source, reading)
    if by_extension == "mtx" and len(rows[0]) == 3:
        return matrix_market.read(source, reading)
    return _read_bare_numbers(source, rows, by_extension, reading)


def _read_bare_numbers(
    source: Source, rows: list[list[bytes]], by_extension: str | None, reading: Reading
) -> Graph:
    """Tell METIS from a list of numbered edges, all of whose rows are equally long."""
    tabular = len({len(row) for row in rows}) == 1 and len(rows[0]) > 1
    claimed = int(rows[0][0][:30])
    lines = source.data.count(b"\n")
    if tabular and by_extension != "metis":
        plausible = by_extension != "edgelist" and claimed < lines < claimed + 1000
        try:
            if plausible and not (graph := metis.read(source, reading)).notes and graph.edges:
                return graph
        except FormatError:
            pass
        return edge_list.read(source, reading)
    try:
        return metis.read(source, reading)
    except FormatError as error:
        listed = sum(1 for _ in islice(source.content(), min(claimed, lines) + 3))
        if tabular and listed > claimed + 2:  # Too long to be a damaged METIS file.
            return edge_list.read(source, reading)
        if tabular:
            raise FormatError(f"{error} (if it is an edge list, say --format edgelist)") from None
        is_mesh = len(rows[0]) == 1 and listed == claimed + 1
        if by_extension == "metis" or is_mesh or max(map(len, rows)) > 4 or listed == claimed + 1:
            raise
    return edge_list.read(source, reading)
