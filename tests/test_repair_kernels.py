"""The kernels that repair weights and recombine parts, each against a plain recount."""

from dataclasses import replace
from itertools import combinations, product

import networkx as nx
import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

import mpants
from mpants.jit.arrays import HUGE, NONE, frozen
from mpants.model import components
from mpants.model.options import Options
from mpants.problem.accounts import LEAST_MISS, by_part, open_table
from mpants.problem.packing import packed, ruled_out
from mpants.problem.tasks import Worker, complete
from mpants.problem.ties import Migration
from mpants.problem.translation import translate
from mpants.refinement.guard import make_guard
from mpants.repair import recombining, relieving, trading
from mpants.repair.boundary import loose_vertices, roster_of
from mpants.repair.connecting import absorb_strays
from mpants.repair.finishing import finish
from tests import naive
from tests.helpers import edges_of, grid, samples
from tests.wrappers import movable

SEEDS = st.integers(0, 2**62)


def listed(roster, part):
    v, members = roster.first[part], []
    while v != NONE:
        members.append(v)
        v = roster.after[v]
    return sorted(members)


def loads_of(problem, parts):
    return naive.loads(problem.graph.vertex_weights.tolist(), parts, problem.k)


@given(samples())
def test_pieces_are_the_same_in_the_smallest_slices(sample):
    graph, n = sample.problem.graph, len(sample.parts)
    piece, order, state = np.full(n, NONE, "u4"), np.empty(n, "u4"), np.zeros(4, np.int64)
    for _ in range(n):
        components.find_pieces(graph.indptr, graph.indices, sample.array, piece, order, state, 1)
    found = [set(np.flatnonzero(piece == i)) for i in range(state[0])]
    assert found == naive.pieces(sample.edges, sample.parts)


@given(samples())
def test_the_roster_lists_the_boundary_by_part(sample):
    marks = complete(loose_vertices(sample.problem.graph, sample.array, -1.0))
    ends = {v for u, w in sample.edges if sample.parts[u] != sample.parts[w] for v in (u, w)}
    roster = roster_of(sample.array, sample.k, marks)
    for part in range(sample.k):
        assert listed(roster, part) == sorted(v for v in ends if sample.parts[v] == part)


@given(samples(most_parts=4, pins=False), st.sampled_from([0.3, 7.7, 1e7]))
def test_relief_takes_the_move_with_the_lowest_cut_and_fines(sample, price):
    problem, parts, n, k = sample.problem, sample.array, len(sample.parts), sample.k
    edges, table = edges_of(problem.graph), open_table(problem, parts, price)

    def fines(parts):
        loads = np.array(loads_of(problem, parts))
        miss = np.maximum(np.maximum(loads - problem.upper, problem.lower - loads), 0)
        return price * (miss * n / problem.total + LEAST_MISS * (miss > 0))

    state = problem.graph, parts, table
    for v in range(n):
        before, rises = parts.tolist(), {parts[v]: 0.0}
        for target in {0, *(parts[u] for u in naive.neighbours(edges, v))}:
            after = naive.moved(before, v, target)
            if (change := fines(after) - fines(before)).min() < 0:
                rises[target] = naive.cut(edges, after) - naive.cut(edges, before) + change.sum()
        scratch = np.zeros(k, "u4"), np.zeros(n, "u1"), np.zeros(k, np.int64)
        sweep = relieving.Sweep(np.array([v], "u4"), *scratch, True, 0.0, 1)
        relieving.relieve_some(*state, make_guard(n, False), sweep, 0, v)
        assert rises[parts[v]] <= min(rises.values()) + 1e-6
        assert table.accounts["load"][:k].tolist() == loads_of(problem, parts)


@given(st.lists(st.integers(1, 50), min_size=2, max_size=9), st.randoms())
def test_trades_are_exact_whenever_three_moves_are(weights, random):
    graph = mpants.Graph.from_edges(grid(1, len(weights)), vertex_weights=weights)
    problem = translate(graph, Options(k=2), None)[1]
    start = [0, *(random.randrange(2) for _ in weights[2:]), 1]
    cuts = []
    for chosen in (one for size in (1, 2, 3) for one in combinations(range(len(start)), size)):
        after = [part ^ (v in chosen) for v, part in enumerate(start)]
        if problem.violation(np.array(loads_of(problem, after))) == 0:
            cuts.append(naive.cut(edges_of(graph), after))
    parts = np.array(start, np.uint32)
    complete(trading.trade(problem, parts, guarded=False))
    before, after = (problem.violation(np.array(loads_of(problem, p))) for p in (start, parts))
    assert after <= before * (not cuts)


@given(SEEDS, st.integers(2, 5), st.booleans())
def test_recombination_keeps_its_books_its_pins_and_every_part_connected(seed, k, pinned):
    rng = np.random.default_rng(seed)
    ends = np.array(nx.connected_watts_strogatz_graph(16, 4, 0.3, seed=seed).edges)
    weights = {
        "weights": rng.integers(1, 9, len(ends)),
        "vertex_weights": rng.integers(1, 5, (16, 2)),
    }
    graph = mpants.Graph.from_edges(ends, **weights)
    problem = translate(graph, Options(k=k, tolerance=0.3), None)[1]
    edges, parts = edges_of(problem.graph), rng.permutation(np.arange(16, dtype="u4") % k)
    complete(absorb_strays(problem.graph, parts, k))
    start, held = parts.copy(), pinned & (rng.random(16) < 0.2)
    inner = problem.graph._replace(fixed=frozen(np.where(held, parts, np.uint32(NONE))))
    chain = recombining.open_chain(problem, parts, 1.0)
    for step in range(30):
        recombining.recombine(inner, chain, recombining.Pace(9.0, 1.3, 0.9, 1.0, False), 1, step)
        standing, table = chain.standing[0], by_part(chain.table)
        assert standing["cut"] == naive.cut(edges, parts) - naive.cut(edges, start)
        assert table["load"].tolist() == [naive.loads(w, parts, k) for w in chain.table.weights.T]
        is_out = (table["load"] < table["lower"]) | (table["load"] > table["upper"])
        assert standing["missing"] == is_out.any(axis=0).sum()
        assert len(naive.pieces(edges, parts)) == len(set(parts)) == k
        assert (parts == start)[held].all()
        assert all(listed(chain.roster, parts[v]).count(v) == 1 for v in range(16))
    if standing["best_cut"] < HUGE:
        assert complete(problem.judge(chain.best)).score == (
            0, 0, naive.cut(edges, start) + standing["best_cut"],
        )  # fmt: skip
    assert pinned or (parts != start).any()


@given(st.lists(st.integers(0, 30), min_size=3, max_size=7), st.integers(2, 3), st.integers(0, 3))
def test_bounds_are_ruled_out_exactly_when_no_assignment_keeps_them(weights, k, slack):
    assume(min(weights) == 0)  # Else a part might have to stay empty, which is ruled out as well.
    lower, upper = max(sum(weights) // k - slack, 0), -(-sum(weights) // k) + slack
    ways = (naive.loads(weights, parts, k) for parts in product(range(k), repeat=len(weights)))
    possible = any(lower <= min(loads) and max(loads) <= upper for loads in ways)
    pins = np.full(len(weights), NONE, np.uint32)
    assert ruled_out(np.array(weights), pins, np.full(k, lower), np.full(k, upper)) != possible


@given(st.lists(st.integers(0, 99), min_size=5, max_size=30), st.integers(1, 5))
def test_packing_is_greedy_and_leaves_no_part_empty(weights, k):
    loads = [0] * k
    for weight in sorted(weights, reverse=True):
        loads[loads.index(min(loads))] += weight
    parts = complete(packed(np.array(weights), np.full(len(weights), NONE, "u4"), np.zeros(k)))
    assert (sorted(naive.loads(weights, parts, k)), len(set(parts))) == (sorted(loads), k)


def test_the_guard_finds_a_detour_through_a_hub_that_it_does_not_scan():
    edges = [*nx.star_graph(500).edges, (1, 501), (2, 501), (501, 502), (502, 503), (503, 3)]
    graph = translate(
        mpants.Graph.from_edges([*edges, (501, 504), (503, 505)]), Options(k=2), None
    )[1].graph
    parts, allowed = np.isin(np.arange(506), (502, 504)).astype("u4"), np.empty(2, "u1")
    movable(
        graph, parts, make_guard(506, True), np.array([501, 503], "u4"), np.ones(2, "u4"), allowed
    )
    assert allowed.tolist() == [1, 0]


def test_several_weights_are_repaired_at_little_cost():
    rng, (rows, columns) = np.random.default_rng(0), np.divmod(np.arange(3600), 60)
    weights = np.column_stack([np.ones(3600), *rng.pareto(3, (2, 3600)) + 0.2])
    graph = mpants.Graph.from_edges(grid(60, 60), vertex_weights=weights)
    problem = translate(graph, Options(k=16, imbalance=0.01), None)[1]
    squares = (rows // 15 * 4 + columns // 15).astype(np.uint32)
    assert complete(problem.judge(squares)).score.violation > 0
    score = complete(finish(problem, squares, Worker(rng))).score
    assert score.violation == 0
    assert score.cost < 1.5 * 360


def test_a_repair_moves_new_vertices_before_those_that_have_a_home():
    problem = translate(mpants.Graph.from_edges(grid(10, 10)), Options(k=2), None)[1]
    parts = (np.arange(100) % 10 >= 6).astype(np.uint32)
    home = parts.copy()
    home[np.isin(np.arange(100) % 10, (4, 5)) & (np.arange(100) >= 50)] = NONE
    problem = replace(problem, migration=Migration.of(home, np.ones(100, np.int64), 0))
    assert complete(finish(problem, parts, Worker(np.random.default_rng(0)))).score[:2] == (0, 0)
