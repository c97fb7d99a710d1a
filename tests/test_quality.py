"""Floors on the cut in counted work, and the mechanisms without which the search only limps."""

import numpy as np
import pytest

import mpants
from benchmarks import generate
from mpants.model.options import Options
from mpants.problem.tasks import Worker, complete
from mpants.problem.translation import translate
from mpants.refinement import annealing
from mpants.search.colony import method as colony
from mpants.search.multilevel import passes, phases
from tests.helpers import DATA, grid, tangle

HARD = DATA / "hard"


# Each floor is about 1% above the worst of ten seeds.
@pytest.mark.parametrize(
    ("kind", "vertices", "k", "method", "floor"),
    [
        ("delaunay", 5000, 16, "multilevel", 768),
        ("tetrahedra", 8000, 32, "multilevel", 1522),
        ("communities", 4000, 8, "multilevel", 5304),
        ("dense", 300, 16, "colony", 3594),
        ("dense", 300, 16, "paper", 3618),
    ],
)
def test_the_cut_stays_under_its_floor(kind, vertices, k, method, floor):
    edges = generate.KINDS[kind](vertices).edges
    parts = mpants.partition(edges, k, method=method, rounds=8).parts
    assert (parts[edges[:, 0]] != parts[edges[:, 1]]).sum() <= floor


def test_combining_joins_nothing_that_either_parent_separates(monkeypatch):
    def spy(*given):
        built.append((yield from coarsen(*given)))
        return built[-1][0].copy(), *built[-1][1:]

    built, coarsen = [], phases.coarsen
    monkeypatch.setattr(phases, "coarsen", spy)
    problem = translate(mpants.Graph.from_edges(grid(30, 30)), Options(k=2), None)[1]
    parents = [(axis // 15).astype(np.uint32) for axis in np.divmod(np.arange(900), 30)]
    complete(
        passes.multilevel_pass(problem, parents, passes.Style(2), Worker(np.random.default_rng(0)))
    )
    cluster = np.arange(900)
    for level in built[0][0]:
        cluster = level.home[cluster]
    assert len(set(zip(cluster, *parents, strict=True))) == len(set(cluster)) < 100


@pytest.mark.parametrize(
    ("module", "name", "method"),
    [(annealing, "sweep_boundary", "multilevel"), (colony, "walk", "colony")],
)
def test_the_search_sets_prices(monkeypatch, module, name, method):
    def spy(graph, ledger, *others):
        prices.append(abs(ledger.accounts["price"]).max())
        return kernel(graph, ledger, *others)

    prices, kernel = [], getattr(module, name)
    spy.load = kernel.load
    monkeypatch.setattr(module, name, spy)
    mpants.partition(tangle(), 4, method=method, rounds=2)
    assert max(prices) > 0


FALLING = {"imbalance": "3%", "part_weights": [*range(105, 5, -5)]}


@pytest.mark.parametrize(
    ("name", "k", "options", "floor"),
    [
        # A few very heavy edges must not blur the light ones. The floor is gpmetis's cut.
        ("wells-small.graph", 4, {"imbalance": "3%", "rounds": 3}, 39),
        # A complete graph, in which 100 more on every edge changes no comparison.
        ("seating.graph.xz", 10, {"rounds": 5}, 288_442),
        # A chain of clusters, each the size of one share. The floor is the optimum.
        ("falling-shares.graph", 20, {**FALLING, "rounds": 40}, 19),
        # A pin in the middle of each square tile. The tiling cuts 896.
        ("depots.graph.xz", 64, {"fixed": HARD / "depots.pins", "rounds": 40}, 940),
    ],
    ids=["wells", "seating", "shares", "depots"],
)
def test_hard_cases_stay_under_their_floors(name, k, options, floor):
    result = mpants.partition(HARD / name, k, target_cut=floor, **options)
    assert result.balanced
    assert result.cut <= floor


def ring_of_wheels(wheels=256, spokes=30):
    """Hubs make it a network, yet k arcs of the ring cut only k edges."""
    hubs, rim = np.arange(wheels) * (spokes + 1), np.arange(spokes)
    wheel = np.r_[np.c_[0 * rim, 1 + rim], np.c_[1 + rim, 1 + (rim + 1) % spokes]]
    edges = np.r_[(hubs[:, None, None] + wheel).reshape(-1, 2), np.c_[hubs, np.roll(hubs, 1)]]
    return np.random.default_rng(0).permutation(edges.max() + 1)[edges]


@pytest.mark.parametrize("options", [{"quick": True}, {"time_limit": 1e-6}])
def test_the_first_partition_of_a_network_finds_its_narrow_cuts(options):
    assert mpants.partition(ring_of_wheels(), 2, method="multilevel", **options).cut == 2


def test_connected_parts_of_a_network_find_them_too():
    assert mpants.partition(ring_of_wheels(), 2, quick=True, connected=True).cut == 2


def test_weak_vertices_do_not_melt_beside_strong_ones():
    # Two dense blocks, each with long tails, and one edge between them.
    block = np.array([(a, b) for a in range(120) for b in range(a)])
    tails = np.c_[np.arange(6000), np.arange(6000) + 120]
    half = np.r_[block, tails]
    edges = np.r_[half, half + 6120, [[0, 6120]]]
    assert mpants.partition(edges, 2, quick=True, imbalance="10%").cut == 1
