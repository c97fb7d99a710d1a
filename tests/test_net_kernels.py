"""The kernels on nets against plain twins."""

from collections import Counter
from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mpants.hypergraph import clustering
from mpants.hypergraph.flows import recut_bisection
from mpants.hypergraph.incidence import contracted_nets
from mpants.hypergraph.objective import Nets, edgeless
from mpants.hypergraph.splitting import improved
from mpants.jit.arrays import NONE
from mpants.problem.problem import Problem
from mpants.problem.tasks import Worker, complete
from mpants.refinement.annealing import open_annealer
from mpants.refinement.sweeping import Schedule


@st.composite
def circuits(draw, most=12):
    """A number of vertices, and weighted nets with repeated, single and missing pins."""
    n = draw(st.integers(2, most))
    net = st.tuples(st.lists(st.integers(0, n - 1), max_size=6), st.integers(0, 5))
    return n, draw(st.lists(net, max_size=20))


def cost_of(nets, parts, once):
    spreads = [(len({parts[v] for v in pins}), weight) for pins, weight in nets if pins]
    return sum(weight * (min(spread - 1, 1) if once else spread - 1) for spread, weight in spreads)


def incidence(nets, label, count):
    starts = np.cumsum([0, *(len(pins) for pins, _ in nets)]).astype(np.uint32)
    pins = np.array([v for pins, _ in nets for v in pins], np.uint32)
    weights = np.array([weight for _, weight in nets], np.int64)
    return complete(contracted_nets(starts, pins, weights, np.array(label, np.uint32), count))


def problem_of(n, nets, k, once=True, slack=1):
    objective = Nets.of(incidence(nets, range(n), n), once=once)
    graph = edgeless(np.ones(n, np.int64), np.full(n, NONE, np.uint32))
    bounds = np.full(k, max(n // k - slack, 0)), np.full(k, -(-n // k) + slack)
    return Problem(graph, *bounds, objective=objective)


def worker_for(seed):
    return Worker(np.random.default_rng(seed))


@given(circuits(), st.randoms())
def test_contraction_merges_like_nets_and_drops_single_pins(circuit, random):
    (n, nets), expected = circuit, Counter()
    label = [random.choice([0, 1, 2, 3, NONE]) for _ in range(n)]
    for pins, weight in nets:
        if len(merged := frozenset(label[v] for v in pins) - {NONE}) > 1 and weight:
            expected[merged] += weight
    found = incidence(nets, label, 4)
    rows = [frozenset(one.tolist()) for one in np.split(found.pins, found.starts[1:])[:-1]]
    assert dict(zip(rows, found.weights.tolist(), strict=True)) == expected
    for v in range(4):
        own = found.nets[found.indptr[v] : found.indptr[v + 1]].tolist()
        assert own == [at for at, row in enumerate(rows) if v in row]


@given(circuits(), st.sampled_from([2, 3, 7, 70]), st.booleans(), st.integers(0, 99))
def test_the_annealers_books_match_a_recount(circuit, k, once, seed):
    (n, nets), worker = circuit, worker_for(seed)
    problem, parts = problem_of(n, nets, k, once), worker.rng.integers(k, size=n, dtype=np.uint32)
    before = cost_of(nets, parts, once)
    assert complete(problem.judge(parts)).score.cost == before
    annealer = complete(open_annealer(problem, parts, None, False))
    complete(annealer.follow(Schedule(8, 3.0, 1.0, 0.01, 0.1, 0.05), worker))
    assert annealer.ledger.totals["cut"][0] == cost_of(nets, parts, once) - before
    fresh = complete(open_annealer(problem, parts.copy(), None, False))
    assert (annealer.boundary.gain_cache["margin"] == fresh.boundary.gain_cache["margin"]).all()


@given(circuits(), st.integers(0, 99))
def test_passes_of_moves_end_where_no_single_move_gains(circuit, seed):
    (n, nets), worker = circuit, worker_for(seed)
    problem, start = problem_of(n, nets, 2), np.arange(n, dtype=np.uint32) % 2
    miss, cut, side = complete(improved(problem, start, worker))
    assert (miss, problem.violation(problem.loads(side))) == (0, 0)
    assert cut == cost_of(nets, side, True) <= cost_of(nets, start, True)
    loose = problem_of(n, nets, 2, slack=n)
    _, cut, side = complete(improved(loose, start, worker))
    assert all(cost_of(nets, side ^ (np.arange(n) == v), True) >= cut for v in range(n))


@given(circuits(most=30), st.integers(0, 99))
def test_a_minimum_cut_reports_its_gain_and_keeps_the_bounds(circuit, seed):
    (n, nets), parts = circuit, np.arange(circuit[0], dtype=np.uint32) % 2
    problem, before = problem_of(n, nets, 2, slack=3), cost_of(nets, parts, True)
    gain = complete(recut_bisection(problem, parts, worker_for(seed)))
    assert 0 <= gain == before - cost_of(nets, parts, True)
    assert problem.violation(problem.loads(parts)) == 0


def test_a_minimum_cut_finds_the_neck():
    nets = [([v, v + 1, v + 2], 1 if v in (49, 50) else 5) for v in range(98)]
    parts = (np.arange(100) >= 48).astype(np.uint32)
    assert complete(recut_bisection(problem_of(100, nets, 2, slack=5), parts, worker_for(0))) == 8
    assert parts.sum() == 49


@given(circuits(), st.integers(2, 5))
def test_a_vertex_joins_the_best_rated_cluster_of_its_side(circuit, cap):
    n, nets = circuit[0], incidence(circuit[1], range(circuit[0]), circuit[0])
    label, side, rule = np.arange(n, dtype="u4"), np.arange(n) // 8, clustering.Rule(cap, 0.5)
    weight, members = np.ones(n, np.int64), np.ones(n, np.uint32)
    clusters = clustering.Clusters(label, weight, members, side, np.zeros(n), np.empty(n + 1, "u4"))
    rows = list(zip(np.split(nets.pins, nets.starts[1:]), nets.weights, strict=False))
    for v in range(n):
        ratings, is_lone = Counter(), members[v] == 1
        for (pins, worth), other in product(rows, range(n)):
            if v in pins and other != v and side[other] == side[v] and 0 < weight[other] < cap:
                shared = np.count_nonzero(label[pins] == other)
                ratings[other] += shared * worth / (len(pins) - 1) / (weight[other] + 0.5)
        clustering.join_clusters(nets, clusters, np.array([v], np.uint32), rule, 1, v)
        if is_lone:
            assert ratings[label[v]] >= 0.999 * max(ratings.values(), default=0)
    assert (weight[label] == np.bincount(label)[label]).all()
