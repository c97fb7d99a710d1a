"""Each part in local numbers, against a plain search of the graph."""

import os
import pickle
from itertools import combinations
from pathlib import Path

import meshio
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpants
from mpants.comm.threads import on_threads
from mpants.model.subdomain import PartedRows, arrays_of, subdomain_of
from mpants.run.remote_rows import RemoteRows
from tests.helpers import cli, grid, samples, write, write_col


def rows_of(graph, parts, k):
    return PartedRows(graph.indptr, graph.indices, graph.edge_weights, np.array(parts), k)


def listed(one):
    return {name: np.asarray(array).tolist() for name, array in arrays_of(one).items()}


@given(samples(), st.integers(0, 4))
def test_a_subdomain_is_the_part_and_all_within_reach(sample, depth):
    whole, parts = nx.empty_graph(len(sample.parts)), sample.parts
    whole.add_weighted_edges_from((*ends, weight) for ends, weight in sample.edges.items())
    pieces = [
        subdomain_of(rows_of(sample.graph, parts, sample.k), p, depth) for p in range(sample.k)
    ]
    for p, one in enumerate(pieces):
        own = [v for v in whole if parts[v] == p]
        near = {u for v in own for u in nx.ego_graph(whole, v, depth)} - set(own)
        names = own + sorted(near, key=lambda v: (parts[v], v))
        assert (one.vertices.tolist(), one.owned) == (names, len(own))
        tails = np.repeat(one.vertices, np.diff(one.indptr))
        arcs = zip(tails, one.vertices[one.indices], one.edge_weights, strict=True)
        assert sorted(arcs) == sorted(whole.subgraph(names).to_directed().edges(data="weight"))
        assert set(one.send) == set(one.receive) == {parts[v] for v in near}
        for q, places in one.receive.items():
            wanted = [v for v in names if parts[v] == q]
            assert one.vertices[places].tolist() == wanted
            assert pieces[q].vertices[pieces[q].send[p]].tolist() == wanted


@given(samples(), st.integers(0, 3), st.data())
def test_ranks_that_hold_pieces_find_the_same(sample, depth, data):
    graph, parts, n = sample.graph, np.array(sample.parts), len(sample.parts)
    starts = np.array(
        [0, *sorted(data.draw(st.lists(st.integers(0, n), min_size=1, max_size=3))), n]
    )
    asked, found = np.arange(len(starts) - 1) % sample.k, {}

    def fetch(world):
        first, stop = starts[world.rank : world.rank + 2]
        arcs = slice(graph.indptr[first], graph.indptr[stop])
        weights = None if graph.edge_weights is None else graph.edge_weights[arcs]
        indptr = graph.indptr[first : stop + 1] - graph.indptr[first]
        own = PartedRows(indptr, graph.indices[arcs], weights, parts[first:stop], sample.k)
        rows = RemoteRows(world, starts, own, asked)
        found[world.rank] = listed(subdomain_of(rows, asked[world.rank], depth))

    on_threads(len(asked), fetch)
    whole = rows_of(graph, parts, sample.k)
    assert found == {rank: listed(subdomain_of(whole, p, depth)) for rank, p in enumerate(asked)}


def test_the_folder_holds_the_librarys_subdomains_and_replaces_an_earlier_one():
    graph = write_col(grid(9, 9))
    for k in (5, 3):
        assert cli(graph, k, "--quick", "--split", "out", "--ghost-depth", 2).status == 0
    assert sorted(os.listdir("out")) == [f"part-{p}.npz" for p in range(3)]
    result = mpants.partition(graph, 3, quick=True)
    files = [dict(np.load(f"out/part-{p}.npz")) for p in range(3)]
    for p, file in enumerate(files):
        assert {name: one.tolist() for name, one in file.items()} == listed(result.subdomain(p, 2))

    def passed(file, name, other):
        lists = np.split(file["vertices"][file[name]], file[f"{name}_offsets"][1:-1])
        return dict(zip(file["neighbours"], map(list, lists), strict=True)).get(other)

    for p, q in combinations(range(3), 2):
        assert passed(files[p], "send", q) == passed(files[q], "receive", p)


def test_the_folder_is_whole_or_absent_and_no_users_file_is_lost(monkeypatch):
    graph = write_col(grid(4, 4))
    Path("mine").mkdir()
    cli(graph, 2, "--split", Path(write("mine/notes", "kept")).parent).refused("holds notes")
    cli(graph, 2, "--split", ".").refused("folder")
    cli(graph, 2, "--ghost-depth", 2).refused("--split")

    def render_one(arrays):
        if arrays["part"]:
            raise MemoryError
        return b""

    monkeypatch.setattr("mpants.formats.outputs.render_arrays", render_one)
    cli(graph, 2, "--quick", "--split", "out", "-o", "p").refused("out of memory", status=1)
    assert sorted(os.listdir()) == [graph, "mine", "p"]


@pytest.mark.parametrize(("part", "depth"), [(2, 1), (-1, 1), (0, -1), (0.5, 1)])
def test_a_part_or_a_depth_that_does_not_exist_is_refused(part, depth):
    with pytest.raises(mpants.InputError):
        mpants.partition(grid(3, 3), 2, quick=True).subdomain(part, depth)


@pytest.fixture
def plate():
    """Triangles after the lines of one side, with data and sets."""
    points = np.pad(np.indices((7, 7)).reshape(2, -1).T, ((0, 0), (0, 1))).astype(float)
    corners = np.arange(49).reshape(7, 7)[:-1, :-1].reshape(-1, 1, 1)
    triangles = (corners + np.array([[0, 7, 8], [0, 8, 1]])).reshape(-1, 3)
    cells = [("line", np.column_stack([range(6), range(1, 7)])), ("triangle", triangles)]
    return meshio.Mesh(
        points,
        cells,
        {"x": points[:, 0]},
        {"twice": [2 * np.arange(6), 2 * np.arange(6, 78)]},
        point_sets={"left": np.arange(7)},
        cell_sets={
            "wall": [np.arange(6), np.arange(0)],
            "odd": [np.arange(0), np.arange(1, 72, 2)],
        },
    )


@pytest.mark.parametrize("nodal", [False, True])
@pytest.mark.parametrize("depth", [0, 1, 2])
def test_the_pieces_of_a_mesh_make_up_the_mesh(plate, nodal, depth):
    result = mpants.partition(plate, 4, quick=True, nodal=nodal)
    whole, own_cells, own_points = [*plate.cells[0].data, *plate.cells[1].data], [], []
    for p in range(4):
        one = pickle.loads(pickle.dumps(result.subdomain(p, depth)))
        mesh, points = one.mesh, one.mesh.point_data["global_id"]
        data = {name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items()}
        cells, ids = [cell for block in mesh.cells for cell in block.data], data["global_id"]
        assert [points[cell].tolist() for cell in cells] == [whole[c].tolist() for c in ids]
        assert (mesh.points == plate.points[points]).all() and (data["twice"] == 2 * ids).all()
        assert (mesh.point_data["x"] == mesh.points[:, 0]).all()
        assert sorted(points[mesh.point_sets["left"]]) == sorted(points[points < 7])
        blocks = zip(mesh.cell_data["global_id"], mesh.cell_sets["odd"], strict=True)
        odd = np.concatenate([numbers[members] for numbers, members in blocks])
        assert sorted(odd) == sorted(ids[(ids > 5) & (ids % 2 == 1)])
        assert ((points if nodal else ids - 6)[: len(one.vertices)] == one.vertices).all()
        own_cells += ids[data["owner"] == p].tolist()
        own_points += points[mesh.point_data["owner"] == p].tolist()
    assert (sorted(own_cells), sorted(own_points)) == ([*range(78)], [*range(49)])


def test_vtk_opens_the_pieces_and_hides_the_ghosts(plate):
    parallel = pytest.importorskip("vtkmodules.vtkIOXML")
    from vtkmodules.util.numpy_support import vtk_to_numpy

    mpants.partition(plate, 3, quick=True).split("out", depth=2)
    reader = parallel.vtkXMLPUnstructuredGridReader()
    reader.SetFileName("out/parts.pvtu")
    reader.Update()
    joined = reader.GetOutput()
    for ghosts, data, count in (
        (joined.GetCellGhostArray(), joined.GetCellData(), 78),
        (joined.GetPointGhostArray(), joined.GetPointData(), 49),
    ):
        numbers = vtk_to_numpy(data.GetArray("global_id"))
        assert len(numbers) > count
        assert sorted(numbers[vtk_to_numpy(ghosts) == 0]) == [*range(count)]
