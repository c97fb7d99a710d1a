"""The benchmarks' own recounts, their summaries, and their refusal of missing graphs."""

import argparse
import lzma
import sys
from importlib import import_module

import numpy as np
import pytest

from benchmarks import generate, meshes, records, recount, repartition, workloads
from benchmarks.contest import Contest, Run
from benchmarks.table import Score, Table

FOLDER_COMMANDS = "compare paper long_runs walk speed fast_peers records simulation meshes quick"


@pytest.mark.parametrize("command", [*FOLDER_COMMANDS.split(), "large", "cluster"])
@pytest.mark.parametrize("place", ["", "absent"])
def test_a_folder_without_graphs_gets_one_message(command, place, tmp_path, monkeypatch, capsys):
    (tmp_path / "notes.txt").write_text("no graph")
    monkeypatch.setattr(sys, "argv", [command, str(tmp_path / place)])
    with pytest.raises(SystemExit) as stop:
        import_module(f"benchmarks.{command}").main()
    printed = capsys.readouterr()
    [message] = printed.err.splitlines()
    assert (stop.value.code, printed.out) == (2, "")
    assert str(tmp_path / place) in message
    assert "Sources: " in message


def test_recounts_agree_with_plain_loops():
    graph = generate.delaunay(200)
    parts = np.random.default_rng(0).integers(12, size=200)
    ends = [(u, v, parts[u], parts[v]) for u, v in graph.edges.tolist() if parts[u] != parts[v]]
    ghosts = {(u, q) for u, _, _, q in ends} | {(v, p) for _, v, p, _ in ends}
    costs = [1 if p // 2 == q // 2 else 10 if p // 6 == q // 6 else 100 for _, _, p, q in ends]
    assert graph.cut(parts) == len(ends)
    assert graph.volume(parts) == len(ghosts)
    assert graph.machine_cost(parts, (2, 3, 2), (1, 10, 100)) == sum(costs)


def test_balance_covers_every_weight_and_empty_parts(tmp_path):
    path, parts = recount.from_pairs("path", 4, np.arange(3), np.arange(1, 4)), np.arange(4) // 2
    plain = Contest(path, tmp_path / "plain.graph", argparse.Namespace())
    weighted = plain.weighted(np.array([[1, 3], [1, 3], [1, 1], [1, 1]]))
    assert weighted.path.read_text() == "4 3 010 2\n1 3 2\n1 3 3 1\n1 1 4 2\n1 1 3\n"
    assert plain.balanced(parts, 2)
    assert not plain.balanced(parts, 3)
    assert not weighted.balanced(parts, 2)
    assert weighted.balanced(np.arange(4) % 2, 2)
    assert repartition.moved(np.arange(4) % 2, parts, weighted.weights[:, 1:]) == 0.5


def test_a_kept_run_serves_only_the_same_file(tmp_path):
    options = argparse.Namespace(keep=tmp_path / "kept")
    plain = Contest(generate.delaunay(5), tmp_path / "plain.graph", options)
    walls = []
    for wall, weight in enumerate([1, 1, 2]):
        match = plain.weighted(np.full((5, 1), weight))
        walls.append(match.kept("peer", lambda wall=wall: Run(np.arange(5), wall, 0)).wall)
    assert walls == [0, 0, 2]


def test_packed_graphs_are_read_and_weighted_ones_refused(tmp_path):
    (tmp_path / "g.graph.xz").write_bytes(lzma.compress(b"3 2\n2\n1 3\n2\n"))
    graph = recount.load(tmp_path / "g.graph.xz")
    assert (graph.name, graph.edges.tolist()) == ("g", [[0, 1], [1, 2]])
    (tmp_path / "w.graph").write_text("2 1 001\n2 1\n1 1\n")
    with pytest.raises(SystemExit, match="has weights"):
        recount.load(tmp_path / "w.graph")


def test_the_dual_joins_cells_by_their_faces():
    blocks = [np.array([[0, 1, 2, 3]]), np.array([[1, 2, 4], [2, 5, 6]])]
    assert meshes.dual_of("mixed", 2, blocks).edges.tolist() == [[0, 1]]


def test_the_hot_spot_is_a_ball_of_a_twentieth():
    graph = generate.lattice((20, 20), wrap=True)
    hot = workloads.hot_spot(graph)[:, 0] == 4
    assert hot.sum() == 20
    assert hot[graph.edges].all(axis=1).sum() >= 19


def test_a_broken_or_missing_result_is_no_win(capsys):
    table = Table(["Graph"], ["peer"])
    for ours in (Score(50), Score(200), Score(1, valid=False), None):
        table.add(["g"], [Score(100)], ours)
    table.close()
    printed = capsys.readouterr().out
    assert "valid on 2 of 4" in printed
    assert "0.00%, worst +100.00%, at or below on 1 of 4" in printed


def test_the_records_are_all_read():
    listed = records.read_records()
    assert len({(record.graph, record.percent) for record in listed}) == 31
    assert records.Record("4elt", 2, 0, 139) in listed
