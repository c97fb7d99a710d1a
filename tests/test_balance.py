"""The rules of docs/balance.md: odd weights, both bounds, a largest size, and groups."""

import math
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mpants
from mpants.formats.sides.groups import as_groups
from mpants.model.balance import bounds_of
from mpants.model.options import Options
from tests import naive
from tests.helpers import DATA, cli, edges_of, grid, write

pytestmark = pytest.mark.filterwarnings("ignore::mpants.UnmetWarning")
HARD = DATA / "hard"


def weighted(edges, weights):
    return mpants.Graph.from_edges(edges, vertex_weights=weights)


@pytest.mark.parametrize(
    ("name", "k", "options", "cut", "lightest", "heaviest"),
    [
        ("giants", 40, {}, math.inf, 1, 625),
        ("populations", 8, {"tolerance": "3%"}, 59, 84753, 89994),
        ("small-map", 2, {"connected": True}, 7, 4648, 5361),
        ("tight-map", 2, {"connected": True, "imbalance": "0.5%"}, 10, 1, 3323),
        ("floor-and-cap", 3, {"tolerance": "25%"}, 118, 3, 5),
        ("pinned-giant", 4, {"fixed": HARD / "pinned-giant.pins"}, math.inf, 1, 30),
        ("weightless", 4, {}, 3, 0, 1),
        ("pinned-three", 3, {"imbalance": 0, "fixed": HARD / "pinned-three.pins"}, 8, 2, 5),
        ("two-loads", 2, {}, 4, 8, 8),
    ],
)
def test_hard_cases(name, k, options, cut, lightest, heaviest):
    result = mpants.partition(HARD / f"{name}.graph", k, rounds=4, **options)
    assert (len(set(result.parts)), result.connected) == (k, options.get("connected"))
    assert lightest <= result.sizes.min() <= result.sizes.max() <= heaviest
    assert result.cut <= cut


@pytest.mark.parametrize(
    ("weights", "options", "lower", "upper"),
    [
        ([1] * 200, {"tolerance": 0.07}, [93, 93], [107, 107]),
        ([1] * 9, {"tolerance": 0.01}, [4, 4], [5, 5]),
        ([1] * 90, {"tolerance": 0.1, "part_weights": (2, 1)}, [54, 27], [66, 33]),
        ([1] * 9, {"max_size": 7.5}, [0, 0], [7, 7]),
        ([1] * 9, {"max_size": 8, "part_weights": (2, 1)}, [0, 0], [8, 4]),
        ([1 / 64] * 64, {"tolerance": 0.25}, [0.375, 0.375], [0.625, 0.625]),
    ],
)
def test_bounds(weights, options, lower, upper):
    bounds = bounds_of(weighted([], weights), Options(k=2, **options))
    assert (bounds.lower.tolist(), bounds.upper.tolist()) == (lower, upper)


@pytest.mark.parametrize("seed", range(12))
def test_the_cut_is_the_lowest_within_the_narrowest_bounds_that_can_be_met(seed):
    rng, k, connected = np.random.default_rng(seed), 2 + seed % 2, seed % 3 == 0
    weights = rng.integers(20, 99, 7).tolist()
    graph = weighted(list(nx.connected_watts_strogatz_graph(7, 4, 0.5, seed=seed).edges), weights)
    edges, target = edges_of(graph), sum(weights) / k

    def rank(parts):
        miss = max(abs(load - target) for load in naive.loads(weights, parts, k))
        split = connected and len(naive.pieces(edges, parts)) > k
        return (
            miss > max(weights),
            split,
            miss > np.mean(weights) / 2,
            miss >= 1,
            naive.cut(edges, parts),
        )

    best = min(rank(parts) for parts in product(range(k), repeat=7) if len(set(parts)) == k)
    result = mpants.partition(graph, k, connected=connected, rounds=4, target_cut=best[-1])
    assert (rank(result.parts), result.balanced) == (best, not best[3])


@pytest.mark.parametrize(
    ("weights", "k"),
    [([3, 3, 3, 1], 2), ([7, 7, 7, 7, 2], 3), ([30] * 401 + [1], 2), ([50, 1, 1], 2)],
)
def test_a_cut_of_zero_ends_the_search_where_nothing_more_even_exists(weights, k):
    result = mpants.partition(weighted([], weights), k, rounds=50)
    assert (result.stop_reason, result.balanced) == ("target", False)


def test_no_part_outweighs_greedy_packing():
    weights = (np.random.default_rng(0).pareto(0.9, 400) * 10).astype(int)
    loads = np.zeros(50)
    for weight in sorted(weights, reverse=True):
        loads[loads.argmin()] += weight
    for rule in ({}, {"imbalance": 0.03}, {"tolerance": 0.03}):
        result = mpants.partition(weighted(grid(20, 20), weights), 50, rounds=1, **rule)
        assert (result.sizes.max(), len(set(result.parts))) == (loads.max(), 50)


def test_failing_to_connect_costs_little_cut():
    tree = nx.random_labeled_tree(3000, seed=1)
    free, asked = (mpants.partition(tree, 12, rounds=3, connected=one) for one in (False, True))
    assert asked.cut <= 1.5 * free.cut


def test_parts_of_two_vertices_are_connected():
    assert mpants.partition(grid(40, 40), 800, connected=True, rounds=3).connected


@pytest.mark.parametrize(
    ("graph", "k", "options", "words"),
    [
        (HARD / "populations.graph", 4, {}, "exact vertex weights are costly"),
        (nx.star_graph(8), 2, {"connected": True}, "connected parts easier"),
        (nx.complete_graph(9), 3, {"imbalance": "900%"}, "under half its target"),
        (weighted(grid(8, 8), [1, 2] * 32), 2, {}, None),
    ],
)
def test_notes_that_name_tolerance(graph, k, options, words):
    notes = mpants.partition(graph, k, rounds=2, **options).notes
    assert [words in note for note in notes if "tolerance" in note] == [True] * bool(words)


def tailed_cliques():
    """Three cliques of 12, and a leaf that would be the cheapest fourth part."""
    return [*nx.ring_of_cliques(3, 12).edges, (0, 36)]


@pytest.mark.parametrize(
    ("options", "lightest"),
    [
        ({}, 5),
        ({"imbalance": "70%"}, 3),
        ({"min_size": 1}, 1),
        ({"min_size": 8}, 8),
        ({"together": [range(12), range(12, 24), range(24, 36)]}, 1),
        ({"fixed": {v: v // 12 for v in range(34)}}, 3),
        ({"previous": np.arange(37) // 12, "max_moved": 0}, 1),
    ],
)
def test_no_part_is_idle_unless_the_request_says_so(options, lightest):
    result = mpants.partition(tailed_cliques(), 4, rounds=2, **{"imbalance": "30%"} | options)
    assert (result.sizes.min(), result.balanced, result.summary()["unmet"]) == (lightest, True, [])


def test_the_floor_yields_to_connected_parts():
    edges = [*nx.path_graph(30).edges, (30, 31)]
    result = mpants.partition(edges, 4, imbalance="30%", connected=True, rounds=2)
    assert (sorted(result.sizes), result.connected, result.balanced) == ([2, 10, 10, 10], 1, 1)


@pytest.mark.parametrize("rule", [{}, {"imbalance": "3%"}])
def test_a_giant_is_alone_and_the_others_share_the_rest(rule):
    result = mpants.partition(weighted(grid(10, 10), [500] + [1] * 99), 4, rounds=2, **rule)
    assert (max(result.sizes), min(result.sizes) >= (17 if rule else 33)) == (500, True)


def test_teams_of_four_to_six():
    result = mpants.partition(nx.ring_of_cliques(3, 7), min_size=4, max_size=6, rounds=2)
    assert (result.k, result.sizes.min() >= 4, result.sizes.max()) == (4, True, 6)


def test_a_cap_for_each_weight():
    weights = np.column_stack([np.ones(100), np.arange(100) < 20])
    result = mpants.partition(weighted(grid(10, 10), weights), max_size=[60, 5], rounds=2)
    assert (result.k, (np.array(result.summary()["loads"]) <= [60, 5]).all()) == (4, True)


def test_a_largest_size_sets_the_number_of_parts():
    result = mpants.partition(grid(10, 10), max_size=30, rounds=1)
    assert (result.k, result.balanced) == (4, True)
    assert result.sizes.max() <= 30


def test_several_weights_are_all_balanced_and_listed():
    weights = np.column_stack([np.ones(400), np.arange(400) < 100])
    result = mpants.partition(weighted(grid(20, 20), weights), 4, tolerance=[0, 0.04], rounds=2)
    loads = np.array(result.summary()["loads"])
    assert loads.T.tolist() == [np.bincount(result.parts, one).tolist() for one in weights.T]
    assert (abs(loads - [100, 25]) <= [0, 1]).all()
    assert "3%" in mpants.partition(weighted(grid(20, 20), weights), 4, rounds=1).notes[0]


@pytest.mark.parametrize("method", ["paper", "colony", "multilevel"])
def test_groups_share_a_part(method):
    groups = [[0, 99], [99, 9], [40, 41, 42, 77]]
    result = mpants.partition(
        grid(10, 10), 4, together=groups, fixed={9: 2}, method=method, rounds=1
    )
    assert result.parts[[0, 9, 99]].tolist() == [2] * 3
    assert (len(set(result.parts[groups[2]])), result.sizes.tolist()) == (1, [25] * 4)


def test_groups_in_a_graph_that_is_renumbered():
    result = mpants.partition(grid(180, 180), 4, together=[[5, 32000, 17]], rounds=1)
    assert (len(set(result.parts[[5, 32000, 17]])), result.balanced) == (1, True)


def test_a_scattered_group_is_connected_through_its_part():
    result = mpants.partition(grid(10, 10), 3, together=[[0, 99]], connected=True, rounds=3)
    edges = dict.fromkeys(map(tuple, grid(10, 10).tolist()), 1)
    assert (len(naive.pieces(edges, result.parts)), result.parts[0]) == (3, result.parts[99])


@pytest.mark.parametrize(
    ("weights", "k", "options", "why"),
    [
        ([1] * 10, 3, {"max_size": 3}, "hold at most 9"),
        ([1, 9, 1], 3, {"max_size": 5}, "vertex 2 .* weighs 9"),
        ([3, 3, 3, 1], 2, {"max_size": 5}, "cannot be packed"),
        ([1] * 10, 3, {"together": [range(5)]}, "weighs 5, but a part may hold at most 4"),
        ([1] * 10, 3, {"min_size": 4, "imbalance": 0.5}, "need at least 12"),
        ([[1, 2]] * 4, 2, {"max_size": [9, 3]}, "at most 6 in weight 2"),
        ([1] * 4, 3, {"together": [[0, 1], [2, 3]]}, "too few"),
        ([1] * 6, 2, {"together": [[0, 1], [2, 3], [4, 5]]}, "tolerance"),
        ([1] * 6, 2, {"together": [[0, 1]], "fixed": {0: 0, 1: 1}}, "fixed in parts 0 and 1"),
        ([1] * 6, 2, {"together": [[0, 6]]}, "no vertex 6"),
        ([1] * 6, 2, {"together": [0, 1]}, "list of vertices"),
        ([1] * 3, 3, {"imbalance": "100%", "fixed": {0: 0, 1: 0}}, "leave a part empty"),
        ([[1, 2]] * 4, 2, {"method": "colony"}, "multilevel"),
        ([[1, 2]] * 4, 2, {"imbalance": [0.1] * 3}, "3 figures"),
    ],
)
def test_impossible_requests_are_refused(weights, k, options, why):
    with pytest.raises(mpants.InputError, match=why):
        mpants.partition(weighted([], weights), k, rounds=1, **options)


@pytest.mark.parametrize(
    "given",
    [
        "a\tNew York\n#x\tc\n",
        "# seats\r\na,New York,,\r\n\r\nc,#x,,\r\n",
        'sep=;\n"a";"New York"\n#x;c\nd\n',
        'a "New York"\nc  #x\n'.encode("utf-16"),
        [("c", "#x"), {"a", "New York"}],
        {"a": "one", "New York": "one", "c": 2, "#x": 2, "d": -1, "e": -1},
        pd.Series({"a": 1, "New York": 1, "c": 2, "#x": 2, "d": None, "e": None}),
    ],
)
def test_every_form_of_groups_reads_alike(given):
    graph = mpants.Graph.from_edges([], labels=["a", "c", "New York", "d", "#x", "e"])
    given = write("groups", given) if isinstance(given, str | bytes) else given
    assert as_groups(given, graph).tolist() == [0, 1, 0, -1, 1, -1]


def test_a_file_of_groups_counts_vertices_from_one():
    words = HARD / "weightless.graph", 2, "--rounds", 1, "-o", "out", "--together"
    assert cli(*words, write("groups", "1 9\n")).status == 0
    assert np.loadtxt("out")[0] == np.loadtxt("out")[8]
    cli(*words, write("groups", "1 9\n0 3\n")).refused("groups, line 2", "1 to 9")
