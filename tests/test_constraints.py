"""Shares, pins, connectivity, imbalance and vertex weights, alone and together."""

import networkx as nx
import numpy as np
import pytest

import mpants
from mpants.model.balance import bounds_of
from mpants.model.options import Options
from tests import naive
from tests.helpers import CASES, cli, grid, write, write_col

pytestmark = pytest.mark.filterwarnings("ignore::mpants.UnmetWarning")
MESH = grid(24, 24)


@pytest.fixture(params=["colony", "multilevel"])
def solve(request):
    return lambda *given, **options: mpants.partition(
        *given, method=request.param, rounds=8, **options
    )


def count_pieces(edges, parts):
    return len(naive.pieces(dict.fromkeys(map(tuple, np.array(edges).tolist()), 1), parts))


@pytest.mark.parametrize(
    ("n", "k", "shares", "imbalance", "lower", "upper"),
    [
        (10, 3, None, None, [3, 3, 3], [4, 4, 4]),
        (10, 3, None, 0.0, [0, 0, 0], [4, 4, 4]),
        (200, 2, None, 0.15, [0, 0], [115, 115]),
        (10, 3, (0.1, 0.2, 0.7), None, [1, 2, 7], [1, 2, 7]),
        (10, 3, (2, 1, 1), None, [5, 2, 2], [5, 3, 3]),
    ],
)
def test_bounds(n, k, shares, imbalance, lower, upper):
    options = Options(k=k, part_weights=shares, imbalance=imbalance)
    bounds = bounds_of(mpants.Graph.from_edges([], vertices=n), options)
    assert (bounds.lower.tolist(), bounds.upper.tolist()) == (lower, upper)


def test_part_weights(solve):
    assert solve(MESH, part_weights=[2, 1, 1]).sizes.tolist() == [288, 144, 144]


def test_imbalance_is_used_but_leaves_no_part_empty(solve):
    result = solve(
        nx.disjoint_union(nx.complete_graph(11), nx.complete_graph(9)), 2, imbalance="10%"
    )
    assert (result.cut, sorted(result.sizes)) == (0, [9, 11])
    assert sorted(solve(nx.complete_graph(9), 3, imbalance="900%").sizes) == [1, 1, 7]


def test_pins_hold(solve):
    pins = {0: 3, 1: 2, 575: 3, 300: 0}
    result = solve(MESH, 4, fixed=pins)
    assert {v: result.parts[v] for v in pins} == pins
    assert result.balanced


@pytest.mark.parametrize("heaviest", [5, 1000, 10**6])
def test_whole_vertex_weights_balance_exactly(solve, heaviest):
    weights = np.random.default_rng(0).integers(1, heaviest, 576)
    result = solve(mpants.Graph.from_edges(MESH, vertex_weights=weights), 6)
    miss = abs(np.bincount(result.parts, weights) - weights.sum() / 6).max()
    assert miss < 1 if heaviest <= 1000 else miss <= weights.mean() / 2


def test_fractional_vertex_weights_stay_within_one_vertex(solve):
    weights = np.random.default_rng(0).random(576)
    result = solve(mpants.Graph.from_edges(MESH, vertex_weights=weights), 6)
    assert abs(np.bincount(result.parts, weights) - weights.sum() / 6).max() <= weights.max()
    assert result.cut < 90


@pytest.mark.parametrize(("weights", "sizes"), [([9, 1, 1, 1], [3, 9]), ([2, 2, 2, 0], [2, 4])])
def test_impossible_weights_give_the_most_even_partition(solve, weights, sizes):
    result = solve(mpants.Graph.from_edges(grid(2, 2), vertex_weights=weights), 2)
    assert (sorted(result.sizes), result.balanced) == (sizes, False)
    assert result.notes[0].startswith("warning:")


def test_connected_gives_up_the_cheaper_split(solve):
    # The cheapest split joins both tails, which do not touch.
    edges = [*nx.complete_graph(5).edges, (0, 5), (5, 6), (1, 7), (7, 8), (8, 9), (2, 7)]
    best = naive.optimum(dict.fromkeys(edges, 1), [1] * 10, [5, 5], [5, 5], connected=True)
    assert solve(edges, 2).cut < best
    result = solve(edges, 2, connected=True)
    assert (result.cut, result.connected, count_pieces(edges, result.parts)) == (best, True, 2)


def test_all_constraints_together(solve):
    weights = np.random.default_rng(0).integers(1, 5, 576)
    graph, pins = mpants.Graph.from_edges(MESH, vertex_weights=weights), {0: 0, 575: 0, 23: 1}
    result = solve(graph, part_weights=[3, 2, 1], imbalance=0.02, fixed=pins, connected=True)
    caps = 1.02 * np.ceil(weights.sum() * np.array([3, 2, 1]) / 6)
    assert (np.bincount(result.parts, weights) <= caps).all()
    assert {v: result.parts[v] for v in pins} == pins
    assert count_pieces(MESH, result.parts) == 3


@pytest.mark.parametrize(
    ("graph", "why"),
    [(CASES / "three-triangles.col", "3 components"), ("star.col", "are not connected")],
)
def test_unreachable_connectivity_keeps_the_balance_and_exits_3(graph, why):
    write_col(np.array(nx.star_graph(8).edges), "star.col")
    outcome = cli(graph, 2, "--connected", "--rounds", 2, "-o", "out", "--json")
    assert (outcome.status, outcome.summary["connected"]) == (3, False)
    assert sorted(np.bincount(np.loadtxt("out", int))) == [4, 5]
    assert why in outcome.err


@pytest.mark.parametrize(
    ("k", "pins", "why"),
    [(2, "0 0 0 0 0 0 -1 -1 -1 -1", "at most 5"), (3, "0 0 0 0 1 1 1 1 -1 -1", "lower bounds")],
)
def test_impossible_pins_are_refused(k, pins, why):
    write("pins", pins.replace(" ", "\n"))
    cli(CASES / "linked-rings.graph", k, "--fixed", "pins").refused(why)


@pytest.mark.parametrize(
    ("graph", "weights", "k", "rule", "sizes"),
    [
        (nx.complete_graph(21), [10] * 21, 4, {"imbalance": 0}, [50, 50, 50, 60]),
        (nx.path_graph(21), [100] + [1] * 20, 4, {"tolerance": 0}, [6, 7, 7, 100]),
        (nx.path_graph(21), [100, 60] + [1] * 19, 4, {"imbalance": 0.03}, [9, 10, 60, 100]),
    ],
)
def test_what_the_weights_leave_is_shared_evenly(solve, graph, weights, k, rule, sizes):
    result = solve(mpants.Graph.from_edges(list(graph.edges), vertex_weights=weights), k, **rule)
    assert (sorted(result.sizes), result.balanced) == (sizes, False)


def test_weightless_vertices_keep_parts_from_being_empty(solve):
    graph = mpants.Graph.from_edges(grid(1, 8), vertex_weights=[1, 1] + [0] * 6)
    result = solve(graph, 4, imbalance=0.03)
    assert (len(set(result.parts)), result.cut, result.balanced) == (4, 3, True)
    assert not mpants.evaluate(graph, [0] + [3] * 7, imbalance=0.03).balanced
