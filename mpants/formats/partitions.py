"""Partition files: a part number a line, or `label<TAB>part`. Also pins, and Scotch's mappings."""

import re
from collections.abc import Hashable, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from mpants.formats.delimited import (
    MISSING,
    NUMBER,
    SAMPLE_ROWS,
    Columns,
    guess_separator,
    take_separator_line,
)
from mpants.formats.source import FilePath, Source, quoted, read_text
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.limits import MAX_VERTICES

FREE = -1
_TITLE_ROWS = 6
_PART_NAMES = r"(?i)(part|partition|block|cluster|group|colou?r|community)([ _]?id)?$"


def render(parts: NDArray[np.integer], labels: Sequence[Hashable] | None) -> bytes:
    """Return a partition file's bytes."""
    if labels is None:
        lines = np.array([b"%d\n" % part for part in range(int(parts.max()) + 1)])
        padded = lines[parts].view(np.uint8)
        return padded[padded != 0].tobytes()
    names = [_field(str(label)) for label in labels]
    if not all(isinstance(label, str) for label in labels) and len(set(names)) < len(names):
        raise InputError("two labels are written alike, so a partition file cannot tell them apart")
    return "".join(map("{}\t{}\n".format, names, parts.tolist())).encode()


def _field(label: str) -> str:
    if label.isalnum():
        return label
    if "\n" in label or "\r" in label:
        raise InputError(
            f"the label {label!r} has a line break, which a partition file cannot hold"
        )
    if "\t" in label or label[:1] in '"' or label != label.strip(" "):
        return '"' + label.replace('"', '""') + '"'
    return label


def read_parts(
    path: FilePath, graph: Graph, k: int | None, *, pins: bool = False, previous: bool = False
) -> Longs:
    """Read one part a vertex. With `pins`, a vertex may be FREE or, by label, left out.

    So it may in a `previous` partition, which may also have other labels and more than k parts.
    """
    return parse_parts(read_text(path), graph, k, pins=pins, previous=previous)


def parse_parts(
    source: Source, graph: Graph, k: int | None, *, pins: bool = False, previous: bool = False
) -> Longs:
    """Read parts from a text."""
    pins, k = pins or previous, MAX_VERTICES if previous else k
    source.check_utf8()
    source, separator = take_separator_line(_quote_marked_labels(source, graph))
    if all(b"\t" in line for _, line in islice(source.content(), SAMPLE_ROWS)):
        separator = "\t"
    table = Columns(source, separator or guess_separator(source), [0, 1, 2])
    table.check_quotes()
    header = _drop_heading(table, graph)
    if len(table.lines) == 0:
        raise source.error(None, "the file lists no vertex")
    # Scotch writes the number of rows, and then `vertex part`.
    scotch = len(table.lines) > 1 and table.counts[0] == 1 and (table.counts[1:] == 2).all()
    if scotch:
        table.keep(slice(1, None))
    width = max(int(table.counts[0]), len(header) if pins and len(header) < 4 else 0)
    if width == 3 and (np.diff(table.numbers(0)) == 1).all():  # The index of pandas or R.
        table.starts, table.stops = table.starts[:, 1:], table.stops[:, 1:]
        table.counts, width = table.counts - 1, 2
    if width == 2 and [bool(re.match(_PART_NAMES, name)) for name in header[-2:]] == [True, False]:
        table.starts, table.stops = table.starts[:, 1::-1], table.stops[:, 1::-1]
    if pins and width == 2 and len(header) > 1 and graph.labels is not None:  # Blank: free.
        table.keep(table.stops[:, 1] > table.starts[:, 1])
    if (uneven := (table.counts != width) | (width > 2)).any():
        raise table.error(
            uneven.argmax(), "expected a part, or a vertex and its part, in every row"
        )
    values = _part_numbers(table, width - 1, k, graph.vertices, pins)
    if width == 2:
        return _by_vertex(table, values, graph, pins, previous)
    if graph.labels is not None:
        raise table.error(0, "this graph's vertices have labels, so expected label<TAB>part")
    if len(values) != graph.vertices:
        cause = f"it lists {len(values)} parts, but the graph has {graph.vertices} vertices"
        raise source.error(int(table.lines[min(graph.vertices, len(values) - 1)]), cause)
    return values


def _quote_marked_labels(source: Source, graph: Graph) -> Source:
    """Keep a label that starts with # or % from being taken for a comment."""
    if graph.labels is None or not re.search(rb"(?m)^[#%]", source.data):
        return source
    known = {str(label).encode() for label in graph.labels}

    def protect(row: re.Match[bytes]) -> bytes:
        return b'"' + row[1].replace(b'"', b'""') + b'"' + row[2] if row[1] in known else row[0]

    marked = rb"(?m)^([#%].*?)([\t;,| ]+-?\d+[ \t]*)$"
    return Source(source.name, re.sub(marked, protect, source.data))


def _drop_heading(table: Columns, graph: Graph) -> list[str]:
    """Skip the first rows that end in a word and start with no vertex; return the last of them."""
    first, header = 0, []
    for row in range(min(len(table.lines) - 1, _TITLE_ROWS)):
        fields = table.row(row)
        is_word = re.search(r"[^\W\d]", fields[-1]) and not NUMBER.fullmatch(fields[-1])
        is_vertex = len(fields) > 1 and fields[0] in (graph.labels or ())
        # pandas calls an unnamed column 0.
        if fields != ["", "0"] and (not is_word or is_vertex or MISSING.fullmatch(fields[-1])):
            break
        first, header = row + 1, fields
    table.keep(slice(first, None))
    return header


def _part_numbers(table: Columns, column: int, k: int | None, vertices: int, pins: bool) -> Longs:
    values = table.numbers(column)
    least, most = FREE if pins else 0, (k or vertices) - 1
    if (bad := values != np.rint(values)).any():
        raise table.error(bad.argmax(), "a part must be a whole number")
    if (bad := (values < least) | (values > most)).any():
        raise table.error(bad.argmax(), f"a part must be from {least} to {most}")
    return values.astype(np.int64)


def _by_vertex(table: Columns, values: Longs, graph: Graph, pins: bool, previous: bool) -> Longs:
    n = graph.vertices
    if graph.labels is None:
        numbers = table.numbers(0)
        base = int(numbers.min(initial=1) != 0)
        if len(numbers) != n:  # A part of the vertices does not show where they count from.
            cause = f"for a graph without labels, list all {n} vertices, one part a line"
            raise table.error(0, cause + " and -1 for those that have none" * pins)
        known = (numbers == np.rint(numbers)) & (base <= numbers) & (numbers < n + base)
        vertices = np.where(known, numbers - base, -1).astype(np.int64)
    else:
        place = {str(label): v for v, label in enumerate(graph.labels)}
        names = table.texts(table.starts[:, 0], table.stops[:, 0])
        vertices = np.array([place.get(name, -1) for name in names], np.int64)
        if previous and (stayed := vertices >= 0).any():
            table.keep(stayed)
            vertices, values = vertices[stayed], values[stayed]
    if (unknown := vertices < 0).any():
        raise table.error(unknown.argmax(), "the graph has no such vertex")
    parts = np.full(n, FREE)
    parts[vertices] = values
    if (differs := parts[vertices] != values).any():
        raise table.error(differs.argmax(), "this vertex is listed again with another part")
    if not pins and (missing := parts == FREE).any():
        v = int(missing.argmax())
        name = str(v + 1) if graph.labels is None else quoted(str(graph.labels[v]))
        raise table.source.error(None, f"{missing.sum()} vertices have no part, such as {name}")
    return parts
