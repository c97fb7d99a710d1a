"""Run on several ranks by tests/test_launching.py, or by hand with pytest-mpi."""

import time

import numpy as np
import pytest

import mpants
from mpants.comm import mpi as world_module
from mpants.comm import sharing
from mpants.comm.mpi import MpiWorld
from mpants.model.options import Options
from mpants.problem.problem import Candidate, Score
from mpants.problem.tasks import Worker, complete
from mpants.problem.translation import translate
from mpants.refinement import territories
from mpants.run.exchange import Exchange
from mpants.run.stopping import Stop
from mpants.search import catalogue
from mpants.search.colony.method import Colony
from mpants.search.multilevel.breeding import Breeder
from mpants.search.multilevel.method import Multilevel
from mpants.search.paper.method import Paper
from tests.helpers import grid, tangle

pytestmark = pytest.mark.mpi(min_size=2)
METHODS = {"paper": Paper, "colony": Colony, "multilevel": Multilevel}


@pytest.fixture
def comm():
    from mpi4py import MPI

    return MPI.COMM_WORLD


def spy(monkeypatch, owner, name):
    """Record the (self, arguments, result) of each call of a method."""
    calls, original = [], getattr(owner, name)

    def recording(self, *arguments):
        calls.append((self, arguments, original(self, *arguments)))
        return calls[-1][2]

    monkeypatch.setattr(owner, name, recording)
    return calls


@pytest.mark.parametrize("method", METHODS)
def test_every_rank_gets_the_best_of_all_and_it_repeats(comm, method, monkeypatch):
    edges, searches = tangle(), spy(monkeypatch, METHODS[method], "search")
    given = edges if comm.rank == 0 else None
    first, again = (mpants.partition(given, 7, method=method, rounds=5, comm=comm) for _ in "12")
    assert first.cut == (first.parts[edges[:, 0]] != first.parts[edges[:, 1]]).sum()
    assert first.cut == min(comm.allgather(searches[0][0].best.score.cost))
    assert comm.allgather(first.parts.tolist()) == [again.parts.tolist()] * comm.size
    assert first.summary()["steps"] == comm.allreduce(searches[0][0].worker.steps)


def test_no_two_ranks_share_a_random_stream(comm, monkeypatch):
    seeds = spy(monkeypatch, Worker, "seed")
    mpants.partition(tangle(), method="paper", rounds=1, exchange="none", comm=comm)
    drawn = [seed for own in comm.allgather([call[2] for call in seeds]) for seed in own]
    assert len(set(drawn)) == len(drawn) > comm.size


@pytest.mark.parametrize("ranks", [2, None])
@pytest.mark.parametrize("method", METHODS)
def test_by_default_a_rank_takes_up_anothers_partition(comm, method, ranks, monkeypatch):
    offered = spy(monkeypatch, METHODS[method], "reseed")
    owner, name = (Breeder, "breed") if method == "multilevel" else (METHODS[method], "settle")
    worked_on, original = set(), getattr(owner, name)

    def noting(self, *arguments):
        given = [one.parts for one in arguments[1]] if method == "multilevel" else arguments
        worked_on.update(parts.tobytes() for parts in given)
        return original(self, *arguments)

    monkeypatch.setattr(owner, name, noting)
    group = comm.Split(comm.rank >= (ranks or comm.size))
    mpants.partition(tangle(600, 3000), method=method, rounds=24, comm=group)
    arrivals = {arguments[0].tobytes() for _, arguments, taken in offered if taken}
    assert any(comm.allgather(bool(arrivals & worked_on)))
    group.Free()


def test_the_exchange_rules_reseed_more_and_more_ranks(comm):
    options = {"method": "colony", "rounds": 20, "comm": comm}
    none, rare, best, every = (
        mpants.partition(tangle(), exchange=rule, exchange_every=n, **options).summary()["reseeds"]
        for rule, n in (("none", 1), ("best", 6), ("best", 1), ("all", 1))
    )
    assert 0 == none < rare < best <= every


def reseeded_from(comm, policy, method):
    """Hold one exchange; return the rank whose partition this one takes, if any."""
    with MpiWorld(comm) as world:
        Exchange(world, method, policy).meet(Stop.NOT_YET, reseeding=True)
    return None if method.arrival is None else int(method.arrival[0])


@pytest.mark.parametrize("policy", ["best", "all", "none"])
@pytest.mark.parametrize("leader", [0, 1, 2])
@pytest.mark.parametrize("name", METHODS)
def test_who_reseeds_and_from_whom(comm, policy, leader, name):
    problem = translate(mpants.Graph.from_edges(grid(4, 4)), Options(), None)[1]
    method = catalogue.build(name, problem, Options(), Worker(np.random.default_rng(0)))
    place, parts = (comm.rank - leader) % comm.size, np.full(16, comm.rank, np.uint32)
    cut = 100 if place == comm.size - 1 else 10 + place
    method.reseeded_at = method.next_arrival = -99
    if name == "colony":
        complete(method.settle(parts)).totals["cut"], method.selecting = cut, True
    else:
        method.best = Candidate(Score(0, 0, cut), parts)
    takes = {"best": place == comm.size - 1, "all": place > 0, "none": False}[policy]
    assert reseeded_from(comm, policy, method) == (leader % comm.size if takes else None)


def test_a_rank_with_a_low_cut_in_pieces_lags(comm):
    problem = translate(mpants.Graph.from_edges(grid(4, 4)), Options(), None)[1]
    method = Multilevel(problem, Worker(np.random.default_rng(0)))
    score = Score(0, 0, 99) if comm.rank else Score(1, 1, 5)
    method.best, method.next_arrival = Candidate(score, np.full(16, comm.rank, np.uint32)), -99
    assert reseeded_from(comm, "best", method) == (None if comm.rank else 1)


def test_a_balanced_partition_beats_a_lopsided_one_with_a_lower_cut(comm):
    problem, last = (
        translate(mpants.Graph.from_edges(grid(4, 4)), Options(), None)[1],
        comm.size - 1,
    )
    with MpiWorld(comm) as world:
        for winner in (Score(0, 0, 99), Score(0, 1, 99), Score(1, 0, 3)):
            method = Multilevel(problem, Worker(np.random.default_rng(0)))
            score = winner if comm.rank == last else Score(1, 0, 5)
            method.best = Candidate(score, np.full(16, comm.rank, np.uint32))
            exchange = Exchange(world, method, "best")
            stop = exchange.meet(Stop.SIGNAL if comm.rank == 1 else Stop.NOT_YET, reseeding=False)
            assert (stop, exchange.best.score, exchange.best.parts[0]) == (
                Stop.SIGNAL,
                winner,
                last,
            )


@pytest.mark.parametrize(("length", "sleeps"), [(8, True), (1 << 20, False)])
def test_with_a_core_each_only_a_short_message_is_slept_on(comm, monkeypatch, length, sleeps):
    naps, pause = [], time.sleep
    with MpiWorld(comm) as world:
        monkeypatch.setattr(time, "sleep", naps.append)
        world.cores = world.size
        own, lengths = np.full(length, comm.rank, np.uint8), np.full(comm.size, length)
        for send in (world.broadcast, lambda array, _: world.join(array, lengths)):
            naps.clear()
            comm.Barrier()
            if comm.rank == 0:
                pause(0.2)
            send(own, 0)
            assert any(comm.allgather(bool(naps))) == sleeps


MESH = {"graph": grid(190, 190), "k": 64}


def test_a_team_gives_the_bytes_of_as_many_workers(comm):
    result = mpants.partition(**MESH, rounds=5, comm=comm)
    assert result.summary()["settings"]["team_size"] == comm.size
    if comm.rank == 0:
        assert (mpants.partition(**MESH, rounds=5, workers=comm.size).parts == result.parts).all()


@pytest.mark.parametrize("limit", [{"rounds": 20}, {"time_limit": 5}])
@pytest.mark.parametrize("fault", [ZeroDivisionError, KeyboardInterrupt])
def test_a_member_that_never_comes_to_a_meeting_ends_all(comm, monkeypatch, limit, fault):
    def fail(*_):
        raise fault

    if comm.rank == 1:
        monkeypatch.setattr(territories, "_merge", fail)
    with pytest.raises((fault, mpants.MpantsError)):
        mpants.partition(**MESH, comm=comm, **limit)
    monkeypatch.undo()
    assert mpants.partition(grid(4, 4), 2, rounds=1, comm=comm).cut == 4


def test_bad_input_on_rank_0_is_raised_everywhere(comm):
    with pytest.raises(mpants.FormatError, match="missing"):
        mpants.partition("missing.col", comm=comm)


@pytest.mark.parametrize("limit", [{"rounds": 10**6}, {"time_limit": 10**6}])
def test_a_failure_on_one_rank_ends_all(comm, monkeypatch, limit):
    if comm.rank == 1:
        monkeypatch.setattr(Colony, "_walk", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError if comm.rank == 1 else mpants.MpantsError, match="zero"):
        mpants.partition(tangle(), method="colony", comm=comm, **limit)


def test_a_failing_callback_ends_all(comm):
    with pytest.raises(ZeroDivisionError if comm.rank == 0 else mpants.MpantsError):
        mpants.partition(tangle(), time_limit=10**6, comm=comm, progress=lambda state: 1 / 0)


def test_labels_that_cannot_travel_fail_everywhere(comm):
    with pytest.raises(mpants.InputError, match="pickled"):
        mpants.partition([("a", lambda: 0)], 2, rounds=1, comm=comm)


def test_more_ranks_than_vertices(comm):
    assert mpants.partition([(0, 1)], 2, rounds=2, comm=comm).cut == 1


@pytest.mark.parametrize(
    ("side", "room", "one_copy", "noted"),
    [(400, 10**12, True, False), (400, 0, False, True), (150, 10**12, False, False)],
)
def test_a_node_shares_a_large_graph_if_it_has_room(comm, monkeypatch, side, room, one_copy, noted):
    monkeypatch.setattr(world_module, "PIECE", 100_003)
    monkeypatch.setattr(sharing, "shared_memory_free", lambda: room if comm.rank else 10**12)
    problem, notes = translate(mpants.Graph.from_edges(grid(side, side)), Options(), None)[1], []
    with MpiWorld(comm) as world:
        shared = sharing.share(world, None if comm.rank else problem, notes.append)
        assert all(map(np.array_equal, shared.graph, problem.graph))
        comm.Barrier()
        if comm.rank == 0:
            shared.lower[0] = 7
        comm.Barrier()
        assert (shared.lower[0] == 7) == (one_copy or comm.rank == 0)
    assert len(notes) == (noted and comm.rank == 0)
