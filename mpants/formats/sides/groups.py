"""Groups of vertices that must share a part: a file with a group a line, lists, or a mapping."""

import csv
import os
from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mpants.formats.text.source import Source, quoted, read_text
from mpants.jit.arrays import Longs
from mpants.model.components import pieces_of
from mpants.model.errors import InputError
from mpants.model.graph import Graph

ALONE = -1
_SEPARATORS = "\t;,| "


class Group(NamedTuple):
    """What a message calls the group, and its distinct vertices."""

    name: str
    vertices: list[int]


def as_groups(given: Any, graph: Graph) -> Longs:
    """Return each vertex's group, or ALONE. Groups that overlap are one.

    Groups are numbered by their first vertices, so the order of the input leaves no trace.
    """
    return _merged([one.vertices for one in listed_groups(given, graph)], graph.vertices)


def listed_groups(given: Any, graph: Graph, option: str = "together") -> list[Group]:
    """Return the groups as they are given. They may overlap."""
    lists = enumerate(_lists(given, graph), 1)
    return [Group(f"group {at}", list(dict.fromkeys(group))) for at, group in lists]


def _lists(given: Any, graph: Graph) -> list[list[int]]:
    if isinstance(given, str | os.PathLike):
        return _parse(read_text(given), graph)
    if hasattr(given, "items") and not hasattr(given, "columns"):
        given = _by_name(given.items())
    elif hasattr(given, "columns") or not isinstance(given, Iterable):
        raise InputError(f"--together needs lists of vertices, not a {type(given).__name__}")
    labels = range(graph.vertices) if graph.labels is None else graph.labels
    place = {label: v for v, label in enumerate(labels)}
    return [_vertices(group, place) for group in given]


def _by_name(pairs: Iterable[tuple[Hashable, Any]]) -> list[list[Hashable]]:
    """Collect the labels of each group. A missing value, or -1 as for pins, names no group."""
    named: dict[Hashable, list[Hashable]] = {}
    alone = []
    for label, name in pairs:
        if not isinstance(name, Hashable):
            raise InputError(
                f"--together maps each vertex to its group's name, but {label!r} has a"
                f" {type(name).__name__}; give the groups as a list of lists"
            )
        is_missing = name is None or type(name).__name__ in ("NAType", "NaTType")
        if is_missing or (isinstance(name, Real) and (name != name or name == ALONE)):
            alone.append([label])
        else:
            named.setdefault(name, []).append(label)
    return [*named.values(), *alone]


def _vertices(group: Any, place: dict[Any, int]) -> list[int]:
    if isinstance(group, str | bytes) or not isinstance(group, Iterable):
        raise InputError(f"each group of --together must be a list of vertices, not {group!r}")
    vertices = []
    for label in group:
        if not isinstance(label, Hashable) or label not in place:
            hint = " (a file's labels are strings)" * (str(label) in place)
            raise InputError(f"--together: the graph has no vertex {label!r}{hint}")
        vertices.append(place[label])
    return vertices


def _parse(source: Source, graph: Graph) -> list[list[int]]:
    """Read labels or, for a graph without them, vertex numbers from 1."""
    source.check_utf8()
    labels = range(1, graph.vertices + 1) if graph.labels is None else graph.labels
    place = {str(label): v for v, label in enumerate(labels)}
    groups = []
    for number, line in source.lines():
        text = line.decode().strip()
        if not text or (number == 1 and text.strip('"').lower().startswith("sep=")):
            continue
        readings = [[text], *(_fields(text, mark) for mark in _SEPARATORS if mark in text)]
        if text[0] == '"':
            readings.append(_fields(text, ","))
        if graph.labels is None:  # A spreadsheet's column with gaps holds 7 as 7.0.
            readings = [[word.removesuffix(".0") for word in one] for one in readings]
        whole = next((one for one in readings if all(word in place for word in one)), None)
        if whole is not None:
            groups.append([place[word] for word in whole])
            continue
        nearest = max(readings[1:] or readings, key=lambda one: sum(word in place for word in one))
        if text[0] not in "#%" or nearest[0] in place:
            unknown = next(word for word in nearest if word not in place)
            span = f"; its vertices are 1 to {graph.vertices}" * (graph.labels is None)
            raise source.error(number, f"the graph has no vertex {quoted(unknown)}{span}")
    if not groups:
        raise source.error(None, "the file lists no group")
    return groups


def _fields(text: str, separator: str) -> list[str]:
    try:
        fields = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # A field beyond the reader's limit is no label either.
        return [text]
    return [field.strip() for field in fields if field.strip()]


def _merged(groups: list[list[int]], vertices: int) -> Longs:
    pairs = [(group[0], v) for group in groups for v in group[1:]]
    links = Graph.from_edges(pairs, vertices=vertices)
    piece = pieces_of(links.indptr, links.indices, np.zeros(vertices, np.uint32))[1]
    is_group = np.bincount(piece) > 1
    return np.where(is_group, np.cumsum(is_group) - 1, ALONE)[piece]
