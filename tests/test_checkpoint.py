import copy
import shutil
from pathlib import Path

import numpy as np
import pytest

import mpants
from mpants.comm.world import World
from mpants.model.options import Inputs, Options
from mpants.run.checkpoint import Checkpoint
from mpants.run.request import Request
from mpants.run.solve import Hooks
from mpants.run.solve import solve as solve_request
from mpants.search import catalogue
from mpants.search.multilevel.method import Multilevel
from tests.helpers import DATA, MPANTS, cli, grid, mpirun, run, tangle, write, write_col


def solve(graph=None, k=4, **options):
    options = {"rounds": 2, "checkpoint": "saved"} | options
    return mpants.partition(grid(12, 12) if graph is None else graph, k, **options)


@pytest.mark.parametrize("method", ["paper", "colony", "multilevel"])
def test_a_resumed_run_adds_up_and_is_no_worse(method):
    first = solve(tangle(), method=method).summary()
    second = solve(tangle(), method=method, rounds=5, initial="ignored").summary()
    assert second["cut"] <= first["cut"]
    assert (first["rounds"], second["rounds"]) == (2, 5)
    assert second["steps"] > first["steps"]
    assert second["history"][: len(first["history"])] == first["history"]


@pytest.mark.parametrize(
    "limit", [{"rounds": 3}, {"rounds": None, "time_limit": 0.3}, {"rounds": None}]
)
def test_a_finished_run_returns_at_once(limit):
    first, second = solve(**limit), solve(**limit)
    assert second.summary()["steps"] == first.summary()["steps"]
    assert second.stop_reason == first.stop_reason
    assert (second.parts == first.parts).all()


@pytest.mark.parametrize("initial_is_better", [False, True])
def test_the_better_of_the_checkpoint_and_the_initial_partition_is_kept(initial_is_better):
    rows, columns = np.divmod(np.arange(1600), 40)
    saved = solve(grid(40, 40), 16, method="paper", rounds=1)
    initial = rows // 10 * 4 + columns // 10 if initial_is_better else np.arange(1600) % 16
    result = solve(grid(40, 40), 16, method="paper", rounds=1, initial=initial)
    assert saved.cut > 240
    assert (result.parts == (initial if initial_is_better else saved.parts)).all()


def test_a_signal_while_a_resume_starts_returns_the_checkpoints_partition():
    saved, graph = solve(), mpants.Graph.from_edges(grid(12, 12))
    inputs = Inputs(checkpoint="saved", initial=[0] * 144)
    request = Request(graph, Options(k=4, rounds=99), inputs)
    result = solve_request(World(), lambda: request, Hooks(interrupted=lambda: True))
    assert (result.stop_reason, result.cut) == ("signal", saved.cut)


def test_the_elites_come_back(monkeypatch):
    best = solve(tangle(), method="multilevel", rounds=3).cut
    solve(tangle(), method="multilevel", rounds=3)  # A finished run must not drop them.
    starts, search = [], Multilevel.search
    monkeypatch.setattr(
        Multilevel, "search", lambda *given: starts.extend(given[1]) or search(*given)
    )
    solve(tangle(), method="multilevel", rounds=4)
    assert len(starts) > 1
    assert starts[0].score.cost == best


def test_a_large_graph_in_many_parts_resumes_with_the_same_partition():
    edges = np.random.default_rng(0).permutation(180 * 180)[grid(180, 180)]
    first, second = solve(edges, 300, rounds=1), solve(edges, 300, rounds=1)
    assert "resuming" in second.notes[0]
    assert (second.parts == first.parts).all()
    stored = Path("saved").read_bytes().split(b"\n", 2)[2]
    assert (np.frombuffer(stored, "<u2", len(first.parts)) == first.parts).all()


def test_a_resumed_run_draws_new_random_numbers(monkeypatch):
    def spy(name, problem, options, worker):
        draws.append(copy.deepcopy(worker.rng).random())
        return build(name, problem, options, worker)

    draws, build = [], catalogue.build
    monkeypatch.setattr(catalogue, "build", spy)
    for rounds in (1, 2, 3):
        solve(tangle(), method="paper", rounds=rounds)
    assert len(set(draws)) == 3


def test_it_resumes_on_another_number_of_ranks():
    command = [*MPANTS, write_col(tangle()), "--checkpoint", "saved", "--json", "--rounds"]
    first, second = run(*mpirun(3), *command, 2).summary, run(*mpirun(2), *command, 4).summary
    assert (second["ranks"], second["rounds"]) == (2, 4)
    assert second["cut"] <= first["cut"]


@pytest.mark.parametrize(
    ("change", "word"),
    [
        ({"graph": grid(9, 16)}, "graph"),
        ({"k": 3}, "k"),
        ({"seed": 1}, "seed"),
        ({"imbalance": 0}, "imbalance"),
        ({"part_weights": [2, 1, 1, 1]}, "part weights"),
        ({"fixed": {0: 0}}, "fixed vertices"),
        ({"connected": True}, "connectivity"),
        ({"together": [[0, 5]]}, "groups"),
        ({"tolerance": 0.1}, "tolerance"),
    ],
)
def test_a_foreign_checkpoint_is_refused_and_untouched(change, word):
    solve()
    before = Path("saved").read_bytes()
    with pytest.raises(mpants.CheckpointError, match=f"differs in {word}"):
        solve(**change)
    assert Path("saved").read_bytes() == before


def test_any_damage_is_refused_and_untouched():
    solve()
    whole = Path("saved").read_bytes()
    for at in range(0, len(whole), 13):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            with pytest.raises(mpants.CheckpointError, match="untouched"):
                solve(checkpoint=write("saved", damaged))
            assert Path("saved").read_bytes() == damaged


def test_a_newer_format_is_named():
    with pytest.raises(mpants.CheckpointError, match="newer"):
        solve(checkpoint=write("saved", "mpants checkpoint 2\n"))


def test_a_checkpoint_in_use_is_refused():
    holder = Checkpoint("saved")
    cli(write_col(grid(4, 4)), "--checkpoint", "saved").refused("in use")
    holder.close()
    assert solve().balanced
    assert not list(Path().glob(".saved*"))


@pytest.mark.parametrize("name", ["saved.lock", "saved.posix", ".saved.mpants-flock"])
def test_no_file_beside_a_checkpoint_is_lost(name):
    write(name, "mine")
    solve()
    assert Path(name).read_text() == "mine"


def test_format_1_opens_whole():
    shutil.copy(DATA / "format-1" / "grid.checkpoint", "saved")
    graph, stored = write_col(grid(12, 12)), DATA / "format-1" / "grid.parts"
    summary = cli(graph, 4, "--rounds", 3, "--checkpoint", "saved", "-o", "out", "--json").summary
    assert (summary["cut"], summary["rounds"], summary["steps"]) == (24, 3, 6903685)
    assert Path("out").read_bytes() == stored.read_bytes()
    assert cli("evaluate", graph, stored, "--json").summary["cut"] == 24
    assert cli("scaling", DATA / "format-1" / "grid.json").status == 0
