"""Dicts: of each vertex's neighbours, as `G.adj` is, or of edges, as `{(u, v): weight}` is."""

from collections.abc import Hashable, Mapping
from typing import Any

from mpants.formats.objects import edges
from mpants.formats.objects.arrays import form_of, from_array
from mpants.formats.objects.kinds import is_list, is_number
from mpants.formats.tables.column_names import named_ends
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.messages import flag
from mpants.model.options import Reading

# A dict with more keys than this is not taken for the columns of a table.
MOST_COLUMNS = 20


def holds_columns(given: Any, reading: Reading, source: Hashable) -> bool:
    """Recognise `{"source": [...], "target": [...]}`, whose keys are no vertices."""
    if not isinstance(given, dict) or not 2 <= len(given) <= MOST_COLUMNS:
        return False
    if not all(is_list(value) and not isinstance(value, Mapping) for value in given.values()):
        return False
    if len(set(map(len, given.values()))) > 1 or form_of(reading) == "adjlist":
        return False
    is_named = source is not None or bool(reading.columns) or form_of(reading) == "edgelist"
    return is_named or (bool(named_ends(list(given))) and not _names_own_keys(given))


def from_mapping(given: Mapping[Any, Any], reading: Reading, weight: Hashable) -> Graph:
    """Keys that are pairs are edges, unless the values name them again, as a grid's do."""
    form = form_of(reading)
    if form in ("matrix", "edge_index"):
        raise InputError(f'a dict cannot be read as format="{form}"')
    has_lists = all(map(is_list, given.values()))
    are_pairs = all(isinstance(key, tuple) and len(key) in (2, 3) for key in given)
    is_closed = has_lists and _names_own_keys(given)
    if given and are_pairs and (form == "edgelist" or not (form or is_closed)):
        return _from_edge_keys(given, reading, weight)
    if not has_lists:
        raise InputError("a dict must map each vertex to its neighbours, or (u, v) to a weight")
    if not (form or is_closed):
        _refuse_other_forms(given)
    return _from_neighbours(given, reading, weight)


def _names_own_keys(given: Mapping[Any, Any]) -> bool:
    members = (member for value in given.values() for member in value)
    return any(isinstance(member, Hashable) and member in given for member in members)


def _from_edge_keys(given: Mapping[Any, Any], reading: Reading, weight: Hashable) -> Graph:
    """The third entry of a key is a multigraph's key."""
    items = list(given.values())
    if all(item is None or isinstance(item, str) for item in items):
        return from_array(list(given), reading, weight)
    pairs, values = [key[:2] for key in given], edges.attribute_values(items, weight)
    merge = "sum" if any(len(key) == 3 for key in given) else None
    if all(is_number(end) for pair in pairs for end in pair):
        return edges.numbered(pairs, values, reading, merge)
    return edges.labelled(pairs, values, reading, merge)


def _from_neighbours(given: Mapping[Any, Any], reading: Reading, weight: Hashable) -> Graph:
    """An edge that both its ends list is one edge."""
    pairs, items = [], list[Any]()
    for vertex, neighbours in given.items():
        listed = neighbours.tolist() if hasattr(neighbours, "tolist") else neighbours
        pairs += [(vertex, neighbour) for neighbour in listed]
        items += listed.values() if isinstance(listed, Mapping) else [None] * len(listed)
    parallel = [list(item.values()) if _holds_keys(item) else [item] for item in items]
    each = iter(edges.attribute_values([one for group in parallel for one in group], weight))
    values = [next(each) if len(group) == 1 else _sum(each, len(group)) for group in parallel]
    codes, labels = edges.vertices_of(pairs, given)
    return edges.built(codes, values, labels, reading)


def _holds_keys(item: object) -> bool:
    """Recognise a multigraph's `{key: attributes}`."""
    is_filled = isinstance(item, Mapping) and len(item) > 0
    return is_filled and all(isinstance(one, Mapping) for one in item.values())  # type: ignore[attr-defined]


def _sum(values: Any, count: int) -> Any:
    try:
        return sum(sorted(next(values) for _ in range(count)))
    except TypeError:
        raise InputError("edge weights must be real numbers") from None


def _refuse_other_forms(given: Mapping[Any, Any]) -> None:
    """Judge a dict whose values name none of its keys."""
    ends = [end for row in given.values() for end in row]
    if ends and all(isinstance(end, tuple) and len(end) == 2 and end[0] in given for end in ends):
        raise InputError("give each vertex's weighted neighbours as a dict, {neighbour: weight}")
    is_even = len(set(map(len, given.values()))) == 1 and len(ends) > len(given)
    are_columns = all(isinstance(key, str) and not isinstance(given[key], Mapping) for key in given)
    if len(given) in (2, 3) and is_even and are_columns:
        remedy = flag("format", "adjlist", "edgelist")
        raise InputError(f"the keys may be vertices, or name the columns of a table; say {remedy}")
