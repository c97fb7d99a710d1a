"""What every method promises."""

import math
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings

import mpants
from mpants.model.adjacency import arc_tails
from mpants.model.options import Options
from mpants.problem.tasks import Worker, complete
from mpants.problem.translation import translate
from mpants.refinement.annealing import open_annealer
from mpants.refinement.sweeping import Schedule
from mpants.repair.balancing import rebalance
from mpants.run.stopping import Stop, StopRule
from mpants.search.multilevel import breeding
from mpants.search.multilevel.passes import multilevel_pass
from mpants.search.multilevel.phases import Pass
from mpants.search.multilevel.regions import rework
from mpants.search.multilevel.schedules import Style
from mpants.search.multilevel.shaking import shaken, shaken_pass
from tests import naive
from tests.helpers import grid, samples, tangle

ANNEALERS = ["colony", "multilevel"]
METHODS = ["paper", *ANNEALERS]
FEW = settings(max_examples=settings().max_examples // 3)


@pytest.mark.parametrize("method", METHODS)
@FEW
@given(sample=samples(pins=False))
def test_the_result_is_balanced_and_truly_counted(method, sample):
    result = mpants.partition(sample.graph, sample.k, method=method, rounds=1)
    loads, target = naive.loads(sample.sizes, result.parts, sample.k), sum(sample.sizes) / sample.k
    assert (result.cut, result.sizes.tolist()) == (naive.cut(sample.edges, result.parts), loads)
    assert result.balanced == all(math.floor(target) <= load <= math.ceil(target) for load in loads)
    assert result.balanced or (set(sample.sizes) != {1} and "warning" in result.notes[-1])
    assert all(abs(load - target) <= max(sample.sizes) for load in loads)


@pytest.mark.parametrize("method", ANNEALERS)
@FEW
@given(sample=samples(most=7, most_parts=3))
def test_tiny_graphs_reach_the_brute_force_optimum(method, sample):
    target = sum(sample.sizes) / sample.k
    lower, upper = [math.floor(target)] * sample.k, [math.ceil(target)] * sample.k
    best = naive.optimum(sample.edges, sample.sizes, lower, upper, sample.pins)
    assume(best is not None)
    options = {"method": method, "fixed": sample.pins, "rounds": 40, "target_cut": best}
    result = mpants.partition(sample.graph, sample.k, **options)
    assert (result.cut, result.balanced) == (best, True)


@given(samples(most=30, most_parts=30, pins=False))
def test_repair_ends_within_the_bounds_or_one_vertex_away(sample):
    problem, parts = sample.problem, sample.array
    complete(rebalance(problem, parts))
    loads = np.array(naive.loads(sample.sizes, parts, sample.k))
    assert abs(loads - sum(sample.sizes) / sample.k).max() <= max(sample.sizes)
    assert problem.violation(loads) == 0 or not problem.uniform


@given(samples(most_parts=5, pins=False))
def test_a_reworked_region_is_scored_like_the_whole(sample):
    def solve(region, parts):
        return multilevel_pass(region, [], Style(5), Worker(np.random.default_rng(0)))

    assume(sample.k > 2 and {0, 1} <= set(sample.parts))
    problem = sample.problem
    child = complete(rework(problem, complete(problem.judge(sample.array)), [0, 1], solve))
    assert child.score == complete(problem.judge(child.parts)).score


@pytest.mark.parametrize("method", METHODS)
def test_the_best_never_rises_and_runs_repeat(method):
    seen, options = [], {"method": method, "rounds": 4}
    result = mpants.partition(tangle(), 7, progress=seen.append, **options)
    cuts = [state.cut for state in seen if state.cut is not None]
    assert cuts == sorted(cuts, reverse=True)
    assert cuts[-1] == result.cut
    assert result.summary()["rounds"] == 4
    assert (mpants.partition(tangle(), 7, **options).parts == result.parts).all()
    assert (mpants.partition(tangle(), 7, seed=1, **options).parts != result.parts).any()


@pytest.mark.parametrize("method", ANNEALERS)
@pytest.mark.parametrize("k", [1, 2, 7, 150, 299, 300])
@pytest.mark.parametrize(
    "graph",
    [nx.star_graph(299), nx.empty_graph(300), nx.caveman_graph(60, 5), nx.path_graph(300)],
    ids=["star", "edgeless", "components", "path"],
)
def test_awkward_shapes_end_within_both_bounds(method, k, graph):
    sizes = np.bincount(mpants.partition(graph, k, method=method, rounds=1).parts, minlength=k)
    assert (sizes.min(), sizes.max()) == (300 // k, math.ceil(300 / k))


@pytest.mark.parametrize("method", ANNEALERS)
@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e12])
def test_the_scale_of_the_weights_does_not_matter(method, scale):
    edges = grid(12, 12)
    weights = scale * np.random.default_rng(0).uniform(1, 1.05, len(edges))
    graph = mpants.Graph.from_edges(edges, weights=weights)
    parts = mpants.partition(graph, 4, method=method, rounds=10).parts
    assert (parts[edges[:, 0]] != parts[edges[:, 1]]).sum() == 24


def test_a_large_shuffled_grid_comes_back_in_its_own_order():
    edges = np.random.default_rng(0).permutation(200 * 200)[grid(200, 200)]
    result = mpants.partition(edges, 4, rounds=15, fixed={0: 3})
    assert result.cut == (result.parts[edges[:, 0]] != result.parts[edges[:, 1]]).sum() <= 440
    assert result.parts[0] == 3


@pytest.mark.parametrize("method", METHODS)
def test_memory_does_not_grow_with_vertices_times_parts(method):
    graph = mpants.Graph.from_edges(grid(140, 140))
    mpants.partition(grid(4, 4), 2, method=method, rounds=1)
    tracemalloc.start()
    try:
        assert mpants.partition(graph, 4096, method=method, rounds=8).balanced
        assert tracemalloc.get_traced_memory()[1] < 140 * 140 * 4096 // 4
    finally:
        tracemalloc.stop()


def test_auto_tells_meshes_from_tangles():
    graphs = grid(30, 30), tangle(), tangle(100, 2000), nx.hypercube_graph(10)
    chosen = [mpants.partition(graph, 32, rounds=1).method for graph in graphs]
    assert chosen == ["multilevel", "colony", "colony", "multilevel"]


@pytest.mark.parametrize("method", METHODS)
def test_a_valid_initial_partition_is_never_made_worse(method):
    rows, columns = np.divmod(np.arange(1600), 40)
    squares = rows // 10 * 4 + columns // 10
    result = mpants.partition(grid(40, 40), method=method, initial=squares, rounds=1)
    assert (result.cut, result.notes) == (240, ())


@pytest.mark.parametrize("method", METHODS)
def test_an_unbalanced_initial_partition_is_repaired_with_a_note(method):
    result = mpants.partition(grid(40, 40), 4, method=method, initial=[0] * 1600, rounds=1)
    assert result.sizes.tolist() == [400] * 4
    assert "not balanced" in result.notes[0]


def test_each_stop_rule_is_named():
    def reason(graph, **options):
        return mpants.partition(graph, 4, **options).stop_reason

    assert reason(grid(8, 8), rounds=2) == "rounds"
    assert reason(grid(8, 8), time_limit=0.2) == "time"
    assert reason(grid(8, 8), time_limit=100, target_cut=16) == "target"
    assert reason(nx.caveman_graph(4, 5), time_limit=100) == "target"
    assert reason(grid(8, 8)) == "stalled"


def test_a_slow_start_does_not_prolong_the_wait_for_a_stall():
    rule = StopRule(Options(), patience=1.0)
    assert rule.by_progress(9, 27.5, [[25.0, 9], [26.0, 8]], 8) == Stop.STALLED
    assert rule.by_progress(9, 27.5, [[1.0, 9], [26.0, 8]], 8) == Stop.NOT_YET


def test_a_limit_too_short_for_any_partition_still_gives_one():
    result = mpants.partition(grid(60, 60), time_limit=1e-6)
    assert result.balanced
    assert "too short" in result.notes[0]


@FEW
@given(sample=samples())
def test_shaken_edges_agree_at_both_ends_and_the_pass_is_scored_on_the_true_ones(sample):
    problem, worker = sample.problem, Worker(np.random.default_rng(0))
    graph = complete(shaken(problem, worker)).graph
    table = np.zeros((problem.n, problem.n))
    table[arc_tails(graph.indptr), graph.indices] = graph.weights
    assert (table == table.T).all()
    assert (graph.weights >= problem.graph.weights).all()
    found = complete(shaken_pass(problem, [], Style(8), worker))
    assert found.score == complete(problem.judge(found.parts)).score


def test_among_hubs_only_some_passes_are_connected_afterwards(monkeypatch):
    def spy(problem, style, worker):
        whole.append(style.stays_whole)
        return original(problem, style, worker)

    whole, original = [], breeding.pass_for
    monkeypatch.setattr(breeding, "pass_for", spy)
    monkeypatch.setattr(
        Pass, "balance", lambda self: self.problem.judge(np.arange(300, dtype="u4") % 4)
    )
    with pytest.warns(mpants.UnmetWarning):
        mpants.partition(nx.barabasi_albert_graph(300, 2, seed=0), 4, connected=True, rounds=2)
    assert whole[:9] == [False, *[True] * 7, False]


def test_shaking_leads_passes_to_more_shapes():
    problem = translate(mpants.Graph.from_edges(grid(20, 30)), Options(k=2), None)[1]
    worker, shapes = Worker(np.random.default_rng(0)), []
    for change in (lambda: problem, lambda: complete(shaken(problem, worker))):
        found = [complete(multilevel_pass(change(), [], Style(200), worker)) for _ in range(12)]
        shapes.append({(one.parts ^ one.parts[0]).tobytes() for one in found})
    assert len(shapes[0]) < len(shapes[1]) == 12


def test_a_partition_that_has_lost_a_part_is_worth_less_than_an_even_one():
    problem = translate(mpants.Graph.from_edges(grid(20, 30)), Options(k=2), None)[1]
    worths, still = [], Schedule(1, 1e-9, 1e-9, 1e-3, 1e-3, 0.0)
    for parts in (np.zeros(600, np.uint32), np.arange(600, dtype=np.uint32) // 300):
        annealer = complete(open_annealer(problem, parts, None, False))
        complete(annealer.follow(still, Worker(np.random.default_rng(0))))
        worths.append(annealer.result().worth)
    assert worths[0] > worths[1]
