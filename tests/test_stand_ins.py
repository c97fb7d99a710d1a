"""`mpants gpmetis` and `mpants.pymetis`, alone and beside the programs that they stand in for."""

import copy
import inspect
import re
import shutil
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from mpants import InputError, pymetis
from mpants.cli import stand_in as command
from tests.helpers import MPANTS, cli, grid, mpirun, run, write

SIDE = 20
GRID = nx.Graph(grid(SIDE, SIDE).tolist())
LISTS = [list(GRID[v]) for v in range(SIDE**2)]
XADJ, ADJNCY = np.cumsum([0, *map(len, LISTS)]), np.concatenate(LISTS)
QUADS = [[v, v + 1, v + SIDE + 1, v + SIDE] for v in range(SIDE**2 - SIDE) if (v + 1) % SIDE]
CORNER = [1 + 4 * (v < 100) for v in range(SIDE**2)]
needs_gpmetis = pytest.mark.skipif(not shutil.which("gpmetis"), reason="METIS is not installed")


def metis_file(name="g.graph", lists=LISTS, code="", leading=lambda v: ()):
    rows = [" ".join(map(str, [*leading(v), *(u + 1 for u in row)])) for v, row in enumerate(lists)]
    return write(name, "\n".join([f"{len(lists)} {sum(map(len, lists)) // 2} {code}", *rows, ""]))


def mesh_file(cells=QUADS):
    rows = [" ".join(str(v + 1) for v in cell) for cell in cells]
    return write("m.mesh", "\n".join([str(len(rows)), *rows, ""]))


def cut(parts, edges=GRID.edges):
    return sum(parts[u] != parts[v] for u, v in edges)


def volume(parts, sizes=None):
    foreign = [len({parts[u] for u in row} - {parts[v]}) for v, row in enumerate(LISTS)]
    return int(np.dot(foreign, sizes or [1] * len(LISTS)))


def within(parts, slack, weights=None, shares=None):
    loads = np.bincount(parts, weights)
    target = loads.sum() * (np.array(shares) if shares else 1 / len(loads))
    least = np.minimum(np.floor(target), target * (1 - slack))
    return ((least <= loads) & (loads <= np.maximum(np.ceil(target), target * (1 + slack)))).all()


def is_connected(parts):
    groups = (np.flatnonzero(np.equal(parts, part)).tolist() for part in set(parts))
    return all(nx.is_connected(GRID.subgraph(group)) for group in groups)


def figures(text):
    found = re.search(r"^ - Edgecut: (\d+), communication volume: (\d+)\.$", text, re.M)
    return int(found[1]), int(found[2])


def gpmetis(*words, graph="g.graph", k=4):
    outcome = cli("gpmetis", *words, graph, k)
    assert outcome.status == 0, outcome.err
    return outcome, np.loadtxt(f"{graph}.part.{k}", int).tolist()


@pytest.fixture
def asked(monkeypatch):
    """The options of each search that the command starts."""
    seen, solve = [], command.solve

    def spy(world, load, hooks):
        seen.append(load().read().options)
        return solve(world, load, hooks)

    monkeypatch.setattr(command, "solve", spy)
    metis_file()
    return seen


def test_the_file_lies_beside_the_graph_and_the_line_is_its_recount():
    Path("deep").mkdir()
    graph = metis_file("deep/g.graph", code="100", leading=lambda v: [CORNER[v]])
    outcome, parts = gpmetis("-ufactor=30", "-contig", graph=graph, k=7)
    assert figures(outcome.out) == (cut(parts), volume(parts, CORNER))
    assert within(parts, 0.03) and is_connected(parts)
    assert gpmetis("-ufactor=30", "-contig", graph=graph, k=7)[1] == parts


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("", {"tolerance": 0.03, "quick": True, "seed": 0, "objective": "cut"}),
        ("-ptype=rb", {"tolerance": 0.001}),
        ("--ufactor 2000 -seed=-4", {"tolerance": 2, "seed": 2**32 - 4}),
        ("-uf=5 -ubvec=1.1", {"tolerance": 0.1}),
        ("-obj vol -cont", {"objective": "volume", "connected": True}),
        ("-minconn -ufactor=1.03 --workers 1", {"min_neighbours": True, "tolerance": 0.001}),
        ("-t 0.05", {"quick": False, "time_limit": 0.05}),
        ("-ctype=rm -iptype=grow -niter=3 -ncuts 2 -no2hop -dbglvl=1", {"tolerance": 0.03}),
    ],
)
def test_flags_become_options(asked, words, expected):
    gpmetis(*words.split())
    assert {name: getattr(asked[0], name) for name in expected} == expected


def test_several_weights_have_their_own_slack_and_shares(asked):
    metis_file(code="010 2", leading=lambda v: [1, CORNER[v]])
    _, parts = gpmetis("-ubvec=1.05 1.2", f"-tpwgts={write('t', '0:0=0.4')}", k=2)
    assert asked[0].tolerance == (0.05, 0.2)
    assert within(parts, 0.05, shares=[0.4, 0.6]) and within(parts, 0.2, CORNER)
    cli("gpmetis", "-ubvec=1.05", "g.graph", 2).refused("-ubvec", "2 weights")


def test_what_cannot_be_honoured_is_said_and_the_status_is_0():
    metis_file(lists=[[1], [0], [3], [2], [5], [4]])
    assert "warning: contig" in gpmetis("-contig", k=2)[0].err
    outcome, parts = gpmetis(k=9)
    assert "empty" in outcome.err and (len(set(parts)), figures(outcome.out)) == (6, (3, 6))


def test_no_part_is_idle_at_any_slack():
    metis_file(lists=[list(row) for row in nx.lollipop_graph(30, 10).adj.values()])
    assert np.bincount(gpmetis("-ufactor=1000", k=4)[1]).min() >= 5


@pytest.mark.parametrize(
    ("text", "sizes"),
    [("", [200, 200]), ("% none\n", [200, 200]), ("0 = 0.25 # the slow node\n", [100, 300])],
)
def test_shares_that_gpmetis_takes_are_taken(text, sizes):
    metis_file()
    _, parts = gpmetis("-ufactor=0", f"-tpwgts={write('t', text)}", k=2)
    assert np.bincount(parts).tolist() == sizes


def test_the_shares_are_not_overwritten():
    shares = write("g.graph.part.2", "0 = 0.25\n")
    cli("gpmetis", f"-tpwgts={shares}", metis_file(), 2).refused("overwrite -tpwgts")
    assert Path(shares).read_text() == "0 = 0.25\n"


def test_a_repeated_neighbour_adds_to_the_weight():
    ring = [[1, 1, 1, 3, 3], [0, 0, 0, 2, 2], [1, 1, 3, 3, 3], [2, 2, 2, 0, 0]]
    assert pymetis.part_graph(2, ring).edge_cuts == 4
    weights = [1, 1, 1, 1, 9, 1, 1, 1, 1, 9, 9, 1, 1, 1, 1, 1, 1, 1, 9, 1]
    assert pymetis.part_graph(2, ring, eweights=weights).edge_cuts == 6
    metis_file(lists=ring)
    assert figures(gpmetis(k=2)[0].out) == (4, 4)


def test_ranks_and_workers_share_a_run_and_print_one_report():
    metis_file()
    outcome = run(*mpirun(2), *MPANTS, "gpmetis", "g.graph", 5)
    parts = np.loadtxt("g.graph.part.5", int).tolist()
    assert (outcome.status, outcome.out.count("Edgecut")) == (0, 1), outcome.err
    assert gpmetis("--workers", 2, k=5)[1] == parts


def test_the_report_is_the_recount():
    metis_file(code="010", leading=lambda v: [CORNER[v]])
    outcome, parts = gpmetis("-tpwgts", write("t", "0=0.4"), "-contig", k=4)
    loads, targets = np.bincount(parts, CORNER).astype(int), np.array([320, 160, 160, 160])
    worst, ratio = (loads / targets).argmax(), (loads / targets).max()
    pairs = {(parts[u], parts[v]) for u in GRID for v in GRID[u] if parts[u] != parts[v]}
    near = np.bincount([part for part, _ in pairs])
    for line in (
        f"constraint #0:  {ratio:.3f} out of 0.025",
        f"pid: {worst}, actual: {loads[worst]}, desired: {targets[worst]}, ratio: {ratio:.2f}.",
        f"connectivity: max: {near.max()}, min: {near.min()}, avg: {near.mean():.2f}",
        "Each partition is contiguous.",
    ):
        assert line in outcome.out


@needs_gpmetis
@pytest.mark.parametrize(
    "words",
    [
        "gpmetis g.graph 4 -contig -seed=3",
        "gpmetis two.graph 2 -ptype=rb -iptype=random -nooutput",
        "mpmetis m.mesh 4",
        "mpmetis m.mesh 4 -gtype=nodal -objtype=vol -ncommon=2",
    ],
)
def test_the_report_has_the_lines_of_metis(words):
    metis_file(), metis_file("two.graph", code="010 2", leading=lambda v: [1, 1]), mesh_file()

    def layout(text):
        body = re.sub(r"(?s)^.*?\n\n", "", text, count=1)
        options, _, rest = body.partition("Partitioning --")
        return options, re.sub(r" *\d+(\.\d+)?", "#", rest)

    assert layout(cli(*words.split()).out) == layout(run(*words.split()).out)


@pytest.mark.parametrize("words", ["", "-ncommon=2", "-gtype=nodal"])
def test_mpmetis_writes_both_files(words):
    outcome = cli("mpmetis", *words.split(), mesh_file([*QUADS, [398, 399, 401]]), 4)
    elements, nodes = (np.loadtxt(f"m.mesh.{kind}part.4", int) for kind in "en")
    assert (outcome.status, len(elements), len(nodes)) == (0, len(QUADS) + 1, 402)
    cells = [*map(set, QUADS), {398, 399, 401}]
    if "nodal" in words:
        counted = cut(nodes, {pair for cell in cells for pair in combinations(sorted(cell), 2)})
    else:
        pairs, need = combinations(range(len(cells)), 2), 1 + bool(words)
        counted = cut(elements, [(a, b) for a, b in pairs if len(cells[a] & cells[b]) >= need])
        assert nodes[400] == -2 and within(elements, 0.03)
    assert f" - Edgecut: {counted}." in outcome.out


def test_nooutput_writes_nothing():
    assert figures(cli("gpmetis", metis_file(), 2, "-nooutput").out) >= (SIDE, 2 * SIDE)
    assert [path.name for path in Path().iterdir()] == ["g.graph"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-foo g.graph 2", "-foo"),
        ("-n=3 g.graph 2", "-niter or -ncuts"),
        ("-objtype=node g.graph 2", "cut or vol"),
        ("g.graph 2 -ufactor", "whole number"),
        ("-ufactor=-5 g.graph 2", "negative"),
        ("-contig=0 g.graph 2", "no value"),
        ("-tpwgts=1,1 g.graph 2", "cannot read 1,1"),
        ("g.graph -2", "nparts"),
        ("absent 2", "absent"),
    ],
)
def test_bad_commands_are_refused(words, cause):
    metis_file()
    cli("gpmetis", *words.split()).refused(cause)


@needs_gpmetis
@pytest.mark.parametrize(
    "words", ["-help", "g.graph", "g.graph 5 -obj=vol", "-tpwgts t g.graph 3", "g.graph 401"]
)
def test_gpmetis_has_the_same_status_files_and_figures(words):
    metis_file(code="100", leading=lambda v: [CORNER[v]]), write("t", "0-1 = 0.25\n")
    written = []
    for start in (run, cli):
        outcome, files = start("gpmetis", *words.split()), list(Path().glob("*.part.*"))
        for file in files:
            parts = np.loadtxt(file, int).tolist()
            assert figures(outcome.out) == (cut(parts), volume(parts, CORNER))
            file.unlink()
        written.append((outcome.status, files))
    assert written[0] == written[1]


def test_every_form_of_a_graph_gives_one_partition():
    given = ADJNCY.copy()
    edge_cuts, parts = pymetis.part_graph(9, LISTS)
    assert edge_cuts == cut(parts) < 110 and within(parts, 0.03) and type(parts[0]) is int
    for form in (
        {"adjacency": dict(enumerate(map(set, LISTS)))},
        {"adjacency": [np.array(row) for row in LISTS]},
        {"adjacency": [[v, *row] for v, row in enumerate(LISTS)]},
        {"adjacency": pymetis.CSRAdjacency(XADJ, given)},
        {"xadj": XADJ, "adjncy": [*ADJNCY, -1, -1], "eweights": [1] * (len(ADJNCY) + 2)},
        {"xadj": XADJ.tolist(), "adjncy": given.astype(np.uint32), "vweights": []},
    ):
        assert pymetis.part_graph(9, **form) == (edge_cuts, parts)
    assert (given == ADJNCY).all()


def test_few_parts_are_balanced_as_tightly_as_pymetis_bisects():
    lollipop = nx.lollipop_graph(51, 49)
    assert pymetis.part_graph(2, lollipop).edge_cuts in (50, 51)
    assert pymetis.part_graph(2, lollipop, recursive=False).edge_cuts == 1
    assert pymetis.part_graph(2, lollipop, options=pymetis.Options(ufactor=20)).edge_cuts == 1


def test_weights_shares_and_options_are_honoured():
    eweights = [1 + 9 * (abs(u - v) == 1) for v, row in enumerate(LISTS) for u in row]
    options = pymetis.Options(ufactor=50, seed=3)
    found = pymetis.part_graph(
        2, LISTS, vweights=CORNER, eweights=eweights, tpwgts=[0.25, 0.75], options=options
    )
    rows = [(u, v) for u, v in GRID.edges if abs(u - v) == 1]
    assert found.edge_cuts == cut(found.vertex_part) + 9 * cut(found.vertex_part, rows) < 40
    assert within(found.vertex_part, 0.05, CORNER, [0.25, 0.75])
    options = pymetis.Options(objtype=pymetis.ObjType.VOL)
    cost, parts = pymetis.part_graph(9, LISTS, options=options, contiguous=True)
    assert cost == volume(parts) and is_connected(parts) and options.contig == -1


def test_several_weights_follow_each_other():
    loads = [weight for second in CORNER for weight in (1, second)]
    parts = pymetis.part_graph(2, LISTS, vweights=loads, recursive=False).vertex_part
    assert within(parts, 0.03) and within(parts, 0.03, CORNER)


def test_odd_requests_get_an_answer():
    assert pymetis.part_graph(1, LISTS) == (0, [0] * SIDE**2)
    assert pymetis.part_graph(2, []) == (0, [])
    with pytest.warns(UserWarning, match="empty"):
        assert pymetis.part_graph(3, [[1], [0]]).edge_cuts == 1
    assert pymetis.part_graph(2, [[1], [0]], options=copy.deepcopy(pymetis.Options(minconn=1)))


@pytest.mark.parametrize(
    ("error", "keywords"),
    [
        (TypeError, {"xadj": [0, 1, 2]}),
        (RuntimeError, {"tpwgts": [1.0]}),
        (ValueError, {"tpwgts": [1.5, -0.5]}),
        (ValueError, {"options": pymetis.Options(numbering=1)}),
        (InputError, {"adjacency": [[2], [0]]}),
        (InputError, {"adjacency": pymetis.CSRAdjacency([0, 3, 2], [1, 0])}),
        (InputError, {"vweights": [1, 2, 3]}),
        (InputError, {"eweights": [1]}),
        (InputError, {"eweights": [1, 2]}),
    ],
)
def test_bad_calls_are_refused(error, keywords):
    with pytest.raises(error):
        pymetis.part_graph(2, **{"adjacency": [[1], [0]], **keywords})


def test_a_mesh_by_its_nodes_or_by_its_elements():
    edge_cuts, elements, nodes = pymetis.part_mesh(4, QUADS)
    pairs = {pair for quad in QUADS for pair in combinations(sorted(quad), 2)}
    assert edge_cuts == cut(nodes, pairs) and within(nodes, 0.03)
    assert all(part in np.take(nodes, quad) for quad, part in zip(QUADS, elements, strict=True))
    edge_cuts, elements, nodes = pymetis.part_mesh(
        2, np.array(QUADS), None, [1, 3], pymetis.GType.DUAL, 2
    )
    assert edge_cuts == cut(elements, grid(SIDE - 1, SIDE - 1).tolist())
    assert within(elements, 0.03, shares=[0.25, 0.75])
    held = {(v, part) for quad, part in zip(QUADS, elements, strict=True) for v in quad}
    assert set(enumerate(nodes)) <= held


@pytest.mark.parametrize("gtype", list(pymetis.GType))
def test_the_side_that_is_derived_is_balanced_too(gtype):
    found = pymetis.part_mesh(16, QUADS, gtype=gtype, ncommon=2)
    for parts in found[1:]:
        assert np.bincount(parts).max() <= np.ceil(1.03 * len(parts) / 16)


def test_pymetis_has_the_same_names_arguments_and_results():
    real = pytest.importorskip("pymetis")
    for name in set(real.__all__) - {"verify_nd"}:
        codes = getattr(getattr(real, name), "__members__", {})
        ours = getattr(pymetis, name)
        assert all(int(code) == ours[key] for key, code in codes.items())
    for name in ("part_graph", "part_mesh", "CSRAdjacency"):
        theirs, ours = (
            [(p.name, p.kind, p.default) for p in inspect.signature(f).parameters.values()]
            for f in (getattr(real, name), getattr(pymetis, name))
        )
        assert ours[: len(theirs)] == theirs
    for name, given in (("part_graph", LISTS), ("part_mesh", QUADS)):
        theirs, ours = (getattr(module, name)(4, given) for module in (real, pymetis))
        assert theirs._fields == ours._fields
        assert [len(one) for one in theirs[1:]] == [len(one) for one in ours[1:]]
        assert ours.edge_cuts <= 1.15 * theirs.edge_cuts
