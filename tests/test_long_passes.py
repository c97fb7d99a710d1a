"""A long pass, or nested cuts, that a signal interrupts: wrapped up, saved and resumed."""

import json
from pathlib import Path

import numpy as np
import pytest

import mpants
from benchmarks import generate
from mpants.comm.world import World
from mpants.model.options import Inputs, Options
from mpants.run import loop
from mpants.run.request import Request
from mpants.run.solve import Hooks, solve
from mpants.search.multilevel import nested, phases
from mpants.search.multilevel.method import Multilevel

MESH = mpants.Graph.from_edges(generate.delaunay(8000).edges)
LONG = {"k": 128, "rounds": 10, "method": "multilevel"}
NESTED = {"k": 16, "rounds": 10, "hierarchy": (4, 2, 2)}


@pytest.fixture(autouse=True)
def short_passes_count_as_long(monkeypatch):
    monkeypatch.setattr(phases, "WORTH_KEEPING", 0.0)
    monkeypatch.setattr(loop, "WRAP_UP_SECONDS", 0.15)
    monkeypatch.setattr(loop, "LONGEST_WRAP_UP", 600)


def interrupted(options, rounds=8):
    """Return the result at a signal in this round, the best before it, and the stored stage."""
    seen = []
    hooks = Hooks(
        progress=seen.append, interrupted=lambda: seen != [] and seen[-1].rounds >= rounds
    )
    request = Request(MESH, Options(**options), Inputs(checkpoint="saved"))
    result = solve(World(), lambda: request, hooks)
    assert result.stop_reason == "signal"
    return result, seen[-1].cut, json.loads(Path("saved").read_bytes().split(b"\n")[1])["underway"]


def test_a_signal_gives_a_partition_with_the_benefit_of_the_pass():
    result, before, stage = interrupted(LONG)
    assert result.balanced
    assert result.cut < before
    assert 0 < stage["progress"] < 1
    assert stage["seconds"] > 0


@pytest.mark.parametrize("workers", [1, 2])
def test_a_resumed_run_goes_on_from_where_the_pass_was(monkeypatch, workers):
    def spy(self, underway, seconds):
        resumed.append((underway, self.problem.n))
        return finish(self, underway, seconds)

    stage, resumed, finish = interrupted(LONG)[2], [], Multilevel.finish
    stored = np.frombuffer(Path("saved").read_bytes()[-32 - 8000 : -32], np.uint8)
    monkeypatch.setattr(Multilevel, "finish", spy)
    assert mpants.partition(MESH, checkpoint="saved", workers=workers, **LONG).balanced
    assert [underway.stage._asdict() for underway, _ in resumed] == [stage] * workers
    assert all((underway.parts == stored).all() for underway, _ in resumed)


def test_a_signal_in_the_first_pass_still_gives_a_partition(monkeypatch):
    def project(self):
        projected.extend([original(self)] * (self.problem.n == MESH.vertices))

    projected, original = [], phases.Pass.project
    monkeypatch.setattr(phases.Pass, "project", project)
    hooks = Hooks(interrupted=lambda: bool(projected))
    result = solve(World(), lambda: Request(MESH, Options(k=16, quick=True)), hooks)
    assert (result.stop_reason, result.balanced) == ("signal", True)


def test_nested_cuts_resume_without_repeating_the_finished_ones(monkeypatch):
    def spy(self, seconds, starts):
        searched.append(self.problem.k)
        return search_for(self, seconds, starts)

    result, _, stage = interrupted(NESTED, rounds=6)
    assert result.balanced
    assert 0 < stage["cuts"] < 7
    searched, search_for = [], Multilevel.search_for
    monkeypatch.setattr(nested.Multilevel, "search_for", spy)
    assert mpants.partition(MESH, checkpoint="saved", **NESTED).cost <= result.cost
    assert searched == [2, 2, 4, 4, 2, 4, 4][stage["cuts"] :]
