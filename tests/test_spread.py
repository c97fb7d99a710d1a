"""The spread pass, on threads. tests/mpi/test_spread.py checks that ranks do the same."""

import json
import threading
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import mpants
from benchmarks import generate
from mpants.comm.world import World
from mpants.model.options import Inputs, Options, Reading
from mpants.run.request import Request
from mpants.run.solve import Hooks, solve
from mpants.run.spreading import holding, scope, search
from mpants.run.unread import Unread
from mpants.spread import annealing, clustering, coarsening, passes
from mpants.spread.files import blocks, heading
from tests.helpers import cli, grid, write

MESH = generate.delaunay(4000)
GRAPHS = {
    "mesh": MESH.edges,
    "ordered": grid(60, 70),
    "roads": generate.roads(4000).edges,
    "network": generate.communities(4000).edges,
    "hub": np.concatenate([grid(60, 70), [(0, v) for v in range(2, 4200) if v != 70]]),
    "pieces": np.arange(4000).reshape(-1, 2),
}
GRAPH = mpants.Graph.from_edges(MESH.edges)
RNG = np.random.default_rng(0)


def spread_small_graphs(monkeypatch):
    monkeypatch.setattr(scope, "SMALLEST_WORK", 0)
    monkeypatch.setattr(heading, "SMALLEST_BYTES", 0)
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 5000)
    monkeypatch.setattr(coarsening, "SMALL", 4000)


@pytest.fixture(autouse=True)
def small_graphs(monkeypatch):
    spread_small_graphs(monkeypatch)


@pytest.fixture
def too_large(monkeypatch):
    """No node could search the graph, so nobody may gather it."""
    monkeypatch.setattr(scope, "fits_whole", lambda *_: False)
    monkeypatch.setattr(holding.Holding, "gather", None)


def was_spread(summary):
    return "refining" in summary["settings"]["span"]


def test_few_members_spread_only_a_larger_graph(monkeypatch):
    monkeypatch.setattr(scope, "SMALLEST_WORK", 10_000)
    few, many = (mpants.partition(GRAPH, 8, quick=True, workers=count) for count in (2, 8))
    assert (was_spread(few.summary()), was_spread(many.summary())) == (False, True)


def test_once_they_take_turns_no_two_neighbours_on_a_rim_move_in_one_step(monkeypatch):
    def spy(self, steady, seconds, waiting, worker):
        before, own = self.own.ledger.part.copy(), self.halo.own
        yield from original(self, steady, seconds, waiting, worker)
        if self.halo.starts[-1] == GRAPH.vertices:
            moved = (before != self.own.ledger.part)[:own]
            on_rim[worker.team.rank].append(int(moved[self.halo.wanted].sum()))

    on_rim, original = ([], []), annealing.SpreadAnnealer._step
    monkeypatch.setattr(annealing.SpreadAnnealer, "_step", spy)
    monkeypatch.setattr(annealing, "TURNS_FROM", 0.3)
    mpants.partition(GRAPH, 32, quick=True, workers=2)
    first, *_, last = np.array_split(np.array(on_rim), 3, axis=1)
    assert first.all(axis=0).any()
    assert last.any(axis=1).all()
    assert not last.all(axis=0).any()


def test_loose_vertices_on_every_member_do_not_make_the_loads_swing():
    roads = generate.roads(40_000).edges
    names = np.random.default_rng(0).permutation(roads.max() + 2000)
    graph = mpants.Graph.from_edges(names[roads], vertices=len(names))
    alone, spread = (mpants.partition(graph, 96, quick=True, workers=count) for count in (1, 12))
    assert spread.balanced
    assert spread.cut < 1.1 * alone.cut


@pytest.mark.parametrize(("workers", "imbalance"), [(2, None), (5, "3%")])
@pytest.mark.parametrize("name", GRAPHS)
def test_it_is_balanced_repeats_and_cuts_about_as_one_member(name, workers, imbalance):
    graph, options = mpants.Graph.from_edges(GRAPHS[name]), {"imbalance": imbalance}
    first, again, lone = (
        mpants.partition(graph, 7, quick=True, workers=count, **options)
        for count in (workers, workers, 1)
    )
    judged = mpants.evaluate(graph, first.parts, **options)
    assert was_spread(first.summary())
    assert (first.parts == again.parts).all()
    assert (judged.balanced, judged.cut) == (True, first.cut)
    assert first.cut <= 1.25 * lone.cut + 10
    assert first.summary()["fingerprint"] == lone.summary()["fingerprint"]


@pytest.mark.parametrize("slack", [{}, {"tolerance": "1%"}, {"imbalance": "3%"}])
@pytest.mark.parametrize("scale", [1, 0.37])
def test_weights_shares_and_fixed_vertices(slack, scale):
    weights = {"weights": scale * RNG.integers(1, 9, len(MESH.edges))}
    weights["vertex_weights"] = scale * RNG.integers(1, 4, 4000)
    graph, options = mpants.Graph.from_edges(MESH.edges, **weights), {"part_weights": [3, 1, 2, 2]}
    result = mpants.partition(
        graph, quick=True, workers=3, fixed={0: 1, 3999: 2}, **options, **slack
    )
    judged = mpants.evaluate(graph, result.parts, **options, **slack or {"tolerance": "0.5%"})
    assert was_spread(result.summary())
    assert (judged.balanced, result.parts[0], result.parts[3999]) == (True, 1, 2)
    assert result.cut == pytest.approx(judged.cut)


def test_a_previous_partition_is_left_within_the_budget():
    previous = mpants.partition(GRAPH, 8, quick=True).parts
    options = {"vertex_weight": 1 + (previous == 0), "previous": previous, "max_moved": 0.2}
    result = mpants.partition(GRAPH, 8, quick=True, workers=3, imbalance="3%", **options)
    judged = mpants.evaluate(GRAPH, result.parts, imbalance="3%", **options)
    assert was_spread(result.summary())
    assert judged.balanced
    assert result.moved == pytest.approx(judged.moved)
    assert 0.05 < judged.moved <= 0.2


def write_as(name):
    pairs, n = (MESH.edges + 1).tolist(), MESH.vertices
    if name == "g.graph":
        MESH.write_metis(Path(name))
        return name
    head, line = {
        "g.col": (f"c A mesh\np edge {n} {len(pairs)}\n", "e {} {}\n"),
        "g.mtx": (
            f"%%MatrixMarket matrix coordinate real symmetric\n{n} {n} {len(pairs)}\n",
            "{1} {0} 0.5\r\n",
        ),
        "g.csv": ("source,target\n", "{}0,{}0\n"),
        "g.txt": ("# A mesh\n", "{}\t{}\n"),
    }[name]
    return write(name, head + "".join(line.format(*pair) for pair in pairs))


FILES = ["g.graph", "g.col", "g.mtx", "g.txt"]


@pytest.mark.parametrize("name", [*FILES, "g.csv"])
def test_members_read_and_write_what_one_would(name, monkeypatch):
    graph = mpants.read(write_as(name))
    expected = mpants.partition(graph, 6, quick=True, workers=3)
    expected.save("expected")
    monkeypatch.setattr(holding, "_read_alone", None)
    summary = cli(name, 6, "--quick", "--workers", 3, "--json", "-o", "found").summary
    assert Path("found").read_bytes() == Path("expected").read_bytes()
    assert summary["fingerprint"] == expected.summary()["fingerprint"]


@pytest.mark.parametrize("fault", ["word", "range", "cut short"])
@pytest.mark.parametrize("name", FILES[:3])
def test_a_bad_line_gives_one_members_message(name, fault):
    lines = Path(write_as(name)).read_text().splitlines()
    words = lines[3500].split()
    words[1] = {"word": "x", "range": "4001"}.get(fault, words[1])
    write(name, "\n".join([*lines[:3500], " ".join(words), *lines[3501:] * (fault != "cut short")]))
    lone, spread = (cli(name, 4, "--quick", "--workers", count) for count in (1, 3))
    spread.refused(name, *["line 3501"] * (fault != "cut short"))
    assert spread.err == lone.err


@pytest.mark.parametrize("limit", [["--quick"], ["--rounds", 3], ["-t", 0.5]])
def test_a_graph_that_fits_on_no_node_is_never_gathered(too_large, limit):
    summary = cli(write_as("g.graph"), 8, "--workers", 3, "--json", "-o", "p", *limit).summary
    cut, smallest, largest = MESH.recount(np.loadtxt("p", int), 8)
    assert (summary["cut"], smallest, largest) == (cut, 500, 500)


def long_run(workers, hooks, rounds=8):
    request = Request(GRAPH, Options(k=32, rounds=rounds, workers=workers), Inputs(checkpoint="c"))
    return solve(World(), lambda: request, hooks)


def test_a_long_pass_is_saved_wrapped_up_and_resumed_on_other_members(monkeypatch):
    def progress(state):
        seen.append(state)
        if state.rounds >= 6 and not stored:
            stored.append(Path("c").read_bytes())

    def run(self, level):
        styles.append(self.style)
        return original(self, level)

    monkeypatch.setattr(search._Search, "_is_worth_replicating", lambda *_: False)
    monkeypatch.setattr(passes, "STAGE_SECONDS", 0.02)
    monkeypatch.setattr("mpants.run.spreading.keeping.SAVE_SHARE", 1e9)
    seen, stored, styles, original = [], [], [], passes.SpreadPass.run
    stopped = long_run(2, Hooks(progress=progress, interrupted=lambda: bool(stored)))
    assert (stopped.stop_reason, stopped.balanced) == ("signal", True)
    assert stopped.cut < seen[0].cut
    write("c", stored[0])
    stage = json.loads(stored[0].split(b"\n")[1])["underway"]
    monkeypatch.setattr(passes.SpreadPass, "run", run)
    monkeypatch.setattr(scope, "fits_whole", lambda *_: False)
    arguments = write_as("g.graph"), 32, "--rounds", 8, "--checkpoint", "c", "--json"
    resumed = cli(*arguments, "--workers", 3).summary
    assert (resumed["balanced"], resumed["stop_reason"]) == (True, "rounds")
    assert resumed["cut"] < seen[0].cut
    assert [style.progress for style in styles[:3]] == [stage["progress"]] * 3
    # A signal that comes before the resumed pass has a partition again leaves it saved.
    write("c", stored[0])
    styles.clear()
    request = Request(GRAPH, Options(k=32, rounds=8, workers=2), Inputs(checkpoint="c"))
    unread = Unread("g.graph", Reading(), request.options, request.inputs, lambda _: request)
    assert solve(World(), lambda: unread, Hooks(interrupted=lambda: bool(styles))).balanced
    assert json.loads(Path("c").read_bytes().split(b"\n")[1])["underway"] == stage


def test_a_target_is_tested_long_before_the_limit(too_large):
    first = cli(write_as("g.graph"), 32, "--rounds", 1, "--workers", 2, "--json").summary
    target = "--target-cut", first["history"][0][1] - 1
    found = cli("g.graph", 32, "--rounds", 200, *target, "--workers", 2, "--json").summary
    assert (found["cut"] <= target[1], found["rounds"] < 20) == (True, True)


def test_a_list_that_fits_on_no_node_resumes_spread_with_one_history(monkeypatch):
    monkeypatch.setattr(scope, "fits_whole", lambda _, vertices, edges: vertices < 100)
    for rounds in (1, 2):
        words = "--rounds", rounds, "--workers", 3, "--checkpoint", "c", "--json"
        summary = cli(write_as("g.txt"), 8, *words).summary
        assert "posing" in summary["settings"]["span"]
        assert len(summary["history"]) <= 3 * rounds - 1


PHASES = {
    "regions": (coarsening, "regions"),
    "clustering": (coarsening, "cluster_within"),
    "contraction": (clustering, "contracted"),
    "small levels": (passes, "_replicated"),
    "refining": (passes, "open_spread_annealer"),
    "balancing": (passes, "closed"),
}


def on_one_member(monkeypatch, phase, act):
    def spy(*arguments):
        if threading.current_thread() is not threading.main_thread():
            act()
        return original(*arguments)

    original = getattr(*PHASES[phase])
    monkeypatch.setattr(*PHASES[phase], spy)


@pytest.mark.parametrize("phase", PHASES)
def test_a_failure_of_one_member_in_any_phase_ends_all(monkeypatch, phase):
    on_one_member(monkeypatch, phase, lambda: 1 / 0)
    with pytest.raises(mpants.MpantsError, match="rank 1 failed with ZeroDivisionError"):
        mpants.partition(GRAPH, 8, quick=True, workers=2)


@pytest.mark.parametrize("phase", PHASES)
def test_a_signal_to_one_member_in_any_phase_stops_all(monkeypatch, phase):
    signalled = set()
    on_one_member(monkeypatch, phase, lambda: signalled.add(threading.current_thread()))
    hooks = Hooks(interrupted=lambda: threading.current_thread() in signalled)
    request = Request(GRAPH, Options(k=8, workers=2, time_limit=1e6))
    if phase in ("refining", "balancing"):
        result = solve(World(), lambda: request, hooks)
        assert (result.stop_reason, result.balanced) == ("signal", True)
    else:
        with pytest.raises(mpants.MpantsError, match="signal before any partition"):
            solve(World(), lambda: request, hooks)


def test_more_members_than_rows(too_large):
    generate.from_pairs("path", 60, np.arange(59), np.arange(1, 60)).write_metis(Path("g.graph"))
    assert cli("g.graph", 2, "--quick", "--workers", 61, "--json").summary["sizes"] == [30, 30]


def test_a_longer_search_goes_on_from_the_spread_pass():
    first, later = (
        mpants.partition(GRAPH, 4, workers=2, **limit) for limit in ({"quick": True}, {"rounds": 4})
    )
    assert was_spread(later.summary())
    assert later.cut < min(later.summary()["history"][0][1], first.cut)


def test_options_that_need_the_whole_graph_gather_it():
    result = mpants.partition(nx.grid_2d_graph(40, 40), 4, quick=True, workers=2, connected=True)
    assert (result.connected, was_spread(result.summary())) == (True, False)
