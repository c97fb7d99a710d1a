"""Meshes as people and other programs write them, and the parts that we take back from meshes."""

import gzip

import meshio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpants
from mpants import FormatError
from mpants.formats import meshes
from mpants.formats.meshes import exchange
from tests.helpers import cli, edges_of, write
from tests.test_meshes import block, convert, metis_mesh, slow_dual, solid

# A square, two triangles and a square in a row, on the nodes 1 to 8.
STRIP = [[1, 3, 4, 2], [3, 5, 4], [4, 5, 6], [5, 7, 8, 6]]
POINTS = [[node // 2, node % 2, 0] for node in range(8)]


def lines(form, rows=POINTS, first=1):
    return "".join(form.format(at, *row) + "\n" for at, row in enumerate(rows, first))


NODES = lines("{}, {}., {}., {}.")
CELLS = """*ELEMENT, TYPE=CPE4R, ELSET=Left
11, 1, 3, 4, 2
*Element, type=CAX3
** A comment, 1, 2
13, 3, 5,
    4
12, 4, 5, 6,
*element,
  type=S4R5, elset=right
14, 5, 7, 8, 6
"""
ABAQUS = f"*Heading\n1, a title\n*NODE, NSET=all\n{NODES}{CELLS}"
SETS = "*ELSET, ELSET=ends\nLEFT, 14\n*Elset, elset=odd, generate\n11, 999999999, 2\n"
NASTRAN = f"""SOL 101
CEND
BEGIN BULK
$ A comment
{lines("GRID    {:<8}        {}.0+0   {}.D0    {}.", POINTS[:7])}\
GRID*   8                               3.0             1.0             *A
*A      0.0
CQUAD4  11      1       1       3       4       2       45.0
ctria3,13,1,3,5,4
CTRIA6\t12\t2\t4\t5\t6
CONM2   90      1
CQUAD8,14,2,5,7,8,6,,,+
+,,,0.1
ENDDATA
"""
FLAC3D = f"""* A comment
{lines("G {} {} {} {}")}F Q4 11 1 3 4 2
F T3 13 3 5 4
F T3 12 4 5 6
F Q4 14 5 7 8 6
FGROUP "the ends" SLOT 1
 11
 14
"""
FILES = {
    "a.inp": ABAQUS + SETS + "*STEP\n*NODE OUTPUT\nU\n*ELEMENT OUTPUT\nS\n",
    "a.bdf": NASTRAN,
    "a.f3grid": FLAC3D,
    "a.obj": lines("v {1} {2} {3}")
    + "vn 0 0 1\nf 1/1 3/1 4/1 2/1\ng mid\nusemtl f\n"
    + "f 3//1 5//1 \\\n4//1\nf -5 -4 -3\ng\nf 5 7 8 6\n",
    "a.off": f"OFF # A comment\n8 4 0\n{lines('{1} {2} {3}')}4 0 2 3 1\n3 2 4 3 .5 .5 .5\n3 3 4 5\n"
    "4 4 6 7 5\n",
    "a.su2": "% A comment\nNDIME= 2\nNPOIN= 8 8\n"
    + lines("{1}\t{2}\t{0}", first=0)
    + "NELEM=4\n9 0 2 3 1\n5 2 4 3\n5 3 4 5\n9 4 6 7 5\nNMARK= 0\n",
}


def cells_in(graph):
    starts, nodes = graph._mesh.mesh.cells
    return [(nodes[starts[at] : starts[at + 1]] + 1).tolist() for at in graph._mesh.cells]


def sets_in(graph):
    write("b.vtu", meshes.render_mesh(graph, np.zeros(graph.vertices, int), "b.vtu"))
    data = meshio.read("b.vtu").cell_data
    return {key[4:]: np.concatenate(data[key]).tolist() for key in data if key[:4] == "set:"}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("saved", ["plain", "windows", "unended", "zipped"])
def test_shapes_that_take_turns_keep_their_order(name, saved):
    data = FILES[name].encode()
    data = {
        "windows": b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n"),
        "unended": data.rstrip(),
        "zipped": gzip.compress(data.replace(b"\n", b"\r\n")),
    }.get(saved, data)
    graph = mpants.read(write(name + ".gz" * (saved == "zipped"), data))
    assert cells_in(graph) == STRIP and graph._mesh.mesh.in_space().tolist() == POINTS
    assert [*edges_of(graph)] == [(0, 1), (1, 2), (2, 3)]


def test_sets_mark_their_own_cells():
    assert sets_in(mpants.read(write("a.inp", FILES["a.inp"]))) == {
        "Left": [1, 0, 0, 0],
        "right": [0, 0, 0, 1],
        "ends": [1, 0, 0, 1],
        "odd": [1, 1, 0, 0],
    }
    assert sets_in(mpants.read(write("a.f3grid", FLAC3D))) == {"face:the ends:1": [1, 0, 0, 1]}
    assert sets_in(mpants.read(write("a.obj", FILES["a.obj"]))) == {"mid": [0, 1, 1, 0]}


def test_each_instance_has_its_own_nodes_and_place():
    write("nodes.txt", NODES)
    write("cells.txt", CELLS)
    deck = """*Part, name=Unused\n*Node\n1, 9, 9\n*End Part
    *Part, name="A part"\n*Node, input=nodes.txt\n*Include, input=cells.txt\n*End Part
    *Assembly, name=All
    *Instance, name=One, part="a PART"\n*End Instance
    *Instance, name=Two, part="A part"\n0, 0, 5.\n0, 0, 0, 0, 0, 1, 90.\n*End Instance
    *Element, type=CONN3D2\n1, One.8, two.1
    *Elset, elset=picked, instance=Two\n13, right
    *End Assembly\n"""
    graph = mpants.read(write("a.inp", deck))
    assert {*edges_of(graph)} == {(0, 1), (1, 2), (2, 3), (4, 5), (5, 6), (6, 7), (3, 8), (4, 8)}
    assert np.allclose(graph._mesh.positions()[7], [-0.5, 2.5, 5])
    assert sets_in(graph)["picked"] == [0, 0, 0, 0, 0, 1, 0, 1, 0]
    with pytest.raises(FormatError, match=r"before \*End Assembly"):
        mpants.read(write("a.inp", deck.partition("*Element")[0]))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.inp", ABAQUS[:-4], "line 21: .*truncated"),
        ("a.inp", ABAQUS.replace("4, 2\n", "4\n"), "line 13: expected .* 4 nodes"),
        ("a.inp", ABAQUS.replace("7, 8", "7, 9"), "node 9, but does not define"),
        ("a.inp", ABAQUS.replace("CAX3", "U7"), "line 14: .*type 'U7'"),
        ("a.inp", ABAQUS + "*ELGEN\n14, 5\n", "ELGEN is not read"),
        ("a.inp", "*INCLUDE, INPUT=a.inp\n", "includes itself"),
        ("a.obj", FILES["a.obj"][:-5], "truncated"),
        ("a.obj", FILES["a.obj"][:-3].replace("5 7 8", "5 6 7"), "line break"),
        ("a.bdf", NASTRAN[:-8], "without ENDDATA"),
        ("a.su2", "NZONE= 2\n" + FILES["a.su2"], "several zones"),
        ("a.post", "!PERMAS DataFile\n", "PERMAS; convert it with `meshio"),
        ("a.dato", "$ENTER COMPONENT\n", "PERMAS; convert it with `meshio"),
        ("a.msh", '(0 "Fluent")\n(2 3)\n', "Fluent; convert it with"),
        ("a.mesh", "MFEM mesh v1.0\n", "MFEM; convert it with"),
    ],
)
def test_a_refusal_names_its_cause(name, text, cause):
    with pytest.raises(FormatError, match=f"^{name}.*{cause}"):
        mpants.read(write(name, text))


@given(st.sampled_from([*FILES]), st.data())
def test_a_spoilt_file_is_read_or_gets_one_message(name, data):
    text = FILES[name]
    start, word = (
        data.draw(st.integers(0, len(text))),
        st.sampled_from(["-1", "9" * 20, "1e999", "\n", ",", "x", ""]),
    )
    spoilt = text[:start] + data.draw(word) + text[start + data.draw(st.integers(0, 9)) :]
    try:
        assert mpants.read(write(name, spoilt)).vertices > 0
    except FormatError as error:
        assert str(error).startswith(name) and "\n" not in str(error)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ("a.ele", "a.xdmf", "a.exo", "a.med", "a.meshb", "a.nas")),
        *(("a.f3grid", {"binary": binary}) for binary in (False, True)),
    ],
)
def test_what_meshio_writes_has_its_cells(name, options):
    points, cells = block()
    sets = {"zone:odd:1": [np.arange(1, 48, 2)]} if name == "a.f3grid" else {}
    meshio.write(name, meshio.Mesh(points, [("tetra", cells)], cell_sets=sets), **options)
    assert np.sort(cells_in(mpants.read(name))).tolist() == np.sort(cells + 1).tolist()


def test_polyhedra_that_share_an_edge_with_a_middle_node_are_not_joined():
    def bipyramid(left, right):  # Its edge from 0 to 2 has the node 1.
        return [[0, 1, 2, left], [2, 1, 0, right], [0, left, right], [2, right, left]]

    cells = [[np.array(face) for face in bipyramid(*tips)] for tips in ((3, 4), (5, 6), (4, 7))]
    graph = convert(meshio.Mesh(np.zeros((8, 3)), [("polyhedron5", cells)]))
    assert [*edges_of(graph)] == [(0, 2)]
    back = exchange.to_meshio(graph._mesh.mesh.subset(np.array([2, 0]), np.arange(8))[0])
    np.testing.assert_equal(back.cells[0].data, cells[::-2])


def test_a_metis_mesh_is_joined_by_its_faces_or_refused():
    cells, numbers = block()[1], {}
    thirds = [one for one in np.ndindex(4, 4, 4, 4) if sum(one) == 3]
    cubic = [
        [numbers.setdefault(tuple(sorted(np.repeat(cell, one))), len(numbers)) for one in thirds]
        for cell in cells
    ]
    assert {*edges_of(mpants.read(metis_mesh(cubic)))} == slow_dual(cells, 3)
    # Six nodes of which three are shared: quadratic triangles, or wedges on each other.
    column = [range(3 * at, 3 * at + 6) for at in range(4)]
    assert mpants.read(metis_mesh(column)).edges == 3
    # Tetrahedra that meet at edges or at corners, or else quadrilaterals and a chain of beams.
    with pytest.raises(FormatError, match="ncommon"):
        mpants.read(metis_mesh([range(3 * at, 3 * at + 4) for at in range(4)]))


def test_beams_and_shells_are_balanced_unless_they_bound_a_cell():
    _, cells = block()
    more = [("triangle", [cells[0][:3], [0, 1, 27]]), ("line", [[27, 28], [0, 1], [1, 27]])]
    graph = convert(meshio.Mesh(np.zeros((29, 3)), [("tetra", cells), *more]))
    around = [at for at, cell in enumerate(cells) if {0, 1} <= {*cell}]
    assert {*edges_of(graph)} == slow_dual(cells, 3) | {(at, 48) for at in around} | {(48, 49)}


@pytest.mark.parametrize("name", ["b.vtu", "b.vtk", "b.msh", "b.exo", "b.xdmf"])
@pytest.mark.parametrize("nodal", [[], ["--nodal"]])
def test_the_loop_closes_through_a_mesh_that_we_wrote(name, nodal):
    write("a.inp", ABAQUS)
    cut = cli("a.inp", 2, "--rounds", 1, "-o", name, "--json", *nodal).summary["cut"]
    for words in (("a.inp", name), (name, name), (name, "owner" if nodal else "part")):
        assert cli("evaluate", *words, "--json", *nodal).summary["cut"] == cut
    for option in ("--initial", "--previous"):
        assert cli("a.inp", 2, option, name, "--rounds", 1, "--json", *nodal).summary["cut"] == cut


def test_parts_from_another_mesh_or_from_odd_data_are_refused():
    mesh = solid()
    mpants.partition(mesh, 2, rounds=1).save("a.vtu")
    assert mpants.evaluate(mesh, meshio.read("a.vtu")).cut == mpants.evaluate("a.vtu", "part").cut
    cli("evaluate", "a.vtu", "a<b").refused("'a<b'", "whole number")
    cli("evaluate", "a.vtu", "absent").refused("no file absent", "'part'")
    mesh.points = mesh.points**2
    with pytest.raises(mpants.InputError, match="do not lie where"):
        mpants.evaluate(mesh, "a.vtu")


def test_a_file_that_ends_between_two_cells_is_refused_unless_it_is_said_to_be_whole():
    write("a.obj", "".join(f"v {x} {x % 2} 0\n" for x in range(9)) + "f 1 2 3\nf 2 3 4\n")
    cli("a.obj", 2).refused("5 of its 9 nodes", "--format mesh")
    assert mpants.read("a.obj", format="mesh").vertices == 2
