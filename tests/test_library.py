import gc
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import mpants
from mpants.formats.objects import as_graph
from mpants.model.options import Reading
from mpants.problem.problem import Problem
from tests.helpers import cli, edges_of, grid, named_edges, run, write, write_col


def pairs(**weights):
    return {frozenset(ends): weight for ends, weight in weights.items()}


def test_networkx_labels_and_weights_map_back():
    graph = nx.Graph([((0, 0), "a", {"weight": 5}), ("a", 7), (7, frozenset(), {"weight": 5})])
    result = mpants.partition(graph, 2, fixed={7: 0}, rounds=1)
    assert (result.cut, result.labels) == (1, list(graph))
    assert result.to_dict() == {(0, 0): 1, "a": 1, 7: 0, frozenset(): 0}
    assert mpants.evaluate(graph, result).cut == mpants.evaluate(graph, result.to_dict()).cut == 1
    result.save("parts")
    assert mpants.evaluate(graph, "parts").cut == 1


def test_networkx_arcs_and_parallel_edges_are_summed():
    graph = nx.MultiDiGraph([("a", "b", {"w": 2}), ("a", "b", {"w": 2}), ("b", "a"), ("b", "c")])
    nx.set_node_attributes(graph, {"a": 3}, "size")
    assert named_edges(as_graph(graph, Reading(), weight="w")) == pairs(ab=5, bc=1)
    assert named_edges(as_graph(graph, Reading(), weight=False)) == pairs(ab=1, bc=1)
    assert as_graph(graph, Reading(), vertex_weight="size").vertex_weights.tolist() == [3, 1, 1]


@pytest.mark.parametrize("kind", [sp.csr_array, sp.coo_matrix, sp.lil_array])
def test_a_sparse_array_gives_its_pattern_unless_asked(kind):
    matrix = kind(np.array([[4, -2, 0], [2, 0, 3], [0, 0, 1]]))
    assert edges_of(as_graph(matrix, Reading())) == {(0, 1): 1, (1, 2): 1}
    assert edges_of(as_graph(matrix, Reading(), weight=True)) == {(0, 1): 4, (1, 2): 3}
    assert edges_of(as_graph(matrix + matrix.T, Reading(), weight=True)) == {(1, 2): 3}


def test_tables():
    table = pd.DataFrame({"Weight": [2, 3], "To": ["b", "c"], "From": ["a", "b"], "n": [8, 9]})
    assert named_edges(as_graph(table, Reading())) == pairs(ab=2, bc=3)
    assert named_edges(as_graph(table, Reading(), "From", "To", "n")) == pairs(ab=8, bc=9)
    assert mpants.partition(table, 2, rounds=1).cut == 2


def test_an_index_column_is_no_end():
    table = pd.DataFrame({"Unnamed: 0": [0], "x": ["a"], "y": ["b"], "w": pd.Categorical([3])})
    assert named_edges(as_graph(table, Reading())) == pairs(ab=3)


def test_edge_arrays():
    assert as_graph(nx.grid_2d_graph(2, 2).edges, Reading()).labels[0] == (0, 0)
    assert named_edges(as_graph([("a", "b", {"weight": 2})], Reading())) == pairs(ab=2)
    assert edges_of(as_graph(np.array([[0, 3, 0.5]]), Reading())) == {(0, 3): 0.5}
    assert named_edges(as_graph([("a", "b", 2), ("b", "c", 4)], Reading())) == pairs(ab=2, bc=4)


@pytest.mark.parametrize(
    ("graph", "options", "cause"),
    [
        (None, {}, "NoneType"),
        (np.ones((5, 4)), {}, "shape"),
        ([(0, 1), (1,)], {}, "shape"),
        ([("a", None)], {}, "cannot be a vertex"),
        (pd.DataFrame({"a": [1], "b": [[2, 3]]}), {}, "hashable"),
        ([(0, -1)], {}, "outside"),
        ([(0, 0.5)], {}, "whole"),
        ([(0, 1, -1)], {}, "negative"),
        ([(0, 10**12)], {}, "too many"),
        (nx.Graph(), {}, "empty"),
        (nx.Graph([(0, 1, {"weight": "heavy"})]), {}, "real numbers"),
        (nx.path_graph(3), {"weight": "cost"}, "attribute"),
        (nx.path_graph(3), {"fixed": {9: 0}}, "no vertex 9"),
        (nx.path_graph(3), {"fixed": {0: 2}}, "from -1 to 1"),
        (nx.path_graph(3), {"initial": [0, 1]}, "3 parts"),
        (nx.path_graph(3), {"rounds": 1.5}, "whole"),
        (nx.path_graph(3), {"part_weights": 3}, "list"),
        (sp.csr_array((2, 3)), {}, "square"),
        (pd.DataFrame({"a": [1], "b": [None]}), {}, "lacks"),
        (pd.DataFrame({"from": [1], "to": [2], "x": [1], "y": [1]}), {}, "weight="),
        (pd.DataFrame({"a": [1], "b": [2]}), {"source": "a", "target": "z"}, "no column"),
    ],
)
def test_bad_arguments_raise_input_errors(graph, options, cause):
    with pytest.raises(mpants.InputError, match=cause):
        mpants.partition(graph, 2, **options)


def test_the_callers_arrays_are_left_alone():
    arrays = [grid(6, 6), np.arange(60.0), np.ones(36) * 2, np.arange(36) % 2, np.full(36, -1)]
    copies = [array.copy() for array in arrays]
    graph = mpants.Graph.from_edges(arrays[0], weights=arrays[1], vertex_weights=arrays[2])
    mpants.partition(graph, 2, initial=arrays[3], fixed=arrays[4], rounds=1)
    assert all(map(np.array_equal, arrays, copies))
    assert all(array.flags.writeable for array in arrays)


def test_the_library_is_silent_and_starts_nothing():
    program = """
import signal, sys, mpants
mpants.partition([(0, 0), (0, 1), (1, 2)], 2, rounds=1)
assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
assert not {"mpi4py", "networkx", "pandas", "matplotlib"} & set(sys.modules)
"""
    outcome = run(sys.executable, "-c", program)
    assert (outcome.status, outcome.out, outcome.err) == (0, "", "")


def test_no_mpi_ignores_the_communicator():
    assert mpants.partition(grid(4, 4), 2, rounds=1, comm="none", no_mpi=True).cut == 4


def test_a_result_never_overwrites_its_graph():
    with pytest.raises(mpants.InputError, match="never overwritten"):
        mpants.partition(write_col(grid(4, 4)), 2, rounds=1).save("graph.col")


@pytest.mark.parametrize(
    "text",
    [
        "0\n0\n1\n2\n1\n1\n",
        "6\n1\t0\n2\t0\n3\t1\n4\t2\n5\t1\n6\t1\n",
        "6\n5 1\n0 0\n1 0\n2 1\n3 2\n4 1",
    ],
    ids=["gpmetis and KaHIP", "Scotch", "Scotch from 0"],
)
def test_evaluate(text):
    graph = write_col(np.array([(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (0, 2)]))
    assert cli("evaluate", graph, write("parts", text), "--json").summary == {
        "vertices": 6,
        "edges": 6,
        "k": 3,
        "cut": 4,
        "sizes": [2, 3, 1],
        "imbalance": 0.5,
        "balanced": False,
        "boundary_vertices": 5,
        "communication_volume": 6,
        "neighbouring_parts": [1, 2, 1],
        "pieces": [1, 2, 1],
        "connected": False,
        "volumes": [1, 3, 2],
        "loads": [[2], [3], [1]],
        "objective": "cut",
        "cost": 4,
        "moved": None,
        "constraints_kept": None,
        "unmet": [],
        "part_names": None,
        "pins": None,
        "connectivity": None,
    }
    assert "balanced              yes" in cli("evaluate", graph, "parts", "--imbalance", "50%").out


@pytest.mark.parametrize(
    "options",
    [
        {"quick": True},
        {"quick": True, "workers": 2},
        {"rounds": 2},
        {"rounds": 2, "method": "colony"},
        {"rounds": 2, "method": "paper"},
        {"rounds": 2, "hierarchy": "4:4"},
        {"time_limit": 0.1},
    ],
)
def test_a_call_leaves_no_cycle_that_holds_the_graph(options):
    def problems():
        return sum(type(one) is Problem for one in gc.get_objects())

    edges = grid(250, 250)
    mpants.partition(edges, 16, **options)  # Compiling leaves cycles of its own.
    gc.collect()
    gc.disable()
    try:
        before = problems()
        mpants.partition(edges, 16, **options)
        assert problems() == before
    finally:
        gc.enable()
