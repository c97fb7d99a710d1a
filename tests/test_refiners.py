"""One contract for every refiner, and the minimum cuts against brute force."""

from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import mpants
from mpants.coarsening.communities import find_communities
from mpants.model.options import Options
from mpants.problem.tasks import Worker, complete
from mpants.problem.ties import Migration
from mpants.problem.translation import translate
from mpants.refinement.contract import Refiner
from mpants.refinement.flows import FLOWS, list_contacts
from mpants.refinement.network import Pair, make_network, recut
from mpants.repair.finishing import better, polish
from mpants.search.multilevel.operators import REFINERS
from tests import naive
from tests.helpers import samples


def anneal(problem, start, worker, until):
    parts = yield from polish(problem, start.parts.copy(), worker, 30)
    return better((yield from problem.judge(parts)), start)


def suited(refiner, problem, home):
    """Add what the refiner is there for: wider bounds, connected parts, a budget of moves."""
    wider = np.maximum(problem.lower - 2, 0), problem.upper + 2
    connected = problem.connected or refiner.name in ("recombination", "guessing")
    problem = replace(problem, connected=connected, fallbacks=(wider,))
    if refiner.name == "guessing":
        return problem.budgeted(Migration.of(home, np.ones(problem.n, np.int64), 4))
    return problem


every_refiner = pytest.mark.parametrize(
    "refiner", [*REFINERS, Refiner("annealer", anneal, lambda _: 1.0)], ids=lambda one: one.name
)


@every_refiner
@settings(max_examples=settings().max_examples // 2)
@given(sample=samples(most_parts=4), connected=st.booleans())
def test_a_refiner_is_no_worse_truly_scored_and_keeps_fixed_vertices(refiner, sample, connected):
    problem = suited(refiner, replace(sample.problem, connected=connected), sample.array)
    assume(refiner.share(problem) > 0)
    start = complete(problem.judge(sample.array))
    found = complete(refiner.refine(problem, start, Worker(np.random.default_rng(0)), 1e-3))
    assert start.parts.tolist() == sample.parts
    assert complete(problem.judge(found.parts)).score == found.score <= start.score
    assert all(found.parts[v] == part for v, part in sample.pins.items())


@every_refiner
def test_a_refiner_mends_one_swap_between_two_cliques(refiner):
    graph = mpants.Graph.from_edges(list(nx.barbell_graph(4, 0).edges))
    swapped = np.array([0, 0, 1, 0, 1, 0, 1, 1], np.uint32)
    problem = suited(refiner, translate(graph, Options(k=2, imbalance=0.25), None)[1], swapped)
    start, worker = complete(problem.judge(swapped)), Worker(np.random.default_rng(0))
    assert complete(refiner.refine(problem, start, worker, 1.0)).score < start.score


@given(samples(most_parts=3))
def test_contacts(sample):
    graph, n = sample.problem.graph, len(sample.parts)
    vertices, others = np.empty((2, len(graph.indices)), np.uint32)
    count = list_contacts(graph, sample.array, vertices, others, 0, n)
    arcs = [
        (v, sample.parts[u]) for v in range(n) for u in sorted(naive.neighbours(sample.edges, v))
    ]
    expected = [(v, other) for v, other in arcs if other != sample.parts[v]]
    assert list(zip(vertices[:count], others[:count], strict=True)) == expected


@settings(max_examples=4 * settings().max_examples)
@given(samples(most=9, most_parts=3, pins=False), st.integers(0, 40))
def test_a_recut_gains_what_it_says_and_without_bounds_is_the_minimum_cut(sample, slack):
    assume({0, 1} <= set(sample.parts))
    n, before, parts = len(sample.parts), naive.cut(sample.edges, sample.parts), sample.array
    ends = sample.parts.index(0), sample.parts.index(1)
    sample.pins = dict(zip(ends, (0, 1), strict=True))
    one, other, *_ = naive.loads(sample.sizes, parts, sample.k)
    slack = slack if slack < 4 else 100
    pair, net = Pair(0, 1, one, other, one - slack, one + slack, 1.0), make_network(n, 2 * n, 400)
    gain, load, _ = recut(sample.problem.graph, parts, net, np.arange(n, dtype="u4"), pair, 10**6)
    assert naive.cut(sample.edges, parts) == before - gain
    assert one - slack <= naive.loads(sample.sizes, parts, sample.k)[0] == load <= one + slack
    choices = [[own] if own == 2 or v in ends else [0, 1] for v, own in enumerate(sample.parts)]
    assert slack < 100 or before - gain == min(
        naive.cut(sample.edges, p) for p in product(*choices)
    )


def test_flows_move_a_cut_along_chains_to_the_balanced_bridge():
    ladder = nx.convert_node_labels_to_integers(nx.grid_2d_graph(200, 3))
    ladder.remove_edges_from([(312, 315), (313, 316), (240, 243), (241, 244), (242, 245)])
    problem = translate(
        mpants.Graph.from_edges(list(ladder.edges)), Options(k=2, imbalance=0.1), None
    )[1]
    start = complete(problem.judge((np.arange(600) >= 285).astype(np.uint32)))
    found = complete(FLOWS.refine(problem, start, Worker(np.random.default_rng(0)), 1.0))
    assert (start.score, found.score) == ((0, 0, 3), (0, 0, 1))


def test_communities_are_the_planted_ones():
    edges = list(nx.ring_of_cliques(6, 8).edges)
    graph = translate(mpants.Graph.from_edges(edges), Options(k=2), None)[1].graph
    label, count = complete(find_communities(graph, 2.0, Worker(np.random.default_rng(0))))
    assert (count, label.tolist()) == (6, [v // 8 for v in range(48)])
