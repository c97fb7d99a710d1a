"""Meshes: their graphs against slow twins and m2gmetis, and their files there and back."""

import gzip
import shutil
import sys
from collections import Counter
from itertools import combinations, permutations
from pathlib import Path

import meshio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpants
from mpants import FormatError, InputError
from mpants.formats import meshes
from mpants.formats.meshes import graphs
from mpants.formats.meshes.incidence import HUB
from mpants.model.graph import from_rows
from mpants.model.options import Reading
from tests.helpers import ROOT, cli, edges_of, run, write

NODES = 9
cell_lists = st.lists(
    st.lists(st.integers(0, NODES - 1), min_size=1, max_size=6), min_size=1, max_size=25
)


def slow_dual(cells, ncommon):
    """As in METIS, a node that a cell names twice is shared twice."""
    return {
        (u, v)
        for (u, one), (v, other) in combinations(enumerate(map(list, cells)), 2)
        if sum(map(other.count, one)) >= max(min(ncommon, len(one) - 1, len(other) - 1), 1)
    }


def slow_nodal(cells):
    return {pair for cell in cells for pair in combinations(sorted(set(cell)), 2)}


def as_lists(cells, nodes=NODES):
    return graphs.as_lists(np.array([*map(len, cells)]), np.concatenate(cells), nodes)


def dual(cells, ncommon, nodes=NODES):
    lists = as_lists(cells, nodes)
    return pairs(graphs.dual_graph(lists, nodes, graphs.metis_needs(lists, ncommon)))


def pairs(graph):
    is_graph = isinstance(graph, mpants.Graph)
    return set(edges_of(graph if is_graph else from_rows(graph, None, None, [])))


def read(path, **options):
    return meshes.read_mesh(path, Reading(**options))


def convert(mesh, **options):
    return meshes.from_meshio(mesh, Reading(**options))


def block(side=3):
    """Return the points of a cube, and six tetrahedra for each of its small cubes."""
    origins = np.arange(side**3).reshape(side, side, side)[:-1, :-1, :-1].reshape(-1, 1, 1)
    walks = np.array([np.cumsum([0, *steps]) for steps in permutations((1, side, side**2))])
    return np.indices((side,) * 3).reshape(3, -1).T / 2, (origins + walks).reshape(-1, 4)


def solid():
    """A cube in two blocks, with its floor between them, and data of every kind."""
    points, cells = block()
    floor = np.array([cell[:3] for cell in cells if not points[cell[:3], 0].any()])
    blocks = [("tetra", cells[:30]), ("triangle", floor), ("tetra", cells[30:])]
    numbers = [np.arange(len(nodes)) for _, nodes in blocks]
    at_cells = {"a<b": [1.5 + one for one in numbers]}
    at_cells["gmsh:physical"] = [1 + numbers[0] % 2, 7 + 0 * numbers[1], 1 + 0 * numbers[2]]
    sets = {"odd": [one[1::2] for one in numbers]}
    at_points, names = {"flow": points[:, :2], "heat": points[:, 2]}, {"floor": np.array([7, 2])}
    return meshio.Mesh(points, blocks, at_points, at_cells, names, cell_sets=sets)


def quadratic(cells, first):
    """Add a node on each edge of each tetrahedron."""
    middles, edges = {}, ((0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3))
    keys = [[frozenset(cell[[*edge]]) for edge in edges] for cell in cells]
    more = [[middles.setdefault(key, first + len(middles)) for key in row] for row in keys]
    return np.column_stack([cells, more])


def metis_mesh(cells, name="a.mesh"):
    rows = [" ".join(str(node + 1) for node in cell) for cell in cells]
    return write(name, "\n".join([str(len(rows)), *rows, ""]))


@given(cell_lists, st.integers(1, 5))
def test_the_graphs_are_their_slow_twins(cells, ncommon):
    assert dual(cells, ncommon) == slow_dual(cells, ncommon)
    assert pairs(graphs.nodal_graph(as_lists(cells), NODES)) == slow_nodal(cells)


@pytest.mark.parametrize("ncommon", [1, 2, 3, 4])
def test_hubs_are_skipped_but_still_counted(ncommon):
    rng = np.random.default_rng(ncommon)
    cells = [[*rng.permutation(3)[:2], *3 + rng.permutation(30)[:3]] for _ in range(2 * HUB)]
    assert dual(cells, ncommon, 33) == slow_dual(cells, ncommon)


def test_a_huge_fan_is_a_path_or_is_refused_at_once():
    fan = np.arange(1, 10**6)[:, None] * [0, 1, 1] + [0, 0, 1]
    mesh = meshio.Mesh(np.zeros((10**6 + 1, 2)), [("triangle", fan)])
    assert convert(mesh).edges == len(fan) - 1
    with pytest.raises(InputError, match="too many"):
        convert(mesh, ncommon=1)


@given(cell_lists, st.data())
def test_what_is_not_partitioned_follows_its_slow_twin(cells, data):
    cells = [[*set(cell)] for cell in cells]
    parts = [data.draw(st.integers(0, 2)) for _ in cells]
    around, given_so_far = graphs.inverted(as_lists(cells), NODES), Counter()
    for node, owner in enumerate(graphs.commonest_parts(around, parts)):
        votes = Counter(part for cell, part in zip(cells, parts, strict=True) if node in cell)
        assert owner == max(votes, key=lambda p: (votes[p], -given_so_far[p]), default=-1)
        given_so_far[owner] += 1
    faces = [[*set(face)] for face in data.draw(cell_lists)]
    closest, is_held = graphs.closest_cells(as_lists(faces), around, len(cells))
    assert is_held.tolist() == [any({*face} <= {*cell} for cell in cells) for face in faces]
    for face, found in zip(faces, closest, strict=True):
        shared = [len(set(face) & set(cell)) for cell in cells]
        assert shared[found] == max(shared) > 0 or (found, max(shared)) == (-1, 0)


@pytest.mark.skipif(not shutil.which("m2gmetis"), reason="METIS is not installed")
@pytest.mark.parametrize("ncommon", [1, 2, 3, 4, None])
def test_m2gmetis_builds_the_same_graph(ncommon):
    cells = block(4)[1].tolist()
    path = metis_mesh(
        [*cells, *(cell[:3] for cell in cells[::7]), *(c[:1] + c[:3] for c in cells[::5])]
    )
    flag = f"-ncommon={ncommon}" if ncommon else "-gtype=nodal"
    assert run("m2gmetis", flag, path, "a.graph").status == 0
    assert pairs(read(path, ncommon=ncommon, nodal=not ncommon)) == pairs(mpants.read("a.graph"))


def test_quadratic_and_mixed_cells_are_joined_by_faces_only():
    points, cells = block()
    curved = quadratic(cells, len(points))
    mesh = meshio.Mesh(np.zeros((curved.max() + 1, 3)), [("tetra10", curved)])
    assert pairs(convert(mesh)) == slow_dual(cells, 3) == pairs(read(metis_mesh(curved)))
    assert pairs(convert(mesh, ncommon=3)) == slow_dual(cells, 2)
    # A pyramid on a cube, a tetrahedron on the pyramid, and a wedge along an edge of the cube.
    mixed = [("hexahedron", [range(8)]), ("line", [[0, 1]]), ("pyramid", [[4, 5, 6, 7, 8]])]
    mixed += [("tetra", [[4, 5, 8, 9]]), ("wedge", [[0, 10, 11, 1, 12, 13]])]
    assert pairs(convert(meshio.Mesh(np.zeros((14, 3)), mixed))) == {(0, 1), (1, 2)}
    faces = [[np.array(face) for face in combinations(cell, 3)] for cell in cells]
    assert pairs(convert(meshio.Mesh(points, [("polyhedron4", faces)]))) == slow_dual(cells, 3)


def test_four_nodes_of_a_metis_mesh_are_a_tetrahedron_or_a_quadrilateral():
    quads = [[v, v + 1, v + 5, v + 4] for v in range(11) if v % 4 < 3]
    for cells, ncommon in ((block()[1], 3), (quads, 2)):
        graph = read(metis_mesh(cells))
        assert pairs(graph) == slow_dual(cells, ncommon)
        assert f"share {ncommon} nodes" in graph.notes[0]


def test_weights_come_from_the_data_or_from_a_metis_mesh():
    graph = convert(solid(), vertex_weight=("a<b", "gmsh:physical"))
    assert graph.vertex_weights[[1, 30]].tolist() == [[2.5, 2], [1.5, 1]]
    assert (
        graph._mesh.positions()[0].tolist() == solid().points[block()[1][0]].mean(axis=0).tolist()
    )
    assert convert(solid(), nodal=True, vertex_weight="heat").vertex_weights[2] == 1
    with pytest.raises(InputError, match=r"no cell data 'heat'; it has .*gmsh:physical"):
        convert(solid(), vertex_weight="heat")
    graph = read(write("a.mesh", "% two\r\n2 2\r\n5 6 1 2 900000000\r\n\r\n7 8 2 900000000 4"))
    assert (graph.vertex_weights.tolist(), graph.edges) == ([[5, 6], [7, 8]], 1)


def test_cells_that_bound_nothing_are_vertices_too():
    mesh = meshio.Mesh(np.zeros((5, 2)), [("triangle", [[0, 1, 2]]), ("line", [[0, 1], [2, 3]])])
    assert pairs(convert(mesh)) == {(0, 1)} and "1 beams or shells" in convert(mesh).notes[0]
    assert "1 of the nodes" in convert(mesh, nodal=True).notes[0]
    assert convert(solid()).notes == ()


@pytest.mark.parametrize("nodal", [False, True])
@pytest.mark.parametrize("name", ["out.vtu", "out.MSH", "out.vtk"])
def test_a_written_mesh_has_its_parts_and_its_own_data(name, nodal):
    mesh = solid()
    graph = convert(mesh, nodal=nodal)
    parts = np.arange(graph.vertices) * 3 // graph.vertices
    meshes.check_mesh_output(graph, name)
    back = meshio.read(write(name, meshes.render_mesh(graph, parts, name)))
    assert pairs(read(name, nodal=nodal)) == pairs(graph) and "part" not in mesh.cell_data
    cells = [cell for one in back.cells for cell in one.data.tolist()]
    assert cells == [cell for one in mesh.cells for cell in one.data.tolist()]
    assert (back.points == mesh.points).all()
    data = {key: np.concatenate(one) for key, one in back.cell_data.items()}
    assert all((data[key] == np.concatenate(one)).all() for key, one in mesh.cell_data.items())
    assert data["set:odd"][:4].tolist() == [0, 1, 0, 1]
    assert (back.point_data["heat"] == mesh.points[:, 2]).all()
    assert name != "out.MSH" or back.field_data["floor"].tolist() == [7, 2]
    owners, placed = back.point_data["owner"], list(zip(map(set, cells), data["part"], strict=True))
    solids = [(cell, part) for cell, part in placed if len(cell) == 4]
    if nodal:
        assert (owners == parts).all() and all(part in owners[[*cell]] for cell, part in placed)
    else:
        assert [part for _, part in solids] == parts.tolist()
        for nodes, part in [*placed, *(({v}, owner) for v, owner in enumerate(owners))]:
            assert any(nodes <= cell and part == own for cell, own in solids)


def test_an_output_that_cannot_hold_the_parts_is_refused():
    for name in ("a.stl", "a.mesh"):
        with pytest.raises(InputError, match=rf"cannot write {name}.*\.vtu"):
            meshes.check_mesh_output(convert(solid()), name)
    with pytest.raises(InputError, match="positions"):
        meshes.check_mesh_output(read(metis_mesh(block()[1])), "a.vtu")


@pytest.mark.parametrize(
    "kind", ["msh gmsh22", "vtk vtk42", "vtu", "mesh", "meshb", "ply", "stl", "off", "exo", "med"]
)
def test_a_file_is_read_quietly_and_refused_if_cut_short(kind, capsys):
    suffix, _, form = kind.partition(" ")
    strip = np.arange(40, dtype=np.int32)[:, None] + np.arange(3, dtype=np.int32)
    points = np.arange(42.0)[:, None] ** [0, 1, 2]
    meshio.write(name := f"a.{suffix}", meshio.Mesh(points, [("triangle", strip)]), form or None)
    capsys.readouterr()
    data = Path(name).read_bytes()
    assert pairs(read(write(f"{name}.gz", gzip.compress(data)))) == slow_dual(strip, 2)
    for kept in (0, len(data) // 3, 2 * len(data) // 3, len(data) - 45):
        with pytest.raises(FormatError, match=rf"^{name}\b[^\n]*$"):
            read(write(name, data[:kept]))
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3\n1 2 3\n2 3 4\n", "promises 3 elements"),
        ("1\n1 2 3\n2 3 4\n", "line 3: .* more follow"),
        ("2\n1 2 3\n0 1 2\n", "line 3: .*0-based"),
        ("<!DOCTYPE html>\n", "did a download fail"),
        ("1 1\n4\n", "line 2: expected"),
        ("1\n1 2 x\n", "line 2: node 'x'"),
        ("MeshVersionFormatted 1\nDimension 2\nVertices\n1\n0 0 0\nEnd\n", "only points"),
        ("MeshVersionFormatted 1\nDimension 2\nVertices\n1\n0 0 0\nEdges\n1\n1 2 0\nEnd", "a node"),
    ],
)
def test_a_broken_mesh_gets_one_message(text, cause):
    with pytest.raises(FormatError, match=f"^a.mesh.*{cause}"):
        read(write("a.mesh", text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_mesh_that_an_editor_saved_is_the_same_mesh(encoding):
    points, cells = block()
    meshio.write("a.msh", meshio.Mesh(points, [("tetra", cells)]), "gmsh22", binary=False)
    for name in ("a.msh", metis_mesh(cells)):
        text = "\r\n" + Path(name).read_text().replace("\n", "\r\n")
        assert pairs(read(write(name, text.encode(encoding)))) == slow_dual(cells, 3)


def test_periodic_nodes_are_kept():
    mesh = solid()
    mesh.gmsh_periodic = [[2, (1, 1), np.eye(4).ravel(), np.array([[0, 18], [1, 19]])]]
    write("a.msh", meshes.render_mesh(convert(mesh), np.zeros(48, int), "a.msh"))
    np.testing.assert_equal(meshio.read("a.msh").gmsh_periodic, mesh.gmsh_periodic)


def test_a_format_that_needs_the_extra_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    monkeypatch.delitem(sys.modules, "mpants.formats.meshes.readers.exodus", raising=False)
    with pytest.raises(InputError, match=r"netCDF4.*mpants\[mesh\]"):
        read(write("a.exo", b"CDF\x01"))


def test_names_that_graphs_often_have_are_not_meshes():
    assert all(map(meshes.is_mesh_input, ["a.MSH", "a.mesh.gz", Path("b/a.vtu")]))
    assert not any(map(meshes.is_mesh_input, ["a.dat", "a.xml", "a.e", "a.msh.part.4", "msh"]))


def test_the_command_takes_a_mesh_to_a_mesh():
    points, cells = block()
    meshio.write("in.vtk", meshio.Mesh(points, [("tetra", cells)]))
    summary = cli("in.vtk", 2, "--rounds", 2, "-o", "out.vtu", "--json").summary
    parts = meshio.read("out.vtu").cell_data["part"][0]
    assert summary["cut"] == sum(parts[u] != parts[v] for u, v in slow_dual(cells, 3)) == 8


def test_the_example_rebalances_a_hot_spot_and_moves_little():
    outcome = run(sys.executable, ROOT / "examples" / "adaptive_mesh.py")
    assert outcome.status == 0, outcome.err
    before, after = (meshio.read(f"{name}.vtu").cell_data for name in ("before", "after"))
    (parts,), (previous,) = after["part"], after["previous"]
    assert len(before["part"][0]) < len(parts) and 0 < np.mean(parts != previous) <= 0.2
    assert np.bincount(parts).max() <= 1.03 * len(parts) / 8 < np.bincount(previous).max()
