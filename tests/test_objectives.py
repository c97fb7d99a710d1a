"""Volume, machines, repartitioning, several weights and the parts' numbers, recounted here."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import mpants
from benchmarks import generate
from mpants.hypergraph.neighbourhoods import as_nets
from mpants.model.options import Options
from mpants.problem.accounts import AWAY, by_part, excesses
from mpants.problem.contraction import contracted
from mpants.problem.costs import with_budget, with_objective
from mpants.problem.tasks import Worker, complete
from mpants.problem.translation import translate
from mpants.refinement.annealing import open_annealer
from mpants.refinement.sweeping import Schedule
from mpants.search.multilevel import nets as net_pass
from mpants.search.multilevel.thinning import tolls_on
from tests import naive
from tests.helpers import cli, edges_of, grid, samples, write, write_col

FEW = settings(max_examples=settings().max_examples // 4)
MACHINE = {"hierarchy": (2, 2), "distances": (1, 7)}
COSTS = {
    "volume": ({"objective": "volume"}, naive.volume),
    "machine": (MACHINE, lambda edges, parts: naive.machine_cost(edges, parts, **MACHINE)),
    "cut": ({}, naive.cut),
}
SQUARE = mpants.Graph.from_edges(grid(24, 24))
ROWS, COLUMNS = np.divmod(np.arange(576), 24)
TILES = ROWS // 12 * 2 + COLUMNS // 12


def moved(parts, previous, weights=None):
    return np.average((previous >= 0) & (parts != previous), weights=weights)


@pytest.mark.parametrize("name", ["volume", "machine"])
@given(sample=samples(most_parts=4, pins=False), seed=st.integers(0, 99))
def test_the_annealers_books_match_a_recount_under_everything_at_once(name, sample, seed):
    n, (chosen, cost), rng = len(sample.parts), COSTS[name], np.random.default_rng(seed)
    assume(n >= 4)
    weights = np.column_stack([sample.sizes, rng.integers(1, 5, n)])
    graph = mpants.Graph.from_edges(
        list(sample.edges), weights=list(sample.edges.values()), vertex_weights=weights
    )
    options, previous = Options(k=4, **chosen), rng.integers(-1, 5, n)
    translation, problem = with_objective(*translate(graph, options, None), options)
    problem, parts = with_budget(translation, problem, previous, 1.0)[0], sample.array
    annealer = complete(open_annealer(problem, parts, None, False))
    start = int(annealer.ledger.totals["cut"][0])
    complete(
        annealer.follow(Schedule(12, annealer.stats.strength, 0.1, 0.1, 1.0, 0.05), Worker(rng))
    )
    change = (annealer.ledger.totals["cut"][0] - start) * translation.unit
    assert change == cost(sample.edges, parts.tolist()) - cost(sample.edges, sample.parts)
    assert complete(problem.judge(parts)).score.cost * translation.unit == cost(
        sample.edges, parts.tolist()
    )
    assert by_part(annealer.table)["load"][1:].tolist() == problem.extra.loads(parts).T.tolist()
    away = (previous >= 0) & (previous < 4) & (previous != parts)
    assert annealer.accounts["load"][AWAY] == weights[away, 0].sum()
    assert annealer.ledger.totals["violation"][0] == abs(excesses(annealer.accounts)).sum()


@pytest.mark.parametrize("name", COSTS)
@FEW
@given(sample=samples(most=6, weighted_vertices=False, pins=False), budget=st.booleans())
def test_tiny_graphs_reach_the_brute_force_optimum(name, sample, budget):
    n, (options, cost) = len(sample.parts), COSTS[name]
    assume(n >= 4)
    previous = np.arange(n) % 4
    if budget:
        options = options | {"previous": previous, "max_moved": 0.5}
    allowed = [p for p in product(range(4), repeat=n) if np.ptp(np.bincount(p, minlength=4)) <= 1]
    best = min(cost(sample.edges, p) for p in allowed if not budget or moved(p, previous) <= 0.5)
    result = mpants.partition(
        sample.graph, 4, rounds=40, target_cut=best, method="multilevel", **options
    )
    assert (result.cost, result.balanced) == (best, True)
    assert (
        result.cost
        == cost(sample.edges, result.parts.tolist())
        == result.summary()["history"][-1][1]
    )
    assert result.cut == naive.cut(sample.edges, result.parts)
    assert result.moved == (moved(result.parts, previous) if budget else None)


@FEW
@given(sample=samples(most_parts=4, pins=False), is_grouped=st.booleans())
def test_the_nets_of_the_neighbourhoods_cost_the_volume(sample, is_grouped):
    n, options = len(sample.parts), Options(k=3, objective="volume", imbalance=0.9)
    assume(n >= 4)
    graph = mpants.Graph.from_edges(list(sample.edges), vertices=n)
    groups = np.array([0, 0] + [-1] * (n - 2)) if is_grouped else None
    translation, problem = with_objective(*translate(graph, options, None, groups), options)
    nets, parts = complete(as_nets(problem)), translation.inward(np.arange(n) % 3)
    cost = complete(nets.objective.recount(nets.graph, parts, 3, 0))
    assert cost * translation.unit == naive.volume(
        sample.edges, translation.outward(parts).tolist()
    )


@pytest.mark.parametrize(
    ("options", "on_nets"),
    [({"rounds": 4}, True), ({"quick": True}, False), ({"rounds": 4, "connected": True}, False)],
)
def test_the_later_passes_of_a_volume_run_on_nets(options, on_nets, monkeypatch):
    def spy(*given):
        passes.append(given)
        return original(*given)

    passes, original = [], net_pass.coarsen_nets
    monkeypatch.setattr(net_pass, "coarsen_nets", spy)
    result = mpants.partition(SQUARE, 4, objective="volume", method="multilevel", **options)
    assert bool(passes) == on_nets
    assert result.cost == naive.volume(edges_of(SQUARE), result.parts.tolist()) < 120


def test_volume_counts_vertex_sizes():
    # The cheapest edge cut of this path, in the middle, has the two large vertices at its ends.
    rows = ["1 2", "1 1 3", "9 2 4", "9 3 5", "1 4 6", "1 5"]
    graph = write("sizes.graph", "\n".join(["6 5 100", *rows]))
    summary = cli(
        graph, 2, "--objective", "volume", "--imbalance", "67%", "--rounds", 3, "--json"
    ).summary
    assert (summary["objective"], summary["cost"], summary["cut"]) == ("volume", 2, 1)


@pytest.mark.parametrize("workers", [1, 3])
def test_a_machine_gets_its_natural_tiling(workers):
    result = mpants.partition(SQUARE, hierarchy="4:2:2", rounds=10, workers=workers)
    cost = naive.machine_cost(edges_of(SQUARE), result.parts.tolist(), (4, 2, 2), (1, 10, 100))
    assert (result.k, result.cost, cost) == (16, 2400 + 240 + 96, 2400 + 240 + 96)


def test_fractional_and_huge_figures_do_not_overflow():
    weights = np.random.default_rng(0).random(len(grid(8, 8))) * 1e15
    graph = mpants.Graph.from_edges(grid(8, 8), weights=weights)
    result = mpants.partition(graph, hierarchy=[2, 2], distances=[1 / 3, 1e4], rounds=2)
    cost = naive.machine_cost(edges_of(graph), result.parts.tolist(), (2, 2), (1 / 3, 1e4))
    assert result.cost == pytest.approx(cost)


@pytest.mark.parametrize("name", COSTS)
def test_everything_combines_and_resumes(name):
    weights = np.column_stack([1 + 3 * (ROWS + COLUMNS < 8), 1 + ROWS % 2])
    options = {"previous": TILES, "max_moved": 0.5, "fixed": {575: 3}, "together": [[0, 1, 24]]}
    options |= {
        "connected": True,
        "vertex_weight": weights,
        "checkpoint": "saved",
        **COSTS[name][0],
    }
    first, second = (mpants.partition(SQUARE, 4, rounds=rounds, **options) for rounds in (40, 41))
    assert (first.balanced, first.connected, first.parts[575]) == (True, True, 3)
    assert len(set(first.parts[[0, 1, 24]])) == 1
    assert first.moved == moved(first.parts, TILES, weights[:, 0]) <= 0.5
    assert second.cost <= first.cost == COSTS[name][1](edges_of(SQUARE), first.parts.tolist())
    with pytest.raises(mpants.CheckpointError, match="previous"):
        mpants.partition(SQUARE, 4, rounds=42, **options | {"previous": TILES[::-1]})


@pytest.mark.parametrize(("k", "forced"), [(3, 0.25), (4, 0.0), (6, 1 / 3)])
def test_the_number_of_parts_may_change(k, forced):
    result = mpants.partition(SQUARE, k, previous=TILES, rounds=4)
    assert result.balanced
    assert forced <= result.moved == moved(result.parts, TILES) <= max(2 * forced, 0.05)
    assert "max_moved" in result.notes[0]
    tight = mpants.partition(SQUARE, k, previous=TILES, max_moved=forced + 1e-9, rounds=4)
    assert (tight.balanced, tight.moved) == (True, pytest.approx(forced))


def test_new_vertices_never_count_as_moved():
    previous = np.where(ROWS < 20, TILES, -1)
    result = mpants.partition(SQUARE, 4, previous=previous, max_moved=0, rounds=4)
    assert (result.moved, result.cut, result.balanced) == (0, 48, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--previous", "old", "--max-moved", "10%", 6], "33.34%"),
        (["--max-moved", "10%"], "needs --previous"),
        (["--previous", "old", "--method", "colony"], "multilevel"),
        (["--objective", "volume", "--method", "paper"], "multilevel"),
        (["--hierarchy", "2:2", 5], "4 parts"),
    ],
)
def test_refusals(words, cause):
    write("old", "\n".join(map(str, TILES)))
    cli(write_col(grid(24, 24)), *words).refused(cause)


def test_weights_that_vary_by_region_are_all_balanced():
    weights = np.column_stack([np.ones(576), 1 + 9 * (ROWS < 6), COLUMNS < 12])
    result = mpants.partition(SQUARE, 4, vertex_weight=weights, rounds=10)
    loads = np.array([weights[result.parts == p].sum(axis=0) for p in range(4)])
    assert (loads <= 1.03 * np.ceil(weights.sum(axis=0) / 4)).all()
    assert result.cut < 120


def test_neighbouring_parts_get_nearby_numbers():
    edges = grid(8, 256)
    parts = mpants.partition(edges, 32, rounds=6).parts
    for block in (16, 8, 4):
        assert (parts[edges[:, 0]] // block != parts[edges[:, 1]] // block).sum() < 12 * (
            32 // block - 1
        )


def test_parts_keep_the_numbers_of_the_initial_partition():
    initial = np.array([2, 0, 3, 1])[ROWS // 12 * 2 + (COLUMNS + ROWS % 2 * 4 - 2 >= 12)]
    result = mpants.partition(SQUARE, 4, initial=initial, rounds=6)
    assert (result.cut, (result.parts == np.array([2, 0, 3, 1])[TILES]).all()) == (48, True)


def test_a_group_is_at_home_where_most_of_it_is():
    options = {"previous": np.arange(400) // 200, "together": [[*range(100), 399]], "rounds": 3}
    assert mpants.partition(grid(20, 20), 2, max_moved=0.05, **options).moved <= 0.05


def test_the_budget_is_a_share_of_the_true_weight_beside_a_giant():
    options = {"previous": np.arange(400) // 100, "vertex_weight": [2000] + [1] * 399, "rounds": 3}
    assert mpants.partition(grid(20, 20), 4, imbalance=0.03, max_moved=0.1, **options).moved <= 0.1


def test_a_short_distance_still_counts_beside_a_long_one():
    edges = np.concatenate([grid(8, 8), 64 + grid(8, 8)])
    result = mpants.partition(edges, hierarchy=[4, 2], distances=[1, 1e7], rounds=3)
    assert (result.cost, result.stop_reason) == (32, "rounds")


@pytest.mark.parametrize(
    "options", [{"quick": True}, {"rounds": 2, "workers": 2, "tolerance": 0.03}]
)
def test_min_neighbours_lowers_the_most_neighbours_for_little_cut(options):
    mesh = mpants.Graph.from_edges(generate.tetrahedra(8000).edges)
    plain, thin = (mpants.partition(mesh, 32, min_neighbours=b, **options) for b in (False, True))
    before, after = (mpants.evaluate(mesh, one.parts) for one in (plain, thin))
    assert after.neighbouring_parts.max() <= before.neighbouring_parts.max() - 2
    assert thin.balanced
    assert after.cut == thin.cut == thin.summary()["history"][-1][1] <= 1.07 * plain.cut


@given(samples(), st.integers(1, 3))
def test_the_annealers_tolls_match_a_recount(sample, most):
    def cost(parts):
        ends = [(parts[u], parts[v], w) for (u, v), w in sample.edges.items()]
        return sum(w * (p != q) * (1 + 5 * (busy[[p, q]].any() > kept[p, q])) for p, q, w in ends)

    problem, parts = sample.problem, sample.array
    tolls = tolls_on(complete(contracted(problem.graph, parts, sample.k)), most, 5)
    busy, kept, before = tolls.is_busy, tolls.is_kept.reshape(sample.k, -1), parts.copy()
    assert kept.sum(axis=1).max() <= most + 1
    annealer = complete(open_annealer(replace(problem, objective=tolls), parts, None, False))
    start = annealer.ledger.totals["cut"][0]
    complete(
        annealer.follow(Schedule(5, 9.0, 1.0, 0.1, 1.0, 0.05), Worker(np.random.default_rng(0)))
    )
    assert annealer.ledger.totals["cut"][0] - start == cost(parts) - cost(before)
