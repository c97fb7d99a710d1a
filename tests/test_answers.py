"""Getting the answer back, and judging any partition."""

import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import mpants
from mpants.model.halos import ghosts_by_part, members_of
from tests.helpers import cli, grid, samples, write, write_col

LATTICE = nx.grid_2d_graph(4, 4)
PATH = nx.path_graph("abcd")


@given(samples())
def test_halos_and_costs_against_a_plain_count(sample):
    graph, parts, k = sample.graph, sample.parts, sample.k
    arcs = [*sample.edges, *((v, u) for u, v in sample.edges)]
    halos = members_of(np.array(parts), k) | ghosts_by_part(graph, np.array(parts), k)
    found = mpants.evaluate(graph, parts, k)
    for part in range(k):
        own = [v for v in range(len(parts)) if parts[v] == part]
        ghosts = sorted({(parts[v], v) for u, v in arcs if parts[u] == part != parts[v]})
        assert halos["order"][slice(*halos["offsets"][part : part + 2])].tolist() == own
        listed = halos["ghosts"][slice(*halos["ghost_offsets"][part : part + 2])]
        assert listed.tolist() == [v for _, v in ghosts]
        assert found.volumes[part] == len(ghosts)
    assert mpants.evaluate(graph, parts, k, objective="volume").cost == found.volumes.sum()
    if k % 2 == 0:
        ends = [(parts[u], parts[v], w) for (u, v), w in sample.edges.items()]
        cost = sum(w * (a != b) * (3 if a // 2 == b // 2 else 7) for a, b, w in ends)
        assert mpants.evaluate(graph, parts, hierarchy=[2, k // 2], distances="3:7").cost == cost


def test_series_groups_and_pickles():
    result = mpants.partition(LATTICE, 4, rounds=1)
    assert result.to_series().to_dict() == result.to_dict()
    assert {v: p for p, group in enumerate(result.groups()) for v in group} == result.to_dict()
    for answer in (result.groups(), map(set, result.groups()), result.to_series()):
        assert mpants.evaluate(LATTICE, answer).cut == result.cut == result.cost == 8
    assert (result.objective, result.moved, result.loads.tolist()) == ("cut", None, [[4]] * 4)
    assert len(pickle.loads(pickle.dumps(result)).halos()["ghosts"]) == 16


def test_the_halos_file():
    cli(write_col(grid(4, 4)), 2, "--rounds", 1, "-o", "parts", "--halos", "halos.npz")
    halos, parts = np.load("halos.npz"), np.loadtxt("parts", int)
    assert parts[halos["order"]].tolist() == [0] * 8 + [1] * 8
    assert parts[halos["ghosts"]].tolist() == [1] * 4 + [0] * 4
    assert (halos["offsets"].tolist(), halos["ghost_offsets"].tolist()) == ([0, 8, 16], [0, 4, 8])


def test_pictures():
    result = mpants.partition(LATTICE, 2, rounds=1)
    assert "cut 4 in 2 parts" in result.plot("run.svg").get_suptitle()
    assert b"<svg" in Path("run.svg").read_bytes()
    graph, parts = write_col(grid(2, 2)), write("parts.png", "0\n0\n1\n1\n")
    assert cli("evaluate", graph, parts, "--plot", "judged.png").status == 0
    assert Path("judged.png").read_bytes().startswith(b"\x89PNG")
    cli("evaluate", graph, parts, "--plot", parts).refused("overwrite the partition")


def test_parts_with_names():
    names = {"a": "west", "b": "east", "c": "east", "d": "east"}
    text = "town,side\n" + "".join(f"{label},{name}\n" for label, name in names.items())
    for parts in (
        names,
        pd.Series(names, dtype="category"),
        np.array(list(names.values())),
        {"west": {"a"}, "east": set("bcd")},
        write("parts.csv", text),
    ):
        found = mpants.evaluate(PATH, parts)
        assert (found.part_names, found.sizes.tolist(), found.cut) == (["east", "west"], [3, 1], 1)
    out = cli("evaluate", write_col(grid(1, 3)), write("sides", "b\na\nb\n")).out
    assert "part names            a, b" in out


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ([{"a", "b"}, {"b", "c", "d"}], "'b' is in two parts"),
        ([{"a", "b"}, {"c"}], "'d' has no part"),
        (["x", "x", None, "y"], "needs a part"),
    ],
)
def test_parts_that_are_no_partition(parts, cause):
    with pytest.raises(mpants.InputError, match=cause):
        mpants.evaluate(PATH, parts)


def test_the_rules_that_evaluate_applies():
    def judged(**options):
        return mpants.evaluate(PATH, [0, 1, 1, 1], **options)

    assert [judged(tolerance=share).balanced for share in (0.4, 0.5)] == [False, True]
    assert [judged(max_size=size).balanced for size in (2, 3)] == [False, True]
    assert [judged(together=[g]).constraints_kept for g in (["a", "b"], ["b", "d"])] == [
        False,
        True,
    ]
    previous = {"a": 0, "b": 7, "c": -1, "gone": 0}
    assert judged(previous=previous, vertex_weight=[1, 2, 3, 4]).moved == 0.2
    limited = [judged(previous=previous, max_moved=share) for share in ("20%", "25%")]
    assert [found.constraints_kept for found in limited] == [False, True]


def test_the_largest_size_implies_k():
    assert mpants.partition(LATTICE, max_size=5, rounds=1).k == 4
    assert cli(write_col(grid(4, 4)), "--max-size", 6, "--rounds", 1).status == 0
    assert len(set(Path("graph.col.part.3").read_text().split())) == 3


def test_a_mesh_goes_in_and_comes_out(monkeypatch):
    meshio = pytest.importorskip("meshio")
    points = [(x, y, 0.0) for x in range(5) for y in range(2)]
    quads = [(2 * x, 2 * x + 2, 2 * x + 3, 2 * x + 1) for x in range(4)]
    mesh = meshio.Mesh(points, [("quad", quads)], cell_data={"work": [[3, 1, 1, 1]]})
    result = mpants.partition(mesh, 2, vertex_weight="work", rounds=1)
    assert sorted(result.groups()) == [[0], [1, 2, 3]]
    result.save("strip.vtu")
    assert meshio.read("strip.vtu").cell_data["part"][0].tolist() == result.parts.tolist()
    assert cli("strip.vtu", 4, "--rounds", 1, "-o", "out.vtu").status == 0
    assert sorted(meshio.read("out.vtu").cell_data["part"][0]) == [0, 1, 2, 3]
    assert not Path("out.vtu.partial").exists()

    def fail(*_):
        raise mpants.InputError("the writer failed")

    monkeypatch.setattr("mpants.formats.meshes.render_mesh", fail)
    monkeypatch.setattr("tempfile.tempdir", ".")
    cli("strip.vtu", 4, "--rounds", 1, "-o", "out.vtu").refused("saved as", status=1)
    assert sorted(Path("out.vtu.partial").read_text().split()) == list("0123")
