"""The readers' kernels against plain Python."""

import csv
import io
import math
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from mpants import Graph, InputError
from mpants.formats.graphs import metis, plain_metis
from mpants.formats.tables.table import Table
from mpants.formats.text.numbers import NumberTable
from mpants.formats.text.source import Source, as_text
from mpants.model.options import Reading
from mpants.model.rows import sort_if_plain
from tests.helpers import edges_of

ARCS = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(1, 3)), max_size=25)
WORDS = st.one_of(
    st.integers(-(10**20), 10**20).map(str),
    st.floats(-1e90, 1e90).filter(lambda x: x == 0 or abs(x) > 1e-200).map(repr),
    st.text("0123456789.+-eEx", min_size=1, max_size=4),
)
FIELDS = st.text('ab07é ,;"', min_size=1, max_size=12).filter(lambda text: text == text.strip())


def plain_float(word):
    try:
        return float(word)
    except ValueError:
        return math.nan


@given(st.lists(st.lists(WORDS, max_size=5), min_size=1, max_size=6), st.sampled_from([" ", "\t "]))
def test_numbers(rows, gap):
    source = Source("", "".join(gap.join(row) + "\n" for row in rows).encode())
    table = NumberTable(source)
    assert table.counts.tolist() == [len(row) for row in rows]
    expected = [plain_float(word) for row in rows for word in row]
    assert table.values.tolist() == pytest.approx(expected, rel=1e-15, abs=0, nan_ok=True)
    firsts = [plain_float(row[0]) for row in rows if row]
    found = Table.split(source, " ").numbers(0).tolist()
    assert found == pytest.approx(firsts, rel=1e-15, abs=0, nan_ok=True)


@given(st.lists(st.tuples(FIELDS, FIELDS, FIELDS), min_size=1), st.sampled_from(",;\t"))
def test_fields_and_labels_agree_with_the_csv_module(rows, separator):
    assume(all("".join(row).strip(",; ") for row in rows))  # Bare separators are an empty row.
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    table = Table.split(Source("", text.getvalue().encode()), separator)
    assert list(map(tuple, table.rows())) == rows
    assert table.column(1) == [row[1] for row in rows]
    ids, labels = table.interned(0, 1, 2)
    assert labels == list(dict.fromkeys(field for row in rows for field in row))
    assert [tuple(labels[i] for i in row) for row in ids] == rows


def test_more_labels_than_the_first_table_holds():
    names = [f"a rather long label {i}" for i in range(1000)]
    table = Table.split(Source("", "\n".join([*names, *names, ""]).encode()), "\t")
    ids, labels = table.interned(0)
    assert (labels, ids.ravel().tolist()) == (names, 2 * list(range(1000)))


@pytest.mark.parametrize("merge", [None, "sum", "max", "min"])
@given(arcs=ARCS)
def test_rows_are_sorted_and_merged(merge, arcs):
    listed = defaultdict(list)
    for u, v, weight in arcs:
        if u != v:
            listed[min(u, v), max(u, v)].append(weight)
    given = {"vertices": 6, "weights": [arc[2] for arc in arcs], "merge": merge}
    if merge is None and any(len(set(weights)) > 1 for weights in listed.values()):
        with pytest.raises(InputError, match="different weights"):
            Graph.from_edges([arc[:2] for arc in arcs], **given)
        return
    graph, rule = Graph.from_edges([arc[:2] for arc in arcs], **given), {"sum": sum, "max": max}
    assert edges_of(graph) == {pair: rule.get(merge, min)(w) for pair, w in listed.items()}
    assert all(list(row) == sorted(row) for row in np.split(graph.indices, graph.indptr[1:-1]))


@given(ARCS, st.booleans())
def test_the_quick_symmetry_check(arcs, mirrored):
    arcs = [(u, v) for u, v, _ in arcs]
    if mirrored:
        arcs = list({arc for u, v in arcs if u != v for arc in ((u, v), (v, u))})
    rows = [[v for u, v in arcs if u == tail] for tail in range(6)]
    indices = np.array([v for row in rows for v in row], np.uint32)
    is_plain = len(set(arcs)) == len(arcs) and all(u != v and (v, u) in arcs for u, v in arcs)
    assert sort_if_plain(np.cumsum([0, *map(len, rows)], dtype=np.uint32), indices) == is_plain
    if is_plain:
        assert indices.tolist() == [v for row in rows for v in sorted(row)]


@given(st.integers(2, 40), st.floats(0, 1), st.randoms(), st.sampled_from(["\n", " \r\n"]))
def test_plain_metis_rows_are_sorted(n, density, random, end):
    chance = np.random.default_rng(random.getrandbits(32))
    joined = np.triu(chance.random((n, n)) < density, 1)
    joined[0, 1] = True
    rows = [chance.permutation(np.flatnonzero(row)) for row in joined | joined.T]
    lines = ["% made up", f"{n} {joined.sum()}", *(" ".join(map(str, row + 1)) for row in rows)]
    graph = plain_metis.read((end.join(lines) + end).encode())
    assert graph.indices.tolist() == [v for row in rows for v in sorted(row)]
    assert np.diff(graph.indptr).tolist() == list(map(len, rows))


@pytest.mark.parametrize(
    "rows",
    [
        "2 3\n1\n2\n",  # One way.
        "2 2\n1 1\n\n",
        "1 2\n1 2\n\n",
        "2 4\n1\n1\n",
        "2 0\n1\n1\n",
        "2 3\n1\n1\n1\n",
        "2 3\n1\n",
        "2 3\n1 3\n1 2\n",
        "2\n1\n\n",
        "2\r3\n1\n1\n",
        "2 -3\n1\n1\n",
        "2 18446744073709551619\n1\n1\n",
    ],
)
def test_plain_metis_leaves_faults_to_the_general_reader(rows):
    assert plain_metis.read(f"3 2\n{rows}".encode()) is None


@pytest.mark.parametrize(
    "row", [range(100, 1, -1), [*range(2, 100), 99]], ids=["falling", "repeat"]
)
def test_plain_metis_gives_up_on_long_rows_out_of_order(row):
    rows = [row, *([1] * row.count(v) for v in range(2, 101))]
    data = ("100 99\n" + "".join(" ".join(map(str, one)) + "\n" for one in rows)).encode()
    assert plain_metis.read(data) is None
    assert metis.read(as_text("", data), Reading()).edges == len(set(row))
