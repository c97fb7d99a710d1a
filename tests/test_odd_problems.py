"""Repairs and searches on odd graphs under mixed constraints, in counted work."""

from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import mpants
from benchmarks import requests
from mpants.initial.dealing import deal_out
from mpants.model.options import Options
from mpants.problem.tasks import SLICE, Worker
from mpants.problem.translation import translate
from mpants.repair.catalogue import REFINERS
from mpants.repair.finishing import finish
from mpants.run.loop import Island
from mpants.run.recount import recount
from tests import naive
from tests.helpers import edges_of, grid

pytestmark = pytest.mark.filterwarnings("ignore::mpants.UnmetWarning")
SHAPES = {
    "grid": lambda n: nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, n // 4)),
    "star": lambda n: nx.star_graph(n - 1),
    "tree": lambda n: nx.barabasi_albert_graph(n, 1, seed=n),
    "hubs": lambda n: nx.barabasi_albert_graph(n, 3, seed=n),
    "dust": lambda n: nx.gnm_random_graph(n, n // 2, seed=n),
}
WEIGHTS = {
    "none": lambda rng, n: None,
    "zeros": lambda rng, n: rng.integers(0, 4, n) // 3,
    "wide": lambda rng, n: rng.integers(1, 10**9, n),
    "giants": lambda rng, n: np.floor(rng.pareto(0.7, n)),
    "fractions": lambda rng, n: rng.random(n) * (rng.random(n) < 0.8),
    "several": lambda rng, n: rng.integers(0, 9, (n, 2)),
}
RULES = [{}, {"imbalance": 0.03}, {"tolerance": 0.1}, {"imbalance": 0.0}]
# About five milliseconds.
LONGEST = 5 * SLICE


def counted(task, worker):
    """Run a task on the clock of its own work; return its result and its slices."""
    slices, spent = [], 0
    worker.now = lambda: spent
    try:
        while True:
            slices.append(next(task))
            spent += slices[-1]
    except StopIteration as stop:
        return stop.value, slices


@given(
    st.sampled_from(list(SHAPES)),
    st.sampled_from(list(WEIGHTS)),
    st.sampled_from(RULES),
    st.integers(0, 2**32),
)
def test_no_slice_is_long_no_part_is_empty_pins_hold_and_the_flags_are_true(
    shape, kind, rule, seed
):
    rng = np.random.default_rng(seed)
    n = 4 * int(rng.integers(2, 30))
    k = int(rng.choice([2, 3, 7, n // 2, n - 1, n]))
    weights = WEIGHTS[kind](rng, n)
    graph = mpants.Graph.from_edges(
        list(SHAPES[shape](n).edges), vertices=n, vertex_weights=weights
    )
    connected, has_pins, has_groups, has_shares = rng.random(4) < (0.5, 0.4, 0.3, 0.2)
    pins, groups = np.full(n, -1), np.full(n, -1)
    pins[rng.choice(n, 2)], groups[rng.choice(n, 2)] = rng.permutation(k)[:2], 0
    shares = tuple(rng.integers(1, 5, k).tolist()) if has_shares else None
    options = Options(k=k, connected=connected, part_weights=shares, **rule)
    try:
        framed, problem = translate(
            graph, options, pins if has_pins else None, groups if has_groups else None
        )
    except mpants.InputError:
        assume(not (has_pins or has_groups))
        raise
    worker = Worker(rng, end=3e6)
    tasks = [lambda _: finish(problem, deal_out(problem, rng.permutation(problem.n)), worker)]
    tasks += [
        lambda start, one=one: one.refine(problem, start, worker, 0.0)
        for one in REFINERS
        if one.share(problem)
    ]
    best = None
    for task in tasks:
        found, slices = counted(task(best), worker)
        assert best is None or found.score <= best.score
        best, counts = found, recount(framed, options, found)
        assert max(slices) <= LONGEST
        assert len(set(counts.parts)) == k
        assert not has_pins or (counts.parts == pins)[pins >= 0].all()
        assert not has_groups or len(set(counts.parts[groups == 0])) == 1
        assert best.score.strays == (
            connected and len(naive.pieces(edges_of(graph), counts.parts)) > k
        )
        if kind == "none" and not (has_groups or has_pins or has_shares):
            assert not problem.misses(found)
        if kind != "several" and not (rule or has_groups or has_pins or has_shares):
            sizes = np.ones(n) if weights is None else weights
            assert abs(counts.sizes - sizes.sum() / k).max() <= sizes.max() * (1 + 1e-9)


@pytest.mark.parametrize(
    ("edges", "k", "heaviest", "connected"),
    [
        (grid(200, 200), 20_000, 1, False),
        (grid(200, 200), 4000, 100, False),
        (np.array(SHAPES["hubs"](10_000).edges), 16, 1, True),
    ],
    ids=["k near n", "many weighted parts", "hubs"],
)
def test_large_repairs_pause_often_and_end_soon_after_the_limit(edges, k, heaviest, connected):
    rng, n = np.random.default_rng(0), edges.max() + 1
    graph = mpants.Graph.from_edges(edges, vertex_weights=rng.integers(0, heaviest, n) + 1)
    problem = translate(graph, Options(k=k, connected=connected), None)[1]
    parts, worker = rng.integers(0, k, n).astype(np.uint32), Worker(rng, end=0.0)
    found, slices = counted(finish(problem, parts, worker), worker)
    assert (len(set(found.parts)), problem.tier(found.parts)) in ((k, 0), (k, 1))
    assert max(slices) <= LONGEST
    assert sum(slices) <= 400 * SLICE


AIMS = [{}, {"objective": "volume"}, {"hierarchy": True}, {"previous": True}, {"quick": True}]


@settings(max_examples=settings().max_examples * 2 // 3)
@given(
    st.sampled_from(list(SHAPES)),
    st.sampled_from(list(WEIGHTS)),
    st.sampled_from(RULES),
    st.sampled_from(AIMS),
    st.integers(0, 2**32),
)
def test_whole_searches_keep_their_promises(shape, kind, rule, aim, seed):
    def advance(island):
        before = island._work
        going = original(island)
        slices.append(island._work - before)
        return going

    rng, slices, original = np.random.default_rng(seed), [], Island._advance
    n = 4 * int(rng.integers(2, 60))
    k, weights = int(rng.choice([2, 4, 6, n // 2, n])), WEIGHTS[kind](rng, n)
    graph = mpants.Graph.from_edges(
        list(SHAPES[shape](n).edges), vertices=n, vertex_weights=weights
    )
    connected, has_pins, has_groups, in_company = rng.random(4) < (0.4, 0.4, 0.3, 0.3)
    extras = {"hierarchy": [k // 2, 2], "previous": rng.integers(-1, k + 1, n)}
    options = {name: extras.get(name, value) for name, value in aim.items()} | rule
    options |= {"fixed": {1: k - 1} if has_pins else None, "together": [[2, 5]] * int(has_groups)}
    options |= {"connected": connected, "workers": 1 + in_company, "method": "multilevel"}
    with mock.patch.object(Island, "_advance", advance):
        try:
            result = mpants.partition(graph, k, rounds=1, **options)
        except mpants.InputError:
            assume(not (has_pins or has_groups))
            raise
    assert max(slices) <= LONGEST
    assert len(set(result.parts)) == k
    assert not has_pins or result.parts[1] == k - 1
    assert not has_groups or result.parts[2] == result.parts[5]
    is_whole = len(naive.pieces(edges_of(graph), result.parts)) == k
    assert result.connected == (is_whole if connected else None)
    assert result.balanced == mpants.evaluate(graph, result, k, **rule).balanced


@pytest.mark.parametrize("kind", [requests.tiny, requests.planted])
def test_mixed_requests_that_are_known_to_be_feasible_are_met(kind):
    seeds = [*range(10), *[197, 1994] * (kind is requests.tiny)]
    assert [requests.fault(kind(seed), rounds=100) for seed in seeds] == [None] * len(seeds)


@pytest.mark.parametrize("seed", [2, 3, 8, 9, 11, 12])
def test_mixed_requests_reach_the_brute_force_optimum(seed):
    graph, options = request = requests.tiny(seed)
    assert mpants.partition(graph, rounds=3, **options).cut == requests.lowest_cut(request)


def test_a_group_is_charged_only_for_its_members_that_move():
    options = {"previous": [0, 1, 1, 1], "together": [[0, 1]], "max_moved": "30%"}
    assert mpants.partition(grid(1, 4), 2, rounds=2, **options).parts.tolist() == [0, 0, 1, 1]


def test_a_budget_holds_for_weights_of_any_range():
    rows, columns = np.divmod(np.arange(3600), 60)
    weights = np.exp(-((rows - 28) ** 2 + (columns - 28) ** 2) / 40)
    previous = rows // 30 * 2 + columns // 30
    options = {"vertex_weight": weights, "imbalance": "3%", "max_moved": "21%"}
    result = mpants.partition(grid(60, 60), 4, previous=previous, rounds=3, **options)
    assert weights.min() < 1e-20
    assert result.balanced
    assert weights[result.parts != previous].sum() / weights.sum() <= 0.21
