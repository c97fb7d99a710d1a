"""Every form of graph that the library takes gives the graph that it means, or a refusal."""

import dataclasses
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import mpants
from mpants.formats.objects import as_graph
from mpants.model import compressed
from mpants.model.options import Reading
from tests.helpers import edges_of, grid, write

PETERSEN = nx.petersen_graph()
WEIGHTED = nx.Graph([(u, v, {"weight": 1 + u + v, "cost": 0.5 + u * v}) for u, v in PETERSEN.edges])
TABLE = nx.to_pandas_edgelist(WEIGHTED)[["source", "target", "weight"]]
PAIRS = np.array(PETERSEN.edges)
MULTI = nx.MultiGraph([(0, 1), (0, 1), (1, 2), (2, 3), (2, 3), (3, 2)])

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def seen(form, weight=None, **reading):
    """Return {(u, v): weight} by labels, and check that nothing was doubted."""
    graph = as_graph(form, Reading(**reading), weight=weight)
    assert not [note for note in graph.notes if note.startswith("warning")]
    name = graph.labels or range(graph.vertices)
    return {tuple(sorted((name[u], name[v]))): w for (u, v), w in edges_of(graph).items()}


def meant(graph, weight="weight"):
    return {(min(u, v), max(u, v)): w for u, v, w in graph.edges(data=weight, default=1)}


@pytest.mark.parametrize(
    ("form", "options"),
    [
        (PETERSEN.adj, {}),
        (PETERSEN.edges, {}),
        (nx.to_dict_of_lists(PETERSEN), {}),
        ({v: set(PETERSEN[v]) for v in PETERSEN}, {}),
        (iter(PETERSEN.edges), {}),
        (PAIRS.T, {}),
        (np.hstack([PAIRS.T, PAIRS.T[::-1]]).tolist(), {}),
        (nx.to_numpy_array(WEIGHTED, range(10)), {}),
        (nx.to_numpy_array(PETERSEN, dtype=bool), {}),
        (nx.to_pandas_adjacency(PETERSEN).iloc[::-1], {}),
        ([list(PETERSEN[v]) for v in PETERSEN], {"format": "adjlist"}),
        (np.array([[*PETERSEN[v], -1] for v in PETERSEN]), {"format": "adjlist"}),
        ({"to": PAIRS[:, 0], "from": PAIRS[:, 1].tolist()}, {}),
    ],
)
def test_plain_forms(form, options):
    assert seen(form, **options) == meant(PETERSEN)


@pytest.mark.parametrize("name", ["weight", "cost"])
def test_weighted_forms(name):
    wanted, values = meant(WEIGHTED, name), nx.get_edge_attributes(WEIGHTED, name)
    edges, adjacency = WEIGHTED.edges, WEIGHTED.adj
    for form in (edges, edges(data=True), list(edges(data=True)), dict(edges), adjacency):
        assert seen(form, name) == wanted
    bare = {u: {v: data[name] for v, data in row.items()} for u, row in adjacency.items()}
    assert seen(values) == seen(edges(data=name)) == seen(bare) == wanted
    assert seen(np.array(list(values)).T, list(values.values())) == wanted
    assert seen(nx.to_numpy_array(WEIGHTED, range(10), weight=name), True) == wanted


def test_a_multigraphs_keys_are_no_weights():
    edges = MULTI.edges
    keyed = edges(keys=True, data=True)
    for form in (edges, edges(), edges(data=True), keyed, list(keyed), dict(edges), MULTI.adj):
        assert seen(form) == {(0, 1): 2, (1, 2): 1, (2, 3): 3}
    assert seen(edges([0], keys=True)) == {(0, 1): 2}
    assert seen(nx.DiGraph([(0, 1), (1, 0)]).edges) == {(0, 1): 2}


def test_vertices_that_are_pairs_are_no_edges():
    lattice = nx.grid_2d_graph(3, 4)
    for form in (lattice.adj, nx.to_dict_of_lists(lattice), dict.fromkeys(lattice.edges, 1)):
        assert seen(form) == meant(lattice)


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
def test_other_tables(library):
    pytest.importorskip("narwhals")
    module, columns = pytest.importorskip(library), TABLE.to_dict("list")
    build = module.DataFrame if library == "polars" else module.table
    table = build(columns)
    assert seen(table) == meant(WEIGHTED)
    assert seen(table.lazy() if library == "polars" else table.to_batches()[0]) == meant(WEIGHTED)
    with pytest.raises(mpants.InputError, match="row 1: this edge lacks"):
        seen(build({"from": ["a", None], "to": ["b", "c"]}))


def test_igraph():
    graph = pytest.importorskip("igraph").Graph([(0, 1), (1, 0), (1, 2)])
    assert seen(graph) == {(0, 1): 2, (1, 2): 1}
    graph.vs["name"], graph.vs["size"], graph.es["weight"] = list("cba"), [4, 5, 6], [1, 2, 7]
    assert seen(graph) == {("b", "c"): 3, ("a", "b"): 7}
    assert mpants.evaluate(graph, [0, 0, 1], vertex_weight="size").sizes.tolist() == [9, 6]


@pytest.mark.parametrize(
    ("form", "settled", "edges"),
    [
        (np.array([list(PETERSEN[v]) for v in PETERSEN]), {"format": "adjlist"}, 15),
        (np.array([[0, 1, 2], [1, 2, 3]]), {"format": "edge_index"}, 3),
        (np.ones((3, 3)) - np.eye(3), {"format": "matrix"}, 3),
        (grid(3, 3) + 1001, {"vertices": range(1001, 1010)}, 12),
        (np.column_stack([PAIRS, 2000 + np.arange(15)]), {"weight": False}, 15),
        (np.array([[0, 1], [2, 3]]), {"format": "edgelist"}, 2),
        ({"a": [1, 2], "b": [3, 4]}, {"format": "edgelist"}, 2),
        (pd.DataFrame(np.ones((3, 3)) - np.eye(3)), {"format": "matrix"}, 3),
        (list(nx.MultiGraph(PETERSEN).edges), {"weight": False}, 15),
    ],
)
def test_another_reading_is_named_and_can_be_chosen(form, settled, edges):
    ((keyword, value),) = settled.items()
    remedy = f'format=.*"{value}"' if keyword == "format" else f"{keyword}="
    with pytest.raises(mpants.InputError, match=remedy):
        mpants.partition(form, 2, rounds=1, merge="max")
    assert mpants.partition(form, 2, rounds=1, **settled).summary()["edges"] == edges


@pytest.mark.parametrize(
    ("form", "meant"),
    [
        ([[0, 1], [1, 2]], {(0, 1): 1, (1, 2): 1}),
        (np.array([[0, 1], [1, 0]]), {(0, 1): 1}),
        ([(0, 1, 5), (1, 2, 7)], {(0, 1): 5, (1, 2): 7}),
        ([[0, 1, 0.5], [1, 2, 7]], {(0, 1): 0.5, (1, 2): 7}),
        ([[2, -1, 0], [-1, 2, -1], [0, -1, 2]], {(0, 1): 1, (1, 2): 1}),
        (np.eye(3, k=1, dtype=bool), {(0, 1): 1, (1, 2): 1}),
        (nx.to_pandas_adjacency(nx.path_graph("abc")), {("a", "b"): 1, ("b", "c"): 1}),
        (np.column_stack([PAIRS, 1_700_000_000 + np.arange(15)]), meant(PETERSEN)),
        (
            TABLE.assign(weight=2001 + np.arange(15)).rename(columns={"weight": "year"}),
            meant(PETERSEN),
        ),
    ],
)
def test_a_shape_with_one_graph_is_read_so(form, meant):
    assert seen(form) == meant


@pytest.mark.parametrize("convert", [lambda table: table, lambda table: table.to_dict("list")])
def test_whole_ids_index_the_parts(convert):
    ends = np.random.default_rng(1).permutation(grid(6, 6))
    result = mpants.partition(convert(pd.DataFrame(ends, columns=["u", "v"])), 2, rounds=1)
    assert result.labels == list(range(36))
    assert (result.parts[ends[:, 0]] != result.parts[ends[:, 1]]).sum() == result.cut


def test_letter_case_counts_in_a_graph_and_is_asked_for_in_a_table():
    graph = nx.Graph([("Ann", "bo"), ("bo", "ann")])
    assert len(seen(graph)) == len(seen(graph.edges)) == len(seen(graph.adj)) == 2
    for form in (nx.to_pandas_edgelist(graph), list(graph.edges)):
        with pytest.raises(mpants.InputError, match='case="keep"'):
            mpants.partition(form, 2)
        assert (len(seen(form, case="keep")), len(seen(form, case="ignore"))) == (2, 1)


def test_saying_edgelist_ends_the_doubt():
    assert seen([[0, 1, 2], [1, 2, 3]], format="edgelist") == {(0, 1): 2, (1, 2): 3}


def test_repeated_rows_get_a_note():
    for form in ([(0, 1), (1, 2), (0, 1)], pd.DataFrame({"u": list("aba"), "v": list("bcb")})):
        assert 'merge="sum"' in mpants.partition(form, 2, rounds=1).notes[0]
    assert as_graph([(0, 1), (1, 0), (1, 2)], Reading()).notes == ()


entries = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(-2, 2)), max_size=20)


@given(entries, st.booleans(), st.sampled_from([sp.csr_array, sp.csc_matrix]), st.booleans())
def test_a_matrix_against_its_dense_twin(listed, mirrored, kind, weighted):
    """The rows are unsorted, and hold zeros, repeats and a diagonal."""
    listed = sorted(listed + [(j, i, a) for i, j, a in listed] * mirrored, key=lambda e: e[0])
    rows, columns, values = np.array(listed, int).reshape(-1, 3).T
    matrix = kind((values, columns, np.searchsorted(rows, np.arange(7))), shape=(6, 6))
    before = [array.copy() for array in (matrix.data, matrix.indices, matrix.indptr)]
    dense = abs(matrix.toarray())
    both = dense if (dense == dense.T).all() else dense + dense.T
    wanted = {(i, j): both[i, j] if weighted else 1 for i, j in np.argwhere(np.triu(both, 1))}
    assert seen(matrix, weighted or None) == seen(dense, weighted or None) == wanted
    assert all(map(np.array_equal, before, (matrix.data, matrix.indices, matrix.indptr)))
    assert matrix.indices.flags.writeable


@given(st.lists(st.lists(st.integers(0, 4), max_size=3), min_size=5, max_size=5), st.booleans())
def test_a_graph_built_by_hand_is_taken_only_if_it_is_sound(lists, mirrored):
    arcs = [(u, v) for u, row in enumerate(lists) for v in row]
    if mirrored:
        arcs = sorted({arc for u, v in arcs for arc in ((u, v), (v, u)) if u != v}, reverse=True)
        lists = [[v for u, v in arcs if u == vertex] for vertex in range(5)]
    wanted = {(min(arc), max(arc)): 1 for arc in arcs if arc[0] != arc[1]}
    arrays = compressed.flattened(lists, "neighbours")
    assert edges_of(mpants.Graph.from_adjacency(lists)) == wanted
    if len(arcs) == len(set(arcs)) == 2 * len(wanted) and all(u != v for u, v in arcs):
        assert edges_of(mpants.Graph(*arrays)) == wanted
    else:
        with pytest.raises(mpants.InputError, match="from_csr"):
            mpants.Graph(*arrays)


def test_int64_rows_of_any_order_and_length_are_partitioned():
    star = sp.csr_array(nx.to_numpy_array(nx.star_graph(99)))
    indices = np.r_[99:0:-1, star.indices[99:]].astype(np.int64)
    weights = np.r_[99:0:-1, 1:100]
    for graph in (
        mpants.Graph(star.indptr.astype(np.int64), indices, weights),
        mpants.Graph.from_csr(star.indptr, indices, weights=weights),
    ):
        assert mpants.partition(graph, 2, rounds=3).cut == sum(range(1, 51))
    assert mpants.Graph(star.indptr, indices).indices[:99].tolist() == [*range(1, 100)]
    assert indices[0] == 99


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        (([0, 1, 2], [1, 10**9]), "outside 0 to 1"),
        (([0, 1, 2], [1, -1]), "outside"),
        (([0, 1, 2], [1, 2**32]), "outside"),
        (([0, 3, 2], [1, 0]), "must rise"),
        (([1, 2, 3], [2, 1]), "must rise"),
        (([0], []), "empty"),
        ((None, None), "whole"),
        (([0, 1, 2], [1, 0.5]), "whole"),
        (([0, 1, 1], [1]), "1 does not list 0"),
        (([0, 1, 2], [1, 0], [1]), "2 edge weights"),
        (([0, 1, 2], [1, 0], [1, 2]), "two weights"),
        (([0, 1, 2], [1, 0], [-1, -1]), "negative"),
        (([0, 1, 2], [1, 0], None, [1, np.nan]), "not a number"),
        (([0, 1, 2], [1, 0], None, [1, 2, 3]), "2 vertex weights"),
        (([0, 1, 2], [1, 0], None, None, "aa"), "same label"),
    ],
)
def test_a_faulty_graph_is_refused(arrays, cause):
    with pytest.raises(mpants.InputError, match=cause):
        mpants.Graph(*arrays)


def test_replacing_checks_only_what_is_new(monkeypatch):
    graph = mpants.Graph.from_edges(grid(2, 2))
    with pytest.raises(mpants.InputError, match="outside"):
        dataclasses.replace(graph, indices=graph.indices + 9)
    monkeypatch.delattr(compressed, "strict_rows")
    assert dataclasses.replace(graph, vertex_weights=[1, 2, 3, 4]).indices is graph.indices
    assert mpants.Graph.from_edges(grid(2, 2)).edges == 4


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mpants.partition(PAIRS, 2, time_limit=0), "time_limit= must be positive"),
        (lambda: mpants.partition(PAIRS, 2, pm=0.5, method="colony"), 'to method="paper", not'),
        (lambda: mpants.evaluate(PAIRS, [0] * 10, imbalance=3), "imbalance="),
        (lambda: mpants.read(write("a--merge", "a b 1\na b 2\n")), "a--merge, line 2"),
        (lambda: mpants.read(write("g", "a b 1\na b 2\n")), 'merge="sum"|"max"|"min", or'),
        (lambda: mpants.Graph.from_edges([(0, 1)] * 2, weights=[1, 2]), "with unweighted=True"),
    ],
)
def test_messages_name_keywords(call, words):
    with pytest.raises(mpants.InputError) as caught:
        call()
    assert words in str(caught.value)


def test_a_files_warnings_come_once():
    with pytest.warns(UserWarning, match="promises 1 edges"):
        graph = mpants.read(write("g.col", "p edge 3 1\ne 1 2\ne 2 3\n"))
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert "promises" in mpants.partition(graph, 2, rounds=1).notes[0]
