"""Orderings and separators: the kernels against plain twins, the conventions, and the commands."""

import re
import shutil
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpants
from benchmarks import generate
from mpants import pymetis
from mpants.comm.world import World
from mpants.model.options import Options
from mpants.ordering import flows, levels
from mpants.ordering.counting import column_counts
from mpants.ordering.minimum_fill import Greed, minimum_fill
from mpants.ordering.moves import Aim
from mpants.ordering.pieces import Cutter, make_piece
from mpants.ordering.plans import SMALL
from mpants.ordering.reduction import reduce
from mpants.ordering.separators import Recipe, Separating
from mpants.run.ordering import OrderJob, find
from mpants.run.solve import Hooks
from tests.helpers import MPANTS, cli, grid, mpirun, run, samples, write

MESH = generate.delaunay(1500)
GRAPH = mpants.Graph.from_edges(MESH.edges)


def eliminated(edges, n, order):
    """Return the column counts of a plain symbolic factorisation."""
    around, counts = [set() for _ in range(n)], []
    for u, v in edges:
        around[u].add(v)
        around[v].add(u)
    for v in order:
        counts.append(1 + len(around[v]))
        for u in around[v]:
            around[u] = (around[u] | around[v]) - {u, v}
    return counts


def piece_of(sample):
    return make_piece(sample.graph.indptr, sample.graph.indices)


@given(samples(), st.randoms())
def test_column_counts_of_a_piece_with_its_halo(sample, random):
    n = len(sample.parts)
    members = np.array(random.sample(range(n), random.randint(1, n)), np.uint32)
    piece, vertices, ends = (cutter := Cutter(piece_of(sample))).cut(members)
    counts = column_counts(piece, cutter.places(vertices, members))
    assert counts.tolist() == eliminated(sample.edges, n, members.tolist())
    inside = nx.empty_graph(n)
    inside.add_edges_from(sample.edges)
    components = nx.connected_components(inside.subgraph(members.tolist()))
    assert sorted(map(sorted, np.split(vertices, ends[:-1]))) == sorted(map(sorted, components))


@given(samples())
def test_the_greedy_order_starts_with_a_least_degree_and_reduction_loses_nothing(sample):
    piece, n = piece_of(sample), len(sample.parts)
    order, degrees = minimum_fill(piece, Greed(0.0, 0.0)), np.diff(piece.indptr)
    assert sorted(order) == list(range(n))
    assert degrees[order[0]] <= max(degrees.min(), 1)
    core, reduction = reduce(piece)
    expanded = reduction.expand(np.arange(core.size, dtype=np.uint32)).tolist()
    assert sorted(expanded) == list(range(n))
    assert max(eliminated(sample.edges, n, reduction.peeled.tolist()), default=0) <= 2
    for node in range(core.size):
        twins = np.flatnonzero(reduction.node == node)
        assert core.weights[node] == len(twins)
        assert all((u, v) in sample.edges for u, v in product(twins, twins) if u < v)


@given(samples(), st.integers(0, 99))
def test_coarse_levels_are_the_graphs_of_their_clusters(sample, seed):
    piece, n = piece_of(sample), len(sample.parts)
    built = levels.make_levels(n, len(piece.indices))
    levels.lay_base(piece, built, 0.0)
    if levels.coarsen(built, 0, 1, 3.0, seed):
        home, coarse = built.home[:n].tolist(), range(n, built.starts[2])
        assert built.size[coarse].tolist() == [home.count(c) for c in coarse]
        arcs = [(home[u], home[v]) for edge in sample.edges for u, v in (edge, edge[::-1])]
        for c in coarse:
            row = slice(*built.indptr[c : c + 2])
            found = dict(zip(built.indices[row].tolist(), built.strength[row], strict=True))
            assert found == {b: arcs.count((a, b)) for a, b in arcs if a == c != b}


@given(samples(), st.integers(0, 99), st.integers(0, 2))
def test_a_separator_separates_and_is_scored_truly(sample, seed, flow_levels):
    piece, recipe = piece_of(sample), Recipe(evenness=0.0, flow_levels=flow_levels)
    score, sides = Separating(piece).find(piece, recipe, seed)
    assert all(int(sides[u]) + int(sides[v]) != 1 for u, v in sample.edges)
    assert score > 1e9 or round(score) == np.count_nonzero(sides == 2)


@pytest.mark.parametrize("seed", range(8))
def test_the_flow_finds_a_minimum_vertex_cut_of_its_band(seed):
    edges = grid(15, 6)[np.random.default_rng(seed).random(159) < 0.8]
    graph, rows = mpants.Graph.from_edges(edges, vertices=90), np.arange(90) // 6
    search = Separating(piece := make_piece(graph.indptr, graph.indices))
    levels.lay_base(piece, search.levels, 0.0)
    search.levels.side[:90] = np.choose(np.sign(rows - 7) + 1, [0, 2, 1])
    score = flows.recut(search.levels, 0, search.band, Aim(90.0, 0.0), flows.Width(2, 1.0))
    twin = nx.empty_graph(90)
    twin.add_edges_from(edges.tolist())
    band = set().union(*(nx.ego_graph(twin, v, 2) for v in range(42, 48)))
    name = {v: v if v in band else "left" if v < 42 else "right" for v in twin}
    assert round(score) == nx.node_connectivity(nx.relabel_nodes(twin, name), "left", "right")


def test_the_counts_and_the_conventions():
    found = mpants.order(GRAPH)
    counts = np.array(eliminated(MESH.edges.tolist(), 1500, found.permutation.tolist()))
    assert (found.nonzeros, found.operations) == (counts.sum(), counts @ counts)
    assert (found.positions[found.permutation] == np.arange(1500)).all()
    assert mpants.evaluate(GRAPH, found.positions, ordering=True).operations == found.operations
    permutation, inverse = pymetis.nested_dissection(xadj=GRAPH.indptr, adjncy=GRAPH.indices)
    assert (list(permutation), list(inverse)) == (list(found.permutation), list(found.positions))
    assert (mpants.order(GRAPH, workers=3).positions == found.positions).all()


def test_dissection_beats_the_greedy_order_on_a_cube_and_a_search_beats_both():
    cube = mpants.Graph.from_edges(generate.lattice((12, 12, 12), wrap=False).edges)
    greedy = np.argsort(minimum_fill(make_piece(cube.indptr, cube.indices), Greed()))
    first, longer, again = (mpants.order(cube, rounds=r, workers=2) for r in (None, 3, 3))
    assert mpants.evaluate(cube, greedy, ordering=True).operations > first.operations
    assert first.operations > longer.operations == again.operations


@pytest.mark.parametrize(
    "shape",
    [
        nx.star_graph(3000),
        nx.path_graph(3000),
        nx.complete_graph(150),
        nx.empty_graph(3000),
        nx.disjoint_union_all([nx.complete_graph(3)] * 1000),
        nx.complement(nx.complete_bipartite_graph(1, 1)),
        nx.compose(nx.star_graph(SMALL + 9), nx.path_graph(SMALL + 10)),
    ],
)
def test_no_fill_where_none_is_needed(shape):
    assert mpants.order(shape).nonzeros == len(shape) + shape.number_of_edges()


@pytest.mark.parametrize("how", [{}, {"rounds": 1, "workers": 2}, {"imbalance": 0}])
def test_the_separator_of_a_grid(how):
    edges = grid(21, 41)
    found, cap = mpants.separator(edges, **how), (1 + how.get("imbalance", 0.2)) * 861 / 2
    assert found.size == np.count_nonzero(found.parts == 2) == 21
    assert (found.parts[edges].sum(axis=1) != 1).all()
    assert max(found.sides) <= cap


def test_the_best_is_on_disk_and_a_signal_stops_the_search():
    written = []
    hooks = Hooks(write=written.append, interrupted=lambda: bool(written))
    found = find(World(), lambda: OrderJob(GRAPH, Options(time_limit=1e6)), hooks)
    assert (found.stop_reason, sorted(written[0])) == ("signal", list(range(1500)))


def test_the_commands():
    MESH.write_metis(Path("g.graph"))
    summary = cli("order", "g.graph", "--json", "--plot", "a.svg").summary
    assert (np.loadtxt("g.graph.iperm") == mpants.order(GRAPH).positions).all()
    judged = cli("evaluate", "g.graph", "g.graph.iperm", "--ordering", "--json").summary
    assert judged["operations"] == summary["operations"]
    assert "<svg" in Path("a.svg").read_text()
    assert run(*mpirun(3), *MPANTS, "order", "g.graph", "-o", "ranks").status == 0
    assert Path("ranks").read_bytes() == Path("g.graph.iperm").read_bytes()
    size = cli("separator", "g.graph", "--json").summary["size"]
    assert np.count_nonzero(np.loadtxt("g.graph.separator") == 2) == size
    cli("evaluate", "g.graph", "g.graph.separator", "--ordering").refused("no ordering")
    cli("order", write("a.csv", "from,to\nann,bob\nbob,cy\n"))
    assert sorted(Path("a.csv.iperm").read_text().split()) == ["0", "1", "2", "ann", "bob", "cy"]


@pytest.mark.skipif(not shutil.which("cmpfillin"), reason="METIS is not installed")
def test_metis_reads_our_file_as_we_report_it_and_we_read_its():
    def figures(report):
        return re.search(r"Nonzeros: (\S+)\s+Operation Count: (\S+)", report).groups()

    MESH.write_metis(Path("g.graph"))
    ours = cli("ndmetis", "g.graph", "-seed=3").out
    assert figures(run("cmpfillin", "g.graph", "g.graph.iperm").out) == figures(ours)
    theirs = float(figures(run("ndmetis", "g.graph").out)[0])
    judged = mpants.evaluate("g.graph", "g.graph.iperm", ordering=True)
    assert judged.nonzeros - 1500 == pytest.approx(theirs, rel=1e-3)
