"""Each mechanism of the search is really used, where a floor on the cut would not show it."""

import numpy as np
import pytest

import mpants
from benchmarks import generate
from mpants.problem.problem import Candidate, Score
from mpants.problem.tasks import SLICE
from mpants.run.loop import round_seconds
from mpants.search.multilevel.breeding import Breeder
from mpants.search.multilevel.phases import Pass
from mpants.search.paper.method import Paper
from tests.helpers import grid, tangle


def record(monkeypatch, owner, name):
    """Record the (arguments, keywords, result) of each task that runs to its end."""
    calls, original = [], getattr(owner, name)

    def recording(*arguments, **keywords):
        calls.append((arguments, keywords, (yield from original(*arguments, **keywords))))
        return calls[-1][2]

    monkeypatch.setattr(owner, name, recording)
    return calls


def test_a_pass_is_given_both_parents(monkeypatch):
    passes = record(monkeypatch, Breeder, "run")
    mpants.partition(tangle(), 4, method="multilevel", rounds=3)
    parents = [arguments[1] for arguments, _, _ in passes]
    assert any(len(pair) == 2 and (pair[0] != pair[1]).any() for pair in parents)


@pytest.mark.parametrize(("k", "is_long"), [(64, True), (2, False)])
def test_a_mesh_in_many_parts_gets_one_long_pass(monkeypatch, k, is_long):
    passes = record(monkeypatch, Breeder, "fresh")
    result = mpants.partition(generate.delaunay(5000).edges, k, method="multilevel", rounds=5)
    longest = max(arguments[1].seconds or 0 for arguments, _, _ in passes)
    assert (longest > 0.5 * 5 * round_seconds(len(result.parts))) == is_long


def test_minimum_cuts_follow_the_passes_on_roads(monkeypatch):
    polished = record(monkeypatch, Breeder, "_polish")
    roads = generate.roads(20_000).edges
    for seed in range(3):  # One in five runs gains too little at the first try, and gives up.
        mpants.partition(roads, 16, method="multilevel", rounds=5, imbalance="3%", seed=seed)
    assert sum(after.score < before.score for (_, before, _), _, after in polished) >= 6


def test_the_small_levels_are_passed_through_several_times(monkeypatch):
    attempts, kept = (
        record(monkeypatch, Pass, "descend"),
        record(monkeypatch, Pass, "_best_attempt"),
    )
    mpants.partition(generate.tetrahedra(100_000).edges, 2, quick=True, imbalance="3%")
    worths = [state.worth for (state, _), _, _ in attempts]
    assert max(worths) > min(worths) == kept[0][2].worth


def test_each_partner_gives_another_search():
    results = [
        mpants.partition(tangle(), 4, method="paper", partner=partner, rounds=1)
        for partner in ("highest", "random", "lowest")
    ]
    assert results[0].cut < results[1].cut < results[2].cut


def test_the_history_forgets_cuts_that_broke_a_constraint(monkeypatch):
    def search(self, starts):
        self.offer(Candidate(Score(1, 0, 2), (np.arange(16) == 0).astype(np.uint32)))
        while self.shared_best is None:
            yield SLICE
        self.offer(Candidate(Score(0, 0, 4), np.arange(16, dtype=np.uint32) // 8))
        while True:
            yield SLICE

    monkeypatch.setattr(Paper, "search", search)
    seen = []
    result = mpants.partition(grid(4, 4), 2, method="paper", rounds=3, progress=seen.append)
    assert 2 in [state.cut for state in seen]
    assert [cut for _, cut in result.summary()["history"]] == [4]


def test_parts_with_shuffled_numbers_come_back_in_order(monkeypatch):
    def search(self, starts):
        numbers = np.random.default_rng(0).permutation(16).astype(np.uint32)
        self.offer(Candidate(Score(0, 0, 15), np.repeat(numbers, 4)))
        while True:
            yield SLICE

    monkeypatch.setattr(Paper, "search", search)
    parts = mpants.partition(grid(1, 64), 16, method="paper", rounds=1).parts
    for block in (8, 4, 2):
        assert np.count_nonzero(np.diff(parts // block)) == 16 // block - 1
