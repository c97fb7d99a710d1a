"""Partitions and pins, in any form that the library takes."""

import os
from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from mpants.formats.objects.kinds import is_a
from mpants.formats.sides.partitions import FREE, parse_parts, read_parts
from mpants.formats.text.source import Source, quoted, read_text
from mpants.jit.arrays import Longs
from mpants.model.errors import FormatError, InputError
from mpants.model.graph import Graph, whole_numbers
from mpants.model.limits import MAX_VERTICES
from mpants.model.messages import Note, note


def as_parts(
    given: Any,
    graph: Graph,
    k: int | None,
    *,
    fixed: bool = False,
    previous: bool = False,
    names: list[Any] | None = None,
) -> Longs:
    """Convert a file, a mapping from labels, a Result, a list of sets or an array.

    With `pins`, -1 or an absent label is free. With `previous`, it is a new vertex; labels that
    have left the graph are ignored, and the parts need not be k.
    """
    if isinstance(given, str | os.PathLike):
        return read_parts(given, graph, k, fixed=fixed, previous=previous)
    values = _in_order(given, graph, partial=fixed or previous, lenient=previous)
    return _checked(values, graph, k, fixed=fixed, previous=previous)


def naming_notes(names: list[Any]) -> list[Note]:
    """Say which numbers the named parts have."""
    listed = ", ".join(f"{part} is {quoted(str(name))}" for part, name in enumerate(names[:32]))
    return [note(f"the parts are numbered: {listed}" + ", ..." * (len(names) > 32))] * bool(names)


def as_named_parts(given: Any, graph: Graph, k: int | None) -> tuple[Longs, list[Any] | None]:
    """Convert a partition whose parts may have names; return those too, sorted, if it does."""
    if isinstance(given, str | os.PathLike):
        source = read_text(given)
        try:
            return parse_parts(source, graph, k), None
        except FormatError:
            if (values := _names_in(source, graph)) is None:
                raise
    else:
        values = _in_order(given, graph, partial=False, lenient=False)
    is_listed = isinstance(values, list) or np.asarray(values).dtype.kind in "OSU"
    if not (is_listed and np.iterable(values) and any(isinstance(v, str | tuple) for v in values)):
        return _checked(values, graph, k), None
    from mpants.formats.objects.edges import is_missing

    values = values if isinstance(values, list) else np.asarray(values).tolist()
    if any(not isinstance(value, Hashable) or is_missing(value) for value in values):
        raise InputError("every vertex needs a part, and a part's name must be hashable")
    names = sorted(set(values), key=str)
    if k is not None and len(names) > k:
        raise InputError(f"the partition has {len(names)} parts, not {k}")
    number = {name: part for part, name in enumerate(names)}
    return _checked([number[value] for value in values], graph, k), names


def _checked(
    values: Any, graph: Graph, k: int | None, *, fixed: bool = False, previous: bool = False
) -> Longs:
    parts = whole_numbers(values, "parts").copy()
    if parts.shape != (graph.vertices,):
        raise InputError(f"expected {graph.vertices} parts, one a vertex, not shape {parts.shape}")
    least = FREE if fixed or previous else 0
    most = (MAX_VERTICES if previous else k or graph.vertices) - 1
    if len(strays := parts[(parts < least) | (parts > most)]):
        raise InputError(f"a part must be from {least} to {most}, not {strays[0]}")
    return parts


def _in_order(given: Any, graph: Graph, *, partial: bool, lenient: bool) -> Any:
    """Return each vertex's part, unchecked. `lenient` ignores the labels that the graph lacks."""
    if is_a(given, "mpants.result", "Result"):
        if None not in (given.labels, graph.labels):
            given = given.to_dict()
        else:
            return given.parts
    given = list(given) if isinstance(given, Iterator) else given
    if isinstance(given, Mapping) or is_a(given, "pandas", "Series"):
        chosen = dict(given.items())
        if chosen and all(_is_group(one) and not isinstance(one, tuple) for one in chosen.values()):
            chosen = _from_groups(chosen)
    elif isinstance(given, list | tuple | set | frozenset) and given and all(map(_is_group, given)):
        chosen = _from_groups(dict(enumerate(given)))
    else:
        return given
    labels = range(graph.vertices) if graph.labels is None else graph.labels
    known = set(labels)
    unknown = [label for label in chosen if label not in known]
    if unknown and not (lenient and len(unknown) < len(chosen)):
        hint = " (a file's labels are strings)" * (str(unknown[0]) in known)
        raise InputError(f"the graph has no vertex {unknown[0]!r}{hint}")
    if not partial and len(chosen) < graph.vertices:
        raise InputError(f"vertex {next(v for v in labels if v not in chosen)!r} has no part")
    return [chosen.get(label, FREE) for label in labels]


def _is_group(value: object) -> bool:
    return (
        isinstance(value, Collection) and not isinstance(value, str | bytes) and np.iterable(value)
    )


def _from_groups(groups: Mapping[Any, Any]) -> dict[Hashable, Any]:
    chosen: dict[Hashable, Any] = {}
    for part, members in groups.items():
        for label in members:
            if not isinstance(label, Hashable):
                raise InputError(f"{label!r:.60} cannot be a vertex")
            if chosen.setdefault(label, part) != part:
                raise InputError(f"vertex {label!r} is in two parts")
    return chosen


def _names_in(source: Source, graph: Graph) -> list[str] | None:
    """Read a file whose parts are all words. Return None for any other."""
    from mpants.formats.sides.vertices.arranging import rows_of
    from mpants.formats.sides.vertices.listing import parse_listing
    from mpants.formats.tables.delimited import NUMBER

    try:
        listing = parse_listing(source, graph, ("part", "partition", "group", "community"), [])
    except FormatError:
        return None
    columns = [column for name, column in listing.columns.items() if name]
    if len(columns) != 1 or any(map(NUMBER.fullmatch, columns[0])):
        return None
    if "" in columns[0]:
        raise listing.error(columns[0].index(""), "this vertex has no part")
    if listing.rows > graph.vertices and listing.labels is not None:
        raise listing.error(None, f"it lists {listing.rows} vertices, not {graph.vertices}")
    return [columns[0][row] for row in rows_of(graph, listing, [])]
