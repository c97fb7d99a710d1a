"""Each search kernel against its slow twin."""

import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpants.coarsening import propagation as coarsen
from mpants.coarsening.hierarchy import lined_up
from mpants.coarsening.regions import grown_regions
from mpants.initial import growing
from mpants.initial.bisection import bisect_recursively, make_halves
from mpants.initial.growing import Aim, Halves
from mpants.jit.arrays import HUGE, NONE, Ids
from mpants.jit.compiler import kernel
from mpants.model.components import pieces_of
from mpants.problem import counting as count
from mpants.problem import renumbering
from mpants.problem.accounts import open_table
from mpants.problem.contraction import contracted, grouped
from mpants.problem.csr import Csr
from mpants.problem.objectives import CUT
from mpants.problem.tallies import tallies_for
from mpants.problem.tasks import Worker, complete
from mpants.refinement import guard as pieces
from mpants.refinement import sweeping
from mpants.refinement.boundary import Territories, make_boundary, survey, survey_territory
from mpants.refinement.ledger import open_ledger
from mpants.repair import moves as repair
from mpants.repair import spreading
from mpants.report import hops
from mpants.search.colony import walk
from mpants.search.paper import ants as paper
from mpants.search.paper.method import Paper
from tests import naive, naive_search
from tests.helpers import edges_of, run, samples
from tests.wrappers import movable

SEEDS = st.integers(0, 2**62)
# Only the first weight is bounded.
PLAIN = CUT, None


def ledger_of(sample, problem):
    parts = sample.array
    cut = naive.cut(sample.edges, parts)
    return open_ledger(parts, open_table(problem, parts).accounts, problem.k, cut)


def assert_books_balance(sample, problem, ledger):
    totals, loads = ledger.totals[0], naive.loads(sample.sizes, ledger.part, sample.k)
    assert totals["cut"] == naive.cut(sample.edges, ledger.part)
    assert ledger.accounts["load"].tolist() == loads
    assert totals["violation"] == naive.violation(loads, problem.lower, problem.upper)
    assert all(ledger.part[v] == part for v, part in sample.pins.items())
    if totals["best_cut"] < HUGE:
        assert totals["best_cut"] == naive.cut(sample.edges, ledger.best)
        best_loads = naive.loads(sample.sizes, ledger.best, sample.k)
        assert naive.violation(best_loads, problem.lower, problem.upper) == 0


def assert_tallies_hold(sample, tallies, parts):
    for v in np.flatnonzero(tallies.row):
        expected = [naive.weight_to(sample.edges, parts, v, p) for p in range(sample.k)]
        assert tallies.cells[tallies.row[v] :][: sample.k].tolist() == expected


@given(samples())
def test_weigh(sample):
    loads = np.zeros(sample.k, np.int64)
    arcs = count.weigh(sample.problem.graph, sample.array, loads, 0, len(sample.parts))
    assert arcs == 2 * naive.cut(sample.edges, sample.parts)
    assert loads.tolist() == naive.loads(sample.sizes, sample.parts, sample.k)


@given(samples(most_parts=4))
def test_move_costs(sample):
    n, targets = len(sample.parts), (sample.array + 1) % sample.k
    costs, before = np.empty(n, np.int64), naive.cut(sample.edges, sample.parts)
    count.move_costs(sample.problem.graph, sample.array, np.arange(n, dtype="u4"), targets, costs)
    after = [naive.cut(sample.edges, naive.moved(sample.parts, v, targets[v])) for v in range(n)]
    assert (costs + before).tolist() == after


@pytest.mark.parametrize("lookup", ["scan", "some rows", "all rows", "dense"])
@given(sample=samples(), seed=SEEDS)
def test_the_colony_makes_the_same_moves_as_its_twin(lookup, sample, seed):
    if lookup == "dense":
        sample.edges = {pair: weight % 100 for pair, weight in sample.edges.items()}
    problem, n = sample.problem, len(sample.parts)
    ledger, rows = ledger_of(sample, problem), int(lookup == "dense")
    dense = walk.Dense(np.zeros((n * rows, 64), "i1"), np.zeros((sample.k * rows, 64), "i2"))
    walk.fill_dense(problem.graph, ledger.part, dense, 0, n * rows)
    chosen = np.arange({"some rows": n // 2, "all rows": n}.get(lookup, 0))
    tallies = complete(tallies_for(problem.graph, ledger.part, sample.k, chosen))
    ants, conditions = [0, n - 1, n // 2], walk.Conditions(1.3, 0.75, 0.0, True)
    walk.walk(problem.graph, ledger, np.array(ants, "u4"), dense, tallies, conditions, 1500, seed)
    bounds, steps = (problem.lower, problem.upper), ledger.totals["steps"][0]
    given = sample.edges, sample.sizes, sample.pins, *bounds, sample.parts, ants
    assert ledger.part.tolist() == naive.walk(*given, 1.3, 0.75, steps, seed)
    assert_books_balance(sample, problem, ledger)
    assert_tallies_hold(sample, tallies, ledger.part)


def test_the_dense_update_is_vectorised():
    program = """
import re, numba
from mpants.search.colony import walk
code = next(iter(walk.walk.load().compiled.inspect_llvm().values()))
print(bool(re.search(r"add <\\d+ x i16>", code)), bool(re.search(r"sub <\\d+ x i16>", code)))
"""
    assert (
        run(
            sys.executable, "-c", program, env={"NUMBA_BOUNDSCHECK": "0", "MPANTS_CACHE_DIR": "new"}
        ).out
        == "True True\n"
    )


@pytest.mark.parametrize("guarded", [False, True])
@given(sample=samples(), seed=SEEDS, rows=st.integers(0, 14), heat=st.sampled_from([0.1, 3.0]))
def test_the_annealers_cached_figures_match_a_recount(guarded, sample, seed, rows, heat):
    problem, n = sample.problem, len(sample.parts)
    ledger, boundary, guard = (
        ledger_of(sample, problem),
        make_boundary(n, sample.k),
        pieces.make_guard(n, True) if guarded else None,
    )
    arcs = survey(problem.graph, ledger.part, boundary, np.zeros(sample.k, np.int64), 0, n)
    assert arcs == 2 * naive.cut(sample.edges, sample.parts)
    tallies = complete(tallies_for(problem.graph, ledger.part, sample.k, np.arange(min(rows, n))))
    schedule = sweeping.Schedule(20, heat, 0.1, 0.1, 1.0, 0.05)
    while boundary.cursor["sweep"][0] < 20:
        sweeping.sweep_boundary(
            problem.graph, ledger, boundary, tallies, guard, *PLAIN, schedule, 40, seed := seed + 99
        )
    assert_books_balance(sample, problem, ledger)
    assert_tallies_hold(sample, tallies, ledger.part)
    head, tail = boundary.cursor[0].tolist()[:2]
    queue = boundary.ring[np.arange(head, tail) % len(boundary.ring)].tolist()
    assert len(set(queue)) == len(queue)
    for v in range(n):
        strength = sum(naive.neighbours(sample.edges, v).values())
        inside = naive.weight_to(sample.edges, ledger.part, v, ledger.part[v])
        assert boundary.gain_cache[v]["margin"] == 2 * inside - strength
        assert v in queue or v in sample.pins or inside == strength
    if guarded:
        before, after = (naive.pieces(sample.edges, p) for p in (sample.parts, ledger.part))
        assert len(after) <= len(before)


@given(sample=samples(), seed=SEEDS, heat=st.sampled_from([0.37, 3.1]))
def test_the_annealer_makes_the_same_moves_and_prices_as_its_twin(sample, seed, heat):
    problem, n = sample.problem, len(sample.parts)
    ledger, boundary = ledger_of(sample, problem), make_boundary(n, sample.k)
    survey(problem.graph, ledger.part, boundary, np.zeros(sample.k, np.int64), 0, n)
    tallies = complete(tallies_for(problem.graph, ledger.part, sample.k, np.arange(0)))
    schedule = sweeping.Schedule(8, heat, 0.11, 0.13, 1.1, 0.2, typical=7.0)
    sweeping.sweep_boundary(
        problem.graph, ledger, boundary, tallies, None, *PLAIN, schedule, 10**6, seed
    )
    given = sample.edges, sample.sizes, sample.pins, problem.lower, problem.upper, sample.parts
    parts, prices = naive_search.sweep_boundary(*given, schedule, seed)
    assert ledger.part.tolist() == parts
    assert ledger.accounts["price"].tolist() == pytest.approx(prices)


@given(samples(), SEEDS, st.sampled_from([*paper.PARTNERS.values()]))
def test_the_papers_costs_match_a_recount(sample, seed, partner):
    problem = sample.problem
    method = Paper(problem, Worker(np.random.default_rng(seed)), None, None, None)
    ledger = complete(method.settle(sample.array))
    violation, state = ledger.totals["violation"][0], method.state
    paper.run_ants(problem.graph, ledger, state, method.ants, 0.9, 0.85, partner, 20_000, seed)
    assert_books_balance(sample, problem, ledger)
    assert ledger.totals["violation"][0] <= violation
    assert ledger.part[state.members].tolist() == sorted(sample.parts)
    for v, own in enumerate(ledger.part):
        strength = sum(naive.neighbours(sample.edges, v).values())
        foreign = strength - naive.weight_to(sample.edges, ledger.part, v, own)
        assert state.foreign[v] * state.share[v] == pytest.approx(foreign / max(strength, 1))


@given(samples(weighted_vertices=False, pins=False), SEEDS)
def test_a_sure_ant_gives_its_worst_neighbour_the_best_other_colour(sample, seed):
    edges, parts, problem = sample.edges, sample.parts, sample.problem
    method = Paper(problem, Worker(np.random.default_rng(0)), None, None, None)
    ledger, ant = complete(method.settle(sample.array)), np.zeros(1, np.uint32)
    local_cost = method.state.foreign * method.state.share
    paper.run_ants(problem.graph, ledger, method.state, ant, 1.0, 1.0, 1.0, 1, seed)
    v = int(ant[0])
    if around := naive.neighbours(edges, 0):
        assert v in around
        assert local_cost[v] == max(local_cost[u] for u in around)
    pulls = {p: naive.weight_to(edges, parts, v, p) for p in range(sample.k) if p != parts[v]}
    if max(pulls.values(), default=0) > 0:
        assert pulls[ledger.part[v]] == max(pulls.values())


@given(samples())
def test_contract_and_group(sample):
    label = [None if v % 5 == 4 else part for v, part in enumerate(sample.parts)]
    array = np.array([NONE if own is None else own for own in label], np.uint32)
    coarse = complete(contracted(sample.problem.graph, array, sample.k))
    assert edges_of(coarse) == naive.contract(sample.edges, label)
    assert coarse.vertex_weights.tolist() == naive.loads(sample.sizes, label, sample.k)
    assert {p for v, p in sample.pins.items() if v % 5 != 4} == set(coarse.fixed.tolist()) - {NONE}
    starts, members = grouped(array, sample.k)
    groups = [group.tolist() for group in np.split(members, starts[1:-1])]
    assert groups == [[v for v, own in enumerate(label) if own == p] for p in range(sample.k)]


@given(samples(most_parts=2), st.integers(1, 9), st.sampled_from([0.0, 0.01]), st.integers(0, 4))
def test_clustering(sample, cap, repulsion, anchored):
    graph, n, side = sample.problem.graph, len(sample.parts), sample.array.astype(np.int64)
    order, books = lined_up(graph, n, Worker(np.random.default_rng(cap)))
    strengths, weight, books["side"] = books["volume"].copy(), books["weight"], side
    around = [naive.neighbours(sample.edges, v) for v in range(n)]
    assert strengths.tolist() == [sum(one.values()) for one in around]
    assert sorted(order) == list(range(n))
    degrees = np.diff(graph.indptr)[order] + 1
    assert (np.maximum.accumulate(degrees) <= 2 * degrees).all()
    clusters = coarsen.make_clusters(label := np.arange(n, dtype=np.uint32), books)
    rule = coarsen.Rule(cap, 0.001, repulsion, anchored)
    for v in order:
        before = label[v]
        stays = weight[before] > sample.sizes[v] and len(around[v]) <= anchored
        ratings = naive_search.ratings(sample.edges, sample.sizes, side, rule, v, label)
        coarsen.propagate(graph, clusters, np.array([v], "u4"), rule)
        best = ratings[before] if stays else max(ratings.values())
        assert ratings[label[v]] == pytest.approx(best, rel=1e-3)
    assert books["volume"].tolist() == naive.loads(strengths, label, n)
    expected = naive_search.group_leftovers(graph, sample.sizes, side, cap, label.tolist())
    coarsen.group_leftovers(graph, clusters, np.full(n + 1, NONE, np.uint32), cap, n)
    assert label.tolist() == expected
    assert weight.tolist() == naive.loads(sample.sizes, label, n)
    for cluster in set(label):
        assert len(set(side[label == cluster])) == 1
        assert weight[cluster] <= max(cap, graph.vertex_weights[label == cluster].max())
    firsts = list(dict.fromkeys(label.tolist()))
    expected = [firsts.index(own) for own in label]
    assert coarsen.renumber(label, np.full(n, NONE, np.uint32)) == len(firsts)
    assert label.tolist() == expected


@kernel
def improve(graph: Csr, members: Ids, halves: Halves, aim: Aim) -> tuple[float, int, int]:
    return growing.improve(graph, members, halves, aim, -1)


@given(samples(most_parts=2), st.booleans(), st.floats(0, 1))
def test_a_pass_of_a_split_makes_the_same_moves_as_its_twin(sample, by_weight, share):
    n, goal = len(sample.parts), share * sum(sample.sizes)
    halves, aim = make_halves(n), Aim(goal - 1.5, goal + 1.5, by_weight)
    halves.half[:], halves.moved[:] = sample.parts, NONE
    miss, cut, _ = improve(sample.problem.graph, np.arange(n, dtype="u4"), halves, aim)
    assert cut == naive.cut(sample.edges, halves.half)
    assert miss == abs(naive.excess(naive.loads(sample.sizes, halves.half, 2)[0], *aim[:2]))
    given = sample.edges, sample.sizes, sample.pins, sample.parts
    assert (miss, cut) == naive_search.improve(*given, aim, halves.moved.tolist())


@given(samples(weighted_vertices=False), st.integers(1, 3), SEEDS)
def test_recursive_bisection_keeps_the_pins_and_without_them_the_sizes(sample, tries, seed):
    problem = sample.problem
    parts = complete(bisect_recursively(problem, tries, Worker(np.random.default_rng(seed))))
    assert all(parts[v] == part for v, part in sample.pins.items())
    assert sample.pins or np.ptp(np.bincount(parts, minlength=sample.k)) <= 1


@given(samples(most_parts=4, pins=False), st.randoms())
def test_regions_grow_breadth_first_and_in_turns(sample, random):
    n, k = len(sample.parts), sample.k
    label, order = np.full(n, NONE, np.uint32), random.sample(range(n), n)
    label[0] = k - 1
    expected = naive.grow_regions(sample.edges, label.tolist(), order, sample.sizes, [3.0] * k)
    weights = np.array(sample.sizes, float)
    grown_regions(sample.problem.graph, label, np.array(order, "u4"), weights, np.full(k, 3.0))
    assert label.tolist() == expected


@given(samples(most_parts=3), st.integers(0, 2))
def test_a_territory_opens_its_own_vertices_but_not_its_rim(sample, owner):
    graph, n = sample.problem.graph, len(sample.parts)
    tile, owners = np.arange(n, dtype="u4") % 5, np.array([0, 1, 2, 1, 0], "u4")
    land, boundary = Territories(tile, *grouped(tile, 5), owners), make_boundary(n)
    boundary.gain_cache["queued"] = 1
    tiles = np.flatnonzero(owners == owner).astype("u4")
    survey_territory(graph, sample.array, boundary, land, tiles, True)
    queue = boundary.ring[: boundary.cursor["tail"][0]].tolist()
    for v in range(n):
        around = naive.neighbours(sample.edges, v)
        is_free = (
            max(owners[tile[[v, *around]]]) == owners[tile[v]] == owner and v not in sample.pins
        )
        assert (v in queue or not boundary.gain_cache[v]["queued"]) == is_free
    survey_territory(graph, sample.array, boundary, land, tiles, False)
    assert boundary.gain_cache["queued"].all()


@given(samples(most_parts=3))
def test_pieces_and_the_guard(sample):
    graph, parts, n = sample.problem.graph, sample.array, len(sample.parts)
    total, piece, order = pieces_of(graph.indptr, graph.indices, parts)
    expected = naive.pieces(sample.edges, parts)
    assert [set(np.flatnonzero(piece == i)) for i in range(total)] == expected
    assert sorted(order) == list(range(n))
    targets, allowed = (parts + 1) % sample.k, np.empty(n, np.uint8)
    guard = pieces.make_guard(n, True)
    movable(graph, parts, guard, np.arange(n, dtype="u4"), targets, allowed)
    assert not guard.marks.any()
    for v in range(n if sample.k > 1 else 0):
        touches = any(parts[u] == targets[v] for u in naive.neighbours(sample.edges, v))
        without = naive.pieces(sample.edges, naive.moved(parts, v, -1))
        assert allowed[v] == (touches and len(without) == len(expected) + 1)


@given(samples(pins=False))
def test_breadth_first_kernels(sample):
    graph, n = sample.problem.graph, len(sample.parts)
    twin = nx.empty_graph(n)
    twin.add_edges_from(sample.edges)
    distance, queue = nx.shortest_path_length(twin, 0), np.zeros(n, np.uint32)
    counted = np.full(n, -1.0)
    hops.count_hops(graph.indptr, graph.indices, 0, counted, queue)
    assert counted.tolist() == [distance.get(v, -1) for v in range(n)]
    spread = np.array([7] + [NONE] * (n - 1), np.uint32)
    spreading.flood(graph, spread, queue, 1)
    assert set(np.flatnonzero(spread == 7)) == set(distance)
    parts, goal = np.array([1] + [0] * (n - 1), np.uint32), np.eye(n, dtype=np.uint8)[-1]
    spreading.claim_path(graph, parts, goal, 0, np.full(n, NONE, np.uint32), queue)
    assert parts.sum() == 1 + distance.get(n - 1, 0)
    assert nx.is_connected(twin.subgraph(np.flatnonzero(parts).tolist()))


@given(samples(most_parts=5, weighted_vertices=False, pins=False))
def test_chains_use_the_cheapest_moves_and_each_mends_the_balance(sample):
    problem, parts, k, n = sample.problem, sample.array, sample.k, len(sample.parts)
    accounts, tally = open_table(problem, parts).accounts[:k], np.zeros(k, np.int64)
    moves, order = np.empty(k * (k + 1), repair.MOVE), np.argsort(parts).astype(np.uint32)
    guard = pieces.make_guard(n, False)
    listed = repair.list_moves(problem.graph, parts, order, tally, np.full(k + 1, -1), guard, moves)
    expected, cut = {}, naive.cut(sample.edges, parts)
    for v in range(n):
        for target in {NONE, *(parts[u] for u in naive.neighbours(sample.edges, v))} - {parts[v]}:
            cost = naive.cut(sample.edges, naive.moved(parts, v, target)) - cut
            expected[parts[v], target] = min(cost, expected.get((parts[v], target), cost))
    assert {(m["source"], m["target"]): m["cost"] for m in moves[:listed]} == expected
    before = problem.violation(accounts["load"])
    chains = repair.pass_along(parts, accounts, moves[:listed], np.empty(k, repair.ROUTE), 0.3)
    assert accounts["load"].tolist() == naive.loads(sample.sizes, parts, k)
    assert (chains > 0) == (before > 0)
    assert problem.violation(accounts["load"]) <= before - chains


@given(samples(pins=False))
def test_shed_moves_only_what_helps(sample):
    problem, parts, k = sample.problem, sample.array, sample.k
    accounts, tally = open_table(problem, parts).accounts[:k], np.zeros(k, np.int64)

    def violation(parts):
        return naive.violation(naive.loads(sample.sizes, parts, k), problem.lower, problem.upper)

    for v in range(len(parts)):
        before, needy = violation(parts), np.array([accounts["load"].argmin()], np.uint32)
        would_help = violation(naive.moved(parts, v, needy[0])) < before
        moved = repair.shed(
            problem.graph, parts, accounts, tally, np.array([v], "u4"), needy, problem.upper
        )
        assert moved == (violation(parts) < before) >= would_help
        assert accounts["load"].tolist() == naive.loads(sample.sizes, parts, k)


@given(samples(), st.randoms())
def test_permute(sample, random):
    graph, n = sample.problem.graph, len(sample.parts)
    place = np.array(random.sample(range(n), n), np.uint32)
    indptr, indices, weights = np.zeros(n + 1, "u4"), graph.indices.copy(), graph.weights.copy()
    renumbering.permute(graph, np.argsort(place).astype("u4"), place, indptr, indices, weights)
    permuted = graph._replace(indptr=indptr, indices=indices, weights=weights)
    assert edges_of(permuted) == naive.contract(sample.edges, place.tolist())
