"""Partition files: a part number a line, or `label<TAB>part`. Also pins, and Scotch's mappings."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from mpants.formats.sides.part_columns import find_columns
from mpants.formats.tables.delimited import Columns, quote
from mpants.formats.text.source import (
    FilePath,
    Source,
    is_mistakable,
    quoted,
    read_text,
    within_memory,
)
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.limits import MAX_VERTICES

FREE = -1


def render(parts: NDArray[np.integer], labels: Sequence[Hashable] | None) -> bytes:
    """Return a partition file's bytes."""
    if labels is None:
        lines = np.array([b"%d\n" % part for part in range(int(parts.max()) + 1)])
        padded = lines[parts].view(np.uint8)
        return padded[padded != 0].tobytes()
    names = [_field(str(label)) for label in labels]
    if not all(isinstance(label, str) for label in labels) and len(set(names)) < len(names):
        raise InputError("two labels are written alike, so a partition file cannot tell them apart")
    if is_mistakable("\n".join(names[:2]).encode(errors="replace") + b"\n") and names[0][0] != '"':
        names[0] = quote(names[0])
    try:
        return "".join(map("{}\t{}\n".format, names, parts.tolist())).encode()
    except UnicodeError:
        raise InputError(
            "a label is no valid Unicode, so a partition file cannot hold it"
        ) from None


def _field(label: str) -> str:
    if label.isalnum():
        return label
    if "\n" in label or "\r" in label or "\0" in label:
        raise InputError(
            f"the label {label!r} has a line break or a NUL, which a partition file cannot hold"
        )
    if "\t" in label or label[:1] in '"' or label[:2] == "{'" or label != label.strip(" "):
        return quote(label)
    return label


def read_parts(
    path: FilePath, graph: Graph, k: int | None, *, fixed: bool = False, previous: bool = False
) -> Longs:
    """Read one part a vertex. With `pins`, a vertex may be FREE or, by label, left out.

    So it may in a `previous` partition, which may also have other labels and more than k parts.
    """
    with within_memory(path):
        return parse_parts(read_text(path), graph, k, fixed=fixed, previous=previous)


def parse_parts(
    source: Source, graph: Graph, k: int | None, *, fixed: bool = False, previous: bool = False
) -> Longs:
    """Read parts from a text."""
    fixed, k = fixed or previous, MAX_VERTICES if previous else k
    labels = None if graph.labels is None else set(map(str, graph.labels))
    table, width = find_columns(source, labels, blanks=fixed)
    values = _part_numbers(table, width - 1, k, graph.vertices, fixed)
    if width == 2:
        return _by_vertex(table, values, graph, fixed, previous)
    if graph.labels is not None:
        raise table.error(0, "this graph's vertices have labels, so expected label<TAB>part")
    if len(values) != graph.vertices:
        cause = f"it lists {len(values)} parts, but the graph has {graph.vertices} vertices"
        raise source.error(int(table.lines[min(graph.vertices, len(values) - 1)]), cause)
    return values


def _part_numbers(table: Columns, column: int, k: int | None, vertices: int, fixed: bool) -> Longs:
    values = table.numbers(column)
    least, most = FREE if fixed else 0, (k or vertices) - 1
    if (bad := values != np.rint(values)).any():
        raise table.error(bad.argmax(), "a part must be a whole number")
    if (bad := (values < least) | (values > most)).any():
        raise table.error(bad.argmax(), f"a part must be from {least} to {most}")
    return values.astype(np.int64)


def _unguarded(name: str) -> str:
    """Drop the apostrophe that keeps a spreadsheet from taking a label for a formula."""
    return name[1:] if re.match(r"'[-=+@\t]", name) else name


def _by_vertex(table: Columns, values: Longs, graph: Graph, fixed: bool, previous: bool) -> Longs:
    n = graph.vertices
    if graph.labels is None:
        numbers = table.numbers(0)
        base = int(numbers.min(initial=1) != 0)
        if len(numbers) != n:  # A part of the vertices does not show where they count from.
            cause = f"for a graph without labels, list all {n} vertices, one part a line"
            raise table.error(0, cause + " and -1 for those that have none" * fixed)
        known = (numbers == np.rint(numbers)) & (base <= numbers) & (numbers < n + base)
        vertices = np.where(known, numbers - base, -1).astype(np.int64)
    else:
        place = {str(label): v for v, label in enumerate(graph.labels)}
        names = table.texts(table.starts[:, 0], table.stops[:, 0])
        vertices = np.array(
            [place.get(one if one in place else _unguarded(one), -1) for one in names], np.int64
        )
        if previous and (stayed := vertices >= 0).any():
            table.keep(stayed)
            vertices, values = vertices[stayed], values[stayed]
    if (unknown := vertices < 0).any():
        raise table.error(unknown.argmax(), "the graph has no such vertex")
    parts = np.full(n, FREE)
    parts[vertices] = values
    if (differs := parts[vertices] != values).any():
        raise table.error(differs.argmax(), "this vertex is listed again with another part")
    if not fixed and (missing := parts == FREE).any():
        v = int(missing.argmax())
        name = str(v + 1) if graph.labels is None else quoted(str(graph.labels[v]))
        raise table.source.error(None, f"{missing.sum()} vertices have no part, such as {name}")
    return parts
