"""Teams and --workers, on threads. tests/mpi checks that ranks give the same bytes."""

import signal
import threading

import networkx as nx
import numpy as np
import pytest

import mpants
from benchmarks import generate
from mpants.comm.team import Team
from mpants.comm.threads import on_threads
from mpants.comm.world import World
from mpants.model.options import Options
from mpants.problem.tasks import WORK_A_SECOND, Worker, complete
from mpants.problem.translation import translate
from mpants.refinement import territories
from mpants.refinement.annealing import open_annealer
from mpants.refinement.sweeping import Schedule
from mpants.run.request import Request
from mpants.run.solve import Hooks, solve
from mpants.search.multilevel.teams import count_teams
from tests.helpers import MPANTS, grid, mpirun, run, tangle, write_col

EDGES = grid(190, 190)
MESH = mpants.Graph.from_edges(EDGES)


def problem_of(graph, k):
    return translate(graph, Options(k=k), None)[1]


def as_team(size, task):
    """Run a task in counted time on every member, and return all their results."""

    def member(world):
        def spend():
            return spent[0] / WORK_A_SECOND

        spent, rngs = [0], [np.random.default_rng(seed) for seed in (world.rank, 99)]
        steps = task(Worker(rngs[0], spend, team=Team(world), team_rng=rngs[1]))
        try:
            while True:
                spent[0] += next(steps)
        except StopIteration as stop:
            results[world.rank] = stop.value
        world.minloc([0])

    results = [None] * size
    on_threads(size, member)
    return results


def test_after_their_meetings_all_members_have_one_partition_and_its_true_figures():
    def task(worker):
        tiling = yield from territories.draw_tiling(problem, worker)
        ants = yield from open_annealer(problem, start.copy(), None, False)
        schedule = Schedule(0, 0.6, 0.15, 0.01, 1.0, 0.05)
        yield from territories.anneal_together(ants, tiling, schedule, worker, 0.06)
        return ants.ledger

    problem = problem_of(mpants.Graph.from_edges(grid(60, 60)), 16)
    start = np.arange(3600, dtype=np.uint32) // 225
    first, *others = as_team(3, task)
    assert all((other.part == first.part).all() for other in others)
    cut = complete(problem.judge(first.part)).score.cost
    assert first.totals["cut"][0] == cut < 0.7 * complete(problem.judge(start)).score.cost
    assert (first.accounts["load"] == problem.loads(first.part)).all()
    assert abs(first.accounts["load"] - 225).max() <= 3
    assert first.accounts["price"].any()
    assert all((other.accounts["price"] == first.accounts["price"]).all() for other in others)


@pytest.mark.parametrize("workers", [2, 3])
def test_a_team_repeats_and_beats_a_lone_rank(workers):
    mesh = mpants.Graph.from_edges(generate.delaunay(40_000).edges)
    found = [
        mpants.partition(mesh, 128, rounds=10, workers=workers, seed=seed) for seed in (0, 1, 0)
    ]
    summary = found[0].summary()
    assert (summary["ranks"], summary["settings"]["team_size"]) == (workers, workers)
    assert (found[0].parts == found[2].parts).all()
    assert all(one.balanced for one in found)
    alone = sum(mpants.partition(mesh, 128, rounds=10, seed=seed).cut for seed in (0, 1))
    assert found[0].cut + found[1].cut < alone


def test_a_team_keeps_weights_shares_pins_and_connection_and_resumes_on_fewer_ranks():
    weights = np.random.default_rng(0).integers(1, 4, MESH.vertices)
    graph, pins = mpants.Graph.from_edges(EDGES, vertex_weights=weights), {0: 5, 20_000: 7}
    options = {"part_weights": [2] + [1] * 39, "fixed": pins, "connected": True}
    options |= {"tolerance": 0.01, "checkpoint": "saved"}
    first = mpants.partition(graph, rounds=8, workers=3, **options)
    assert (first.balanced, first.connected, first.parts[0], first.parts[20_000]) == (
        True,
        True,
        5,
        7,
    )
    assert first.summary()["settings"]["team_size"] == 3
    assert mpants.partition(graph, rounds=10, workers=2, **options).cut <= first.cut


def test_who_forms_teams():
    mesh, network = (
        problem_of(MESH, 256),
        mpants.Graph.from_edges(list(nx.star_graph(40_000).edges)),
    )
    assert count_teams(mesh, 8, 2.0) == 1
    assert 1 < count_teams(mesh, 64, 2.0) < 8
    assert count_teams(problem_of(MESH, 2), 8, 2.0) == 8
    assert count_teams(problem_of(network, 256), 8, 2.0) == 8
    assert count_teams(problem_of(mpants.Graph.from_edges(grid(50, 50)), 64), 8, 2.0) == 8
    alone = mpants.partition(MESH, 128, rounds=1, workers=2, exchange="none")
    assert alone.summary()["settings"]["team_size"] == 1


@pytest.mark.parametrize("limit", [{"rounds": 50}, {"time_limit": 10}])
def test_a_signal_to_one_member_in_mid_meeting_keeps_the_best(monkeypatch, limit):
    def merge(*given):
        signalled.add(threading.current_thread() if given[-1].team.rank == 2 else None)
        yield 1
        yield from original(*given)

    signalled, original = set(), territories._merge
    monkeypatch.setattr(territories, "_merge", merge)
    hooks = Hooks(interrupted=lambda: threading.current_thread() in signalled)
    result = solve(World(), lambda: Request(MESH, Options(k=128, workers=3, **limit)), hooks)
    assert (result.stop_reason, result.balanced) == ("signal", True)


@pytest.mark.parametrize("fault", [ZeroDivisionError, KeyboardInterrupt])
def test_a_failing_callback_ends_every_worker(fault):
    def fail(state):
        raise fault

    before = threading.active_count()
    with pytest.raises(fault):
        mpants.partition(tangle(), time_limit=10**6, workers=3, progress=fail)
    assert threading.active_count() == before


def test_workers_need_no_mpi_and_are_refused_beside_ranks():
    words = [*MPANTS, write_col(grid(6, 6)), 2, "--rounds", 1, "--workers"]
    alone = run(*words, "auto", "--json", env={"MPI4PY_LIBMPI": "/nowhere/libmpi.so"}).summary
    assert (alone["ranks"], alone["cut"]) == (alone["cores"], 6)
    run(*mpirun(2), *words, 2).refused("--workers", "2 ranks")


@pytest.mark.parametrize("options", [{}, {"workers": 3}, {"method": "colony"}])
def test_quick_stops_by_itself_and_repeats(options):
    first, again = (mpants.partition(grid(40, 40), 4, quick=True, **options) for _ in "12")
    assert (first.stop_reason, first.balanced) == ("quick", True)
    assert (first.parts == again.parts).all()


def test_ctrl_c_in_mid_meeting_waits_for_the_meeting_to_end(monkeypatch):
    def join(world, array, lengths):
        signal.raise_signal(signal.SIGINT)
        return array

    monkeypatch.setattr(World, "join", join)
    before, team = signal.signal(signal.SIGINT, signal.default_int_handler), Team()
    try:
        assert team.meet([np.arange(3)], 0.0)[0].tolist() == [0, 1, 2]
    finally:
        assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert isinstance(team.world.interruption, KeyboardInterrupt)
