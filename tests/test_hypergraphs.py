"""Hypergraphs from end to end: files, objects, options and the stand-in for hMETIS."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import mpants
from mpants.search.multilevel import nets as net_pass
from tests.helpers import cli, write
from tests.test_net_kernels import cost_of

RNG = np.random.default_rng(0)
# Four groups of 50, with six nets between them.
NETS = [(50 * (at % 4) + RNG.choice(50, 2 + at % 5, replace=False)).tolist() for at in range(600)]
NETS += [[at, 50 + at, 100 + at] for at in range(3)] + [[at, 150 + at] for at in range(3)]
PLANTED = mpants.Hypergraph.from_nets(NETS)
SMALL = [[0, 1, 2], [2, 3], [3, 4, 5], [1], [0, 5]]
HGR = "5 6\n1 2 3\n3 4\n4 5 6\n2\n1 6\n"


def nets_of(hypergraph):
    return [one.tolist() for one in np.split(hypergraph.net_pins, hypergraph.net_starts[1:-1])]


@pytest.mark.parametrize(("objective", "cost"), [("cut", 6), ("connectivity", 9)])
@pytest.mark.parametrize("how", [{"quick": True}, {"rounds": 3}, {"rounds": 3, "workers": 3}])
def test_the_planted_groups_are_found_and_it_repeats(objective, cost, how):
    first, again = (mpants.partition(PLANTED, 4, objective=objective, **how) for _ in "12")
    summary, judged = first.summary(), mpants.evaluate(PLANTED, first.parts, objective=objective)
    assert (first.cost, first.cut, summary["connectivity"], summary["edges"]) == (cost, 6, 9, 606)
    assert (judged.cost, judged.connectivity, judged.pins) == (cost, 9, summary["pins"])
    assert (first.parts == again.parts).all()


@pytest.mark.parametrize("seed", range(6))
def test_tiny_ones_reach_the_brute_force_optimum(seed):
    rng, objective = np.random.default_rng(seed), ("cut", "connectivity")[seed % 2]
    nets = [(rng.integers(9, size=rng.integers(6)).tolist(), rng.integers(4)) for _ in range(14)]
    given = mpants.Hypergraph.from_nets([n for n, _ in nets], 9, [weight for _, weight in nets])
    even = (one for one in product(range(3), repeat=9) if one.count(0) == one.count(1) == 3)
    lowest = min(cost_of(nets, parts, objective == "cut") for parts in even if parts[0] == 0)
    assert mpants.partition(given, 3, objective=objective, rounds=3).cost == lowest


def test_constraints_combine_and_resume():
    weights = 1 + np.arange(200) % 3
    options = {"together": [[0, 199]], "apart": [[1, 2, 3]], "part_weights": [2, 1, 1]}
    options |= {"vertex_weight": weights, "tolerance": "2%"}
    more = {"fixed": {5: 2}, "checkpoint": "saved"}
    first = mpants.partition(PLANTED, rounds=2, initial=np.arange(200) % 3, **options, **more)
    parts, later = first.parts, mpants.partition(PLANTED, rounds=4, **options, **more)
    assert (parts[0] == parts[199], len(set(parts[1:4])), parts[5]) == (True, 3, 2)
    assert np.allclose(np.bincount(parts, weights) / weights.sum(), [0.5, 0.25, 0.25], rtol=0.02)
    assert later.cut <= first.cut == cost_of([(net, 1) for net in NETS], parts, True)
    with pytest.raises(mpants.CheckpointError):
        mpants.partition(PLANTED, rounds=4, objective="connectivity", **options, **more)


def test_the_first_pass_coarsens_within_communities(monkeypatch):
    def spy(problem, side, how, worker):
        sides.append(side)
        return original(problem, side, how, worker)

    sides, original = [], net_pass.coarsen_nets
    monkeypatch.setattr(net_pass, "coarsen_nets", spy)
    mpants.partition(PLANTED, 2, quick=True)
    assert all(np.ptp(np.flatnonzero(sides[0] == one) // 50) == 0 for one in set(sides[0]))


@pytest.mark.parametrize("objective", ["cut", "connectivity"])
def test_the_wide_rows_of_a_stiffness_matrix_do_not_melt_the_parts(objective):
    band = sparse.diags([1.0] * 3, [-1, 0, 1], (12, 12))
    matrix = sparse.kron(sparse.kron(sparse.kron(band, band), band), np.ones((3, 3))).tolil()
    given, options = mpants.Hypergraph.from_nets(matrix.rows), {"objective": objective}
    cubes = (np.indices((12, 12, 12)).reshape(3, -1).T // 6 @ [1, 2, 4]).repeat(3)
    found = mpants.partition(given, 8, quick=True, imbalance=0.03, **options)
    assert found.cost < 1.2 * mpants.evaluate(given, cubes, **options).cost


def test_a_huge_net_costs_no_square():
    n = 100_000
    nets = [range(n), *([v, v + 1] for v in range(0, n, 2))]
    assert (
        mpants.partition(mpants.Hypergraph.from_nets(nets), 4, quick=True, imbalance=0.03).cut == 1
    )


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("a.hgr", HGR, {}),
        ("a.hgr", "\ufeff% A circuit\r\n" + HGR.replace("\n", " \r\n").replace("3 4", "3 4 4"), {}),
        ("a.txt", HGR, {"format": "hmetis"}),
        ("a.u", "0 6 5 11\n0 1 2\n2 3\n3 4 5\n1\n0 5\n", {"format": "patoh"}),
        (
            "a.csv",
            "order,item\n" + "".join(f"n{e},{v}\n" for e, net in enumerate(SMALL) for v in net),
            {"nets": "rows"},
        ),
        (
            "out.a",
            "% bip unweighted\n"
            + "".join(f"{v + 1} {e + 1}\n" for e, net in enumerate(SMALL) for v in net),
            {"nets": "columns"},
        ),
    ],
)
def test_files(name, text, options):
    assert nets_of(mpants.read(write(name, text), **options)) == SMALL


@pytest.mark.parametrize("header", ["target,source", "child,parent", "col,row", "order,item"])
def test_the_first_column_holds_the_rows_whatever_its_name(header):
    name = write("a.csv", f"{header}\nx,a\nx,b\ny,b\ny,c\n")
    for given in (name, pd.read_csv(name)):
        assert set(mpants.partition(given, 2, nets="rows", quick=True).to_dict()) == set("abc")
    assert list(mpants.read(name, nets="rows", columns=(2, 1)).labels) == ["x", "y"]


def test_a_lone_first_membership_is_never_taken_for_a_header():
    name = write("a.csv", "red,ann\nblue,bob\nblue,cy\ngreen,cy\n")
    cli(name, 2, "--nets", "rows").refused("line 1", "membership", "--header")
    assert mpants.read(name, nets="rows", header=False).vertices == 3


@pytest.mark.parametrize("weights", [{0: 1, 1: 2, 2: 5}, pd.Series([1, 2, 5])])
def test_named_weights_lose_no_vertex(weights):
    with pytest.raises(mpants.InputError, match="vertices="):
        mpants.Hypergraph.from_nets([[0, 1]], vertex_weights=weights)
    assert mpants.Hypergraph.from_nets([[0, 1]], 3, None, weights).vertex_weights[2] == 5


@pytest.mark.parametrize("heading", ["{}\n{}", "{}\n\n {}", "{}\n% Mine\n{}", "% Mine\n{}\n{}"])
def test_konects_counts_are_found_among_other_comments(heading):
    rows = "\n1 1\n1 2\n2 2\n2 3\n"
    name = write("out.a", heading.format("% bip unweighted", "% 4 2 4") + rows)
    assert mpants.read(name, nets="rows").vertices == 4
    name = write("out.b", heading.format("% sym unweighted", "% 4 5 5") + rows)
    assert mpants.read(name).vertices == 5


def test_a_blank_line_that_stands_for_a_net_gets_a_note():
    assert "line 4" in mpants.read(write("a.hgr", "3 4\n1 2\n2 3\n\n")).notes[0]
    assert not mpants.read(write("a.hgr", "2 4\n1 2\n2 3\n\n")).notes


def test_hmetis_counts_its_arguments():
    cli("hmetis", write("a.hgr", HGR), 2).refused("UBfactor")
    assert cli("hmetis", "a.hgr", 2, 5, 10).status == 0


def test_weights_in_files():
    hmetis = mpants.read(write("a.hgr", "2 3 11\n7 1 2\n0 2 3\n4\n0\n6\n"))
    patoh = mpants.read(write("a.u", "1 3 2 4 3\n7 1 2\n0 2 3\n4 0 6\n"), format="patoh")
    for read in (hmetis, patoh):
        assert (read.net_weights.tolist(), read.vertex_weights.tolist()) == ([7, 0], [4, 0, 6])


def test_matrices_and_tables():
    dense = np.array([[v in net for v in range(6)] for net in SMALL], float)
    io.mmwrite("a.mtx", matrix := sparse.coo_array(dense))
    cli("a.mtx", 2).refused("--nets")
    assert nets_of(mpants.read("a.mtx", nets="rows")) == SMALL
    frame = pd.DataFrame(np.argwhere(dense), columns=["order", "item"])
    for given, nets in ((matrix, "rows"), (dense.T, "columns"), (frame, "rows")):
        result = mpants.partition(given, 2, nets=nets, rounds=1)
        assert (result.summary()["objective"], result.cost, len(result.parts)) == (
            "connectivity",
            2,
            6,
        )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HGR.replace("5 6\n1", "6 6\n1"), ["6 nets"]),
        (HGR + "1 2\n", ["line 7", "goes on"]),
        (HGR.replace("3 4", "3 7"), ["line 3", "7"]),
        (HGR.replace("5 6\n1", "5 6 10\n1") + "1\n1\n", ["vertex weights"]),
    ],
)
def test_counts_that_do_not_add_up_are_refused(text, words):
    cli(write("a.hgr", text), 2).refused("a.hgr", *words)


@pytest.mark.parametrize(
    "words", [["--connected"], ["--objective", "volume"], ["--method", "paper"]]
)
def test_what_does_not_apply_is_refused_by_name(words):
    cli(write("a.hgr", HGR), 2, *words).refused(words[0], "hypergraph")


def test_the_command_takes_a_fix_file_draws_and_evaluates():
    fixed = write("a.fix", "1\n-1\n-1\n0\n-1\n-1\n")
    summary = cli(
        write("a.hgr", HGR), 2, "--fixed", fixed, "--rounds", 1, "--json", "--plot", "a.png"
    ).summary
    assert np.loadtxt("a.hgr.part.2")[[0, 3]].tolist() == [1, 0]
    judged = cli("evaluate", "a.hgr", "a.hgr.part.2", "--json").summary
    assert [judged[key] for key in ("cut", "pins")] == [summary["cut"], summary["pins"]] == [2, 11]
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("words", [[4, 5], ["a.fix", 4, 5], [4, 5, 10, 1, 1, 1, 0, 0]])
def test_hmetis(words):
    rows = [" ".join(str(v + 1) for v in net) for net in NETS]
    write("a.hgr", "\n".join(["606 200", *rows, ""]))
    write("a.fix", "3\n" + "-1\n" * 199)
    outcome, parts = cli("hmetis", "a.hgr", *words), np.loadtxt("a.hgr.part.4", int)
    assert (outcome.status, outcome.out.partition("Hyperedge Cut:")[2].split()[0]) == (0, "6")
    assert 0.45**2 * 200 <= np.bincount(parts).min() <= np.bincount(parts).max() <= 0.55**2 * 200
    assert parts[0] == 3 or "a.fix" not in words
