"""Edge lists: SNAP, KONECT, CSV, TSV and sheets. Vertices are labels."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpants.formats.graphs import adjacency_list, edge_ends, first_row, konect
from mpants.formats.graphs.assembly import DIRECTED_NOTE, assembled, count_repeats, repeat_note
from mpants.formats.tables.column_names import is_edge_header
from mpants.formats.tables.columns import column_number, edge_weights, weights_in
from mpants.formats.tables.labels import CaseConflict, unified
from mpants.formats.tables.reading import NameTest, check_widths, read_table
from mpants.formats.tables.table import FORMULA_ERROR, NUMBER, Table, is_word
from mpants.formats.text.numbers import check_header, count_notes
from mpants.formats.text.source import Source, quoted
from mpants.jit.arrays import Floats, Ids
from mpants.model.graph import Graph, from_rows, loop_note
from mpants.model.messages import flag, note
from mpants.model.options import Reading

_SNAP = re.compile(rb"(?m)^# Nodes: \d+,? Edges: (\d{1,18})")


class Listed(NamedTuple):
    """`pairs` numbers the labels in the columns `ends`. `vertices` is a first row's count, or 0."""

    table: Table
    ends: tuple[int, int]
    pairs: Ids
    labels: list[str]
    vertices: int
    notes: list[str]


def read(source: Source, reading: Reading) -> Graph:
    """Read the edges. Whole-number labels come in rising order, and others as they first appear."""
    about = konect.header_of(source)
    reading = about.applied(reading) if about else reading
    table, ends, pairs, labels, vertices, notes = listed(source, reading, about)
    if not (about or reading.columns or reading.format) and edge_ends.lists_neighbours(
        table, ends, pairs, labels
    ):
        graph = adjacency_list.read(source, reading)
        return replace(graph, notes=(note("each row is a vertex and its neighbours"), *graph.notes))
    check_rows(table, ends, pairs, labels, reading)
    if about:
        vertices = about.vertices or 0
        notes += count_notes(source, about.rows or len(table), len(table), "edges")
    elif (snap := _SNAP.search(source.data[:4096])) and 2 * len(table) != int(snap[1]) > len(table):
        cause = f"a comment promises {int(snap[1])} edges, not {len(table)}"
        raise source.error(None, f"{cause}; if the file is not truncated, remove that comment")
    weights = None
    if about and about.weights == "dynamic" and not reading.columns:
        standing = konect.standing_edges(table, pairs, about.directed)
        table, pairs = table.keep(standing), pairs[standing]
        notes.append(note("the file is dynamic; the edges that stand at its end are used"))
    elif not reading.unweighted:
        weights = _weights(table, ends, reading, notes, is_konect=about is not None)
    pairs, labels = _with_isolated(table, pairs, labels, vertices)
    directed = about is not None and about.directed and not reading.unweighted
    arcs = pairs[:, 0].copy(), pairs[:, 1].copy()
    rows, loops = assembled(
        reading, source, len(labels), arcs, weights, table.lines, labels=labels, directed=directed
    )
    repeats = count_repeats(arcs) if directed else len(pairs) - loops - len(rows.indices) // 2
    notes += repeat_note(repeats, reading) + [DIRECTED_NOTE] * directed + loop_note(loops)
    return from_rows(rows, None, labels, [*table.notes, *notes])


def listed(source: Source, reading: Reading, about: konect.Header | None) -> Listed:
    """Find the rows below the heading, and their ends."""
    source = replace(source, separator=" ") if about and konect.is_spaced(source) else source
    table = read_table(source, _name_test(reading), reading.header)
    table, vertices = first_row.without_lone_counts(table)
    if not len(table):
        raise source.error(None, "the file is empty: it has no edges")
    ends, notes = edge_ends.find(table, reading)
    pairs, labels = interned_columns(table, ends, reading)
    if not (about or table.header or reading.header or vertices):
        rest, vertices = first_row.without_heading(
            table, ends, pairs, labels, of_nets=bool(reading.nets)
        )
        if rest is not table:
            notes.append(note(f"line {table.lines[0]} is no edge, but a header"))
            table, (pairs, labels) = rest, interned_columns(rest, ends, reading)
    return Listed(table, ends, pairs, labels, vertices, notes)


def _name_test(reading: Reading) -> NameTest:
    chosen = {str(name).lower() for name in reading.columns or () if not str(name).isdecimal()}
    return (lambda row, *_: chosen <= set(map(str.lower, row))) if chosen else is_edge_header


def interned_columns(
    table: Table, ends: tuple[int, ...], reading: Reading
) -> tuple[Ids, list[str]]:
    """Number the labels of some columns together; return the labels too."""
    ids, labels = table.interned(*ends)
    try:
        return unified(ids, labels, reading.case)
    except CaseConflict as conflict:
        raise table.error((ids == conflict.at).argmax() // len(ends), str(conflict)) from None


def check_rows(
    table: Table, ends: tuple[int, int], pairs: Ids, labels: list[str], reading: Reading
) -> None:
    """Refuse rows that lack an end, shift the columns, or are the header."""
    lacking = [""]
    if not (labels[0].isdigit() and labels[-1].isdigit() and "".join(labels).isdigit()):
        words = [label for label in labels if not label[-1:].isdigit()]
        # Among numbers, NA is no name but a gap.
        lacking += words * (len(words) < len(labels) and not any(map(is_word, words)))
        lacking += filter(FORMULA_ERROR.fullmatch, words)
    if "\n" in "".join(labels):
        wrapped = next(at for at, label in enumerate(labels) if "\n" in label)
        table.refuse((pairs == wrapped).any(axis=1), "a quoted label must close on its line")
    for label in filter(labels.__contains__, lacking):
        table.refuse((pairs == labels.index(label)).any(axis=1), "an edge needs two vertices")
    if not (reading.columns and table.separator == " "):
        check_widths(table)
    names = [table.names[end] for end in ends] if table.header else []
    if names and all(name in labels for name in names):
        again = (pairs == [labels.index(name) for name in names]).all(axis=1)
        table.refuse(again, "the header stands here again; remove this row")
    # Words above numbers may be an edge all the same, such as `root 1`.
    is_told = reading.header or reading.columns or table.names[0] == ""
    named = [name for name in names if name in labels]
    if named and not (is_told or is_edge_header(table.names, [], [["0"]])):
        remedy = f"say {flag('header', 'no')} or {flag('header', 'yes')}"
        cause = (
            f"the row above the data may be a header or an edge, since {quoted(named[0])} recurs"
        )
        raise table.source.error(int(table.lines[0]) - 1, f"{cause}; {remedy}")


def _weights(
    table: Table, ends: tuple[int, int], reading: Reading, notes: list[str], *, is_konect: bool
) -> Floats | None:
    if reading.columns:
        chosen = reading.columns[2:]
        return weights_in(table, column_number(table, chosen[0])) if chosen else None
    others = [at for at in range(len(table.names)) if at not in ends and table.filled(at).any()]
    if is_konect:  # Its fourth column is a time.
        return weights_in(table, others[0]) if others else None
    if len(others) == 1 and re.match(r"""\{['"}]""", table.keep([0]).column(others[0])[0]):
        ids, texts = table.interned(others[0])
        return weights_in(table, others[0], np.array(list(map(_attribute, texts)))[ids[:, 0]])
    weights, ignored = edge_weights(
        table, ends, [at for at in others if table.header or at > min(ends)]
    )
    notes += ignored
    return weights


def _attribute(text: str) -> float:
    """Read networkx's `{'weight': 2.5}`; an edge without one weighs 1."""
    if match := re.search(r"""[{,]\s*+['"]weight['"]:\s*+(?:np\.\w+\()?([^,})]*)""", text):
        return float(word) if NUMBER.fullmatch(word := match[1].strip("'\" ")) else np.nan
    return 1.0 if text[-1:] in "}" else np.nan


def _with_isolated(table: Table, pairs: Ids, labels: list[str], n: int) -> tuple[Ids, list[str]]:
    """Add the numbered vertices that the file counts and no edge names."""
    if n <= len(labels) or not all(re.fullmatch(r"0|[1-9][0-9]{0,17}", one) for one in labels):
        return pairs, labels
    numbers, base = np.array(labels, np.int64), int(labels[0] != "0")
    if numbers[-1] >= n + base:
        return pairs, labels
    check_header(table.source, int(table.lines[0]) - 1, n, 0)
    return (numbers - base).astype(np.uint32)[pairs], list(map(str, range(base, n + base)))
