"""Meshes that Gmsh and VTK write are read cell for cell, and they read ours back."""

from collections import defaultdict
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from vtkmodules import vtkIOExodus, vtkIOGeometry, vtkIOIOSS, vtkIOLegacy, vtkIOPLY, vtkIOXdmf2
from vtkmodules import vtkIOXML as xml
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkIdList, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkUnstructuredGrid
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersGeneral import vtkImageDataToPointSet
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter
from vtkmodules.vtkFiltersParallel import vtkExtractUnstructuredGridPiece
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

import mpants
from mpants.formats import meshes
from tests.helpers import edges_of, write

try:
    import gmsh
except OSError as error:  # Its wheel needs the system's OpenGL.
    pytest.skip(f"Gmsh does not load: {error}", allow_module_level=True)

# Hexahedra beside wedges, under tetrahedra and pyramids. The groups overlap, and one name is twice.
HYBRID = """
Point(1)={0,0,0}; Point(2)={1,0,0}; Point(3)={1,1,0}; Point(4)={0,1,0};
Point(5)={2,0,0}; Point(6)={2,1,0};
Line(1)={1,2}; Line(2)={2,3}; Line(3)={3,4}; Line(4)={4,1};
Line(5)={2,5}; Line(6)={5,6}; Line(7)={6,3};
Curve Loop(1)={1,2,3,4}; Plane Surface(1)={1}; Curve Loop(2)={5,6,7,-2}; Plane Surface(2)={2};
Transfinite Curve{:}=3; Transfinite Surface{1,2}; Recombine Surface{1};
a[]=Extrude{0,0,1}{Surface{1,2}; Layers{2}; Recombine;};
b[]=Extrude{0,0,1}{Surface{a[BASE]};};
Physical Volume("all")={Volume{:}}; Physical Volume("top")={b[1]};
Physical Surface("top")={b[0]}; Physical Surface("floor")={1,2};
Mesh.MeshSizeMin=1; Mesh.MeshSizeExtendFromBoundary=0;
"""
LINEAR, SERENDIPITY, FULL = ORDERS = (1, 0), (2, 1), (2, 0)


@pytest.fixture(autouse=True)
def fresh_gmsh():
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield
    gmsh.finalize()


def settings(**options):
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)


def hybrid(order, *, pyramids=True):
    gmsh.open(write("a.geo", HYBRID.replace("BASE", "0" if pyramids else "6")))
    settings(ElementOrder=order[0], SecondOrderIncomplete=order[1])
    gmsh.model.mesh.generate(3)
    assert len(gmsh.model.mesh.getElementTypes(3)) == 3 + pyramids


def box(order, *, cubes=False):
    text = 'SetFactory("OpenCASCADE"); Box(1)={0,0,0,1,1,3}; Mesh.MeshSizeMin=2;\n'
    text += "Transfinite Curve{:}=3; Transfinite Surface{:}; Recombine Surface{:};\n" * cubes
    gmsh.open(write("a.geo", text + "Transfinite Volume{1};\n" * cubes))
    settings(ElementOrder=order[0], SecondOrderIncomplete=order[1])
    gmsh.model.mesh.generate(3)


def place(points):
    """Name a cell by its nodes' positions, to the six digits that Nastran's fields hold."""
    return tuple(np.rint(np.mean(points, axis=0) * 997.3).tolist()), len(points)


def cost(points):
    return 1 + int(np.mean(points, axis=0) @ [31.7, 17.3, 7.9])


def joined_by(faces):
    owners = defaultdict(list)
    for cell, face in faces:
        owners[frozenset(face)].append(cell)
    return {frozenset(pair) for cells in owners.values() for pair in combinations(cells, 2)}


def gmsh_cells(dimension=3):
    """Return each element's node numbers and positions, by its number."""
    numbers, points, _ = gmsh.model.mesh.getNodes()
    where, cells = dict(zip(numbers, points.reshape(-1, 3), strict=True)), {}
    for _, tags, nodes in zip(*gmsh.model.mesh.getElements(dimension), strict=True):
        for tag, row in zip(tags.tolist(), nodes.reshape(len(tags), -1).tolist(), strict=True):
            cells[tag] = row, [where[node].tolist() for node in row]
    return cells


def gmsh_dual():
    cells, faces = gmsh_cells(), []
    for kind, size in product(gmsh.model.mesh.getElementTypes(3), (3, 4)):
        tags = gmsh.model.mesh.getElementsByType(kind)[0]
        nodes = gmsh.model.mesh.getElementFaceNodes(kind, size, primary=True)
        for tag, own in zip(tags, nodes.reshape(len(tags), -1), strict=True):
            faces += [(place(cells[tag][1]), face) for face in own.reshape(-1, size)]
    return joined_by(faces)


def gmsh_groups():
    return {
        (dimension, tag, gmsh.model.getPhysicalName(dimension, tag)): {
            number
            for entity in gmsh.model.getEntitiesForPhysicalGroup(dimension, tag)
            for numbers in gmsh.model.mesh.getElements(dimension, entity)[1]
            for number in numbers
        }
        for dimension, tag in gmsh.model.getPhysicalGroups()
    }


def add_costs(name):
    """Append the cells' and the nodes' data, in falling order of their numbers."""
    numbers, points, _ = gmsh.model.mesh.getNodes()
    nodes = {tag: [point] for tag, point in zip(numbers, points.reshape(-1, 3), strict=True)}
    cells = {tag: points for tag, (_, points) in gmsh_cells().items()}
    gmsh.option.setNumber("PostProcessing.SaveMesh", 0)
    for kind, owners in (("ElementData", cells), ("NodeData", nodes)):
        view, tags = gmsh.view.add("cost"), sorted(owners, reverse=True)
        values = [[cost(owners[tag])] for tag in tags]
        gmsh.view.addModelData(view, 0, gmsh.model.getCurrent(), kind, tags, values)
        gmsh.view.write(view, name, append=True)


def cells_of(graph):
    mesh = graph._mesh.mesh
    starts, nodes = mesh.cells
    return [mesh.in_space()[nodes[starts[at] : starts[at + 1]]] for at in graph._mesh.cells]


def dual_of(graph):
    places = [*map(place, cells_of(graph))]
    assert len({*places}) == len(places)
    return {frozenset((places[u], places[v])) for u, v in edges_of(graph)}


def save(graph, name):
    parts = np.arange(graph.vertices) % 3
    write(name, meshes.render_mesh(graph, parts, name))
    return parts


def vtk_read(name, kind=None):
    """Return a file as one grid, with its blocks end to end."""
    kinds = {
        ".vtk": vtkIOLegacy.vtkDataSetReader,
        ".xdmf": vtkIOXdmf2.vtkXdmfReader,
        ".exo": vtkIOExodus.vtkExodusIIReader,
    }
    reader = (kind or kinds.get(Path(name).suffix, xml.vtkXMLGenericDataObjectReader))()
    reader.SetFileName(name)
    if isinstance(reader, vtkIOExodus.vtkExodusIIReader):
        reader.UpdateInformation()
        reader.SetAllArrayStatus(reader.ELEM_BLOCK, 1)
    reader.Update()
    output, joiner = reader.GetOutputDataObject(0), vtkAppendFilter()
    if not output.IsA("vtkCompositeDataSet"):
        return output
    for block in output:
        joiner.AddInputData(block)
    joiner.Update()
    return joiner.GetOutput()


def vtk_write(kind, grid, name, **options):
    writer = kind()
    writer.SetFileName(name)
    if hasattr(grid, "GetOutputPort"):
        writer.SetInputConnection(grid.GetOutputPort())
    else:
        writer.SetInputDataObject(grid)
    for option, value in options.items():
        getattr(writer, f"Set{option}")(value)
    writer.Write()
    del writer
    return name


def points_of(cell):
    return np.array([cell.GetPoints().GetPoint(at) for at in range(cell.GetNumberOfPoints())])


def vtk_cells(grid, dimension=3):
    cells = (grid.GetCell(at) for at in range(grid.GetNumberOfCells()))
    return [points_of(cell) for cell in cells if cell.GetCellDimension() == dimension]


def vtk_dual(grid):
    faces = []
    for cell in map(grid.GetCell, range(grid.GetNumberOfCells())):
        for face in map(cell.GetFace, range(cell.GetNumberOfFaces())):
            corners = points_of(face)[: face.GetNumberOfEdges()].tolist()
            faces.append((place(points_of(cell)), map(tuple, corners)))
    return joined_by(faces)


def vtk_data(grid, name):
    return vtk_to_numpy(grid.GetCellData().GetArray(name))


def vtk_hybrid(order, *, pyramids=True):
    """Return the solids of the hybrid mesh, shuffled, with their costs."""
    hybrid(order, pyramids=pyramids)
    gmsh.write("gmsh.msh")
    save(mpants.read("gmsh.msh"), "gmsh.vtu")
    given, grid = vtk_read("gmsh.vtu"), vtkUnstructuredGrid()
    grid.SetPoints(given.GetPoints())
    for cell in map(given.GetCell, np.random.default_rng(0).permutation(given.GetNumberOfCells())):
        if cell.GetCellDimension() == 3:
            grid.InsertNextCell(cell.GetCellType(), cell.GetPointIds())
    return with_costs(grid)


def with_costs(grid):
    cells = map(grid.GetCell, range(grid.GetNumberOfCells()))
    costs = numpy_to_vtk(np.array([cost(points_of(cell)) for cell in cells], float), deep=True)
    costs.SetName("the cost")
    grid.GetCellData().AddArray(costs)
    return grid


def assert_same(name, grid, *, in_order=True):
    graph = mpants.read(name, vertex_weight="the cost")
    ours, theirs = (
        [one.round(4).tolist() for one in c] for c in (cells_of(graph), vtk_cells(grid))
    )
    assert ours == theirs if in_order else sorted(ours) == sorted(theirs)
    assert graph.vertex_weights.tolist() == [*map(cost, cells_of(graph))]
    assert dual_of(graph) == vtk_dual(grid)


def assert_straight(grid):
    """Each node lies where VTK's own table for its shape puts it."""
    for cell in map(grid.GetCell, range(grid.GetNumberOfCells())):
        sides = [*map(points_of, map(cell.GetEdge, range(cell.GetNumberOfEdges())))]
        sides += [*map(points_of, map(cell.GetFace, range(cell.GetNumberOfFaces())))]
        for side in sides:
            if corners := {3: 2, 9: 4}.get(len(side)) if not cell.IsLinear() else None:
                assert np.allclose(side[-1], side[:corners].mean(axis=0), atol=1e-4)
    assert np.isclose(abs(volumes_of(grid)).sum(), 3, atol=1e-3)


def volumes_of(grid):
    return vtk_data(vtkCellSizeFilter()(grid), "Volume")


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(("version", "binary"), [*product((2.2, 4.1), (0, 1)), (4.0, 0)])
@pytest.mark.parametrize("extra", [{}, {"SaveAll": 1, "SaveParametric": 0}])
def test_gmshs_own_files_give_its_cells_faces_and_data(order, version, binary, extra):
    hybrid(order)
    settings(MshFileVersion=version, Binary=binary, **extra)
    gmsh.write("a.msh")
    dual = gmsh_dual()
    if version == 2.2:  # It renumbers the cells of overlapping groups.
        gmsh.open("a.msh")
    add_costs("a.msh")
    graph, cells = mpants.read("a.msh", vertex_weight="cost"), gmsh_cells()
    numbers = graph._mesh.mesh.cell_numbers[graph._mesh.cells].tolist()
    assert dual_of(graph) == dual and numbers == sorted(numbers)
    assert [place(cells[tag][1]) for tag in numbers] == [*map(place, cells_of(graph))]
    assert graph.vertex_weights.tolist() == [cost(cells[tag][1]) for tag in numbers]
    nodal = mpants.read("a.msh", vertex_weight="cost", nodal=True)
    assert nodal.vertex_weights.tolist() == [cost([point]) for point in nodal._mesh.mesh.points]


# Gmsh itself fails on some pyramids in these formats.
WITHOUT_PYRAMIDS = {"inp": [FULL], "cgns": [SERENDIPITY], "med": [FULL]}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("end", "options"),
    [
        *((end, {}) for end in ("inp", "cgns", "med", "su2", "vtk")),
        *(("bdf", {"BdfFieldFormat": width}) for width in range(3)),
        ("vtk", {"Binary": 1}),
    ],
)
def test_gmshs_exports_give_the_same_graph(end, options, order):
    hybrid(order, pyramids=order not in WITHOUT_PYRAMIDS.get(end, []))
    settings(**options)
    gmsh.write(name := f"a.{end}")
    graph = mpants.read(name)
    assert dual_of(graph) == gmsh_dual() and graph.notes == ()
    save(graph, "a.vtu")
    assert_straight(vtk_read("a.vtu"))


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("cubes", [False, True])
def test_gmshs_medit_which_has_no_hybrid_solids(cubes, order):
    box(order, cubes=cubes)
    gmsh.write("a.mesh")
    graph = mpants.read("a.mesh")
    assert dual_of(graph) == gmsh_dual()
    save(graph, "a.vtu")
    assert_straight(vtk_read("a.vtu"))


@pytest.mark.parametrize(("end", "binary"), [("stl", 0), ("stl", 1), ("off", 0), ("obj", 0)])
def test_gmshs_surfaces_keep_their_order(end, binary):
    gmsh.model.occ.addSphere(0, 0, 0, 1)
    gmsh.model.occ.synchronize()
    settings(MeshSizeMin=0.7, Binary=binary)
    gmsh.model.mesh.generate(2)
    gmsh.write(name := f"a.{end}")
    graph = mpants.read(name)
    assert np.allclose(cells_of(graph), [one for _, one in gmsh_cells(2).values()], atol=1e-5)
    assert 2 * graph.edges == 3 * graph.vertices


def test_a_partitioned_file_with_parametric_nodes_is_the_same_mesh():
    hybrid(LINEAR)
    dual = gmsh_dual()
    gmsh.model.mesh.partition(3)
    settings(SaveParametric=1)
    gmsh.write("a.msh")
    graph = mpants.read("a.msh")
    assert dual_of(graph) == dual and len(graph._mesh.mesh.cell_sets["all"]) == graph.vertices


@pytest.mark.parametrize("order", [*ORDERS, (3, 0), (4, 1)])
def test_gmsh_reads_back_its_numbers_groups_and_the_parts(order):
    hybrid(order) if order in ORDERS else box(order)
    for things, renumber in (
        (gmsh.model.mesh.getNodes()[0], gmsh.model.mesh.renumberNodes),
        (np.concatenate(gmsh.model.mesh.getElements()[1]), gmsh.model.mesh.renumberElements),
    ):
        renumber(things, 90000 - 7 * things)
    gmsh.write("a.msh")
    gmsh.open("a.msh")
    cells, groups, graph = gmsh_cells(-1), gmsh_groups(), mpants.read("a.msh")
    parts = save(graph, "b.msh")
    gmsh.open("b.msh")
    assert (gmsh_cells(-1), gmsh_groups()) == (cells, groups)
    _, numbers, values, *_ = gmsh.view.getHomogeneousModelData(gmsh.view.getTags()[-1], 0)
    found = {place(cells[tag][1]): part for tag, part in zip(numbers, values, strict=True)}
    assert [found[place(cell)] for cell in cells_of(graph)] == parts.tolist()


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_gmsh_reads_back_overlapping_groups_and_periodic_nodes(version):
    square = """SetFactory("OpenCASCADE"); Rectangle(1)={0,0,0,1,1}; Mesh.MeshSizeMin=0.3;
    Periodic Curve{2}={4} Translate{1,0,0}; Physical Curve("a")={2,4};
    Physical Surface("a")={1}; Physical Surface(9)={1};
    """
    gmsh.open(write("a.geo", square))
    gmsh.model.mesh.generate(2)
    settings(MshFileVersion=version)
    gmsh.write("a.msh")
    sizes = {key: len(cells) for key, cells in gmsh_groups().items()}
    pairs = sorted(zip(*gmsh.model.mesh.getPeriodicNodes(1, 2)[1:3], strict=True))
    save(mpants.read("a.msh"), "b.msh")
    gmsh.open("b.msh")
    assert {key: len(cells) for key, cells in gmsh_groups().items()} == sizes
    assert sorted(zip(*gmsh.model.mesh.getPeriodicNodes(1, 2)[1:3], strict=True)) == pairs != []


VTK_FILES = [
    *(
        (vtkIOLegacy.vtkDataSetWriter, "a.vtk", {"FileType": form, "FileVersion": version})
        for form, version in product((1, 2), (42, 51))
    ),
    *(
        (xml.vtkXMLUnstructuredGridWriter, "a.vtu", dict(zip(keys, values, strict=True)))
        for keys in [
            ("DataMode", "EncodeAppendedData", "CompressorType", "HeaderType", "ByteOrder")
        ]
        for values in [
            (0, 0, 0, 32, 1),
            *((1, 0, compressor, size, 1) for compressor, size in product((0, 1), (32, 64))),
            *((2, coded, compressor, 64, 0) for coded, compressor in product((0, 1), (0, 1, 3))),
        ]
    ),
]


@pytest.mark.parametrize("order", ORDERS)
def test_vtks_own_files_give_its_cells_faces_and_data(order):
    grid, words = vtk_hybrid(order), vtkStringArray(name="words")
    for at in range(grid.GetNumberOfCells()):
        words.InsertNextValue("a word " * at)
    grid.GetCellData().AddArray(words)
    grid.GetCellData().GetArray("the cost").GetRange(-1)  # VTK then writes METADATA.
    for kind, name, options in VTK_FILES:
        assert_same(vtk_write(kind, grid, name, **options), grid)


@pytest.mark.parametrize(
    ("name", "order"), [("a.g", LINEAR), ("a.gen", SERENDIPITY), ("a.e", LINEAR)]
)
def test_vtks_exodus_comes_block_by_block(name, order):
    grid = vtk_hybrid(order, pyramids=order == LINEAR)
    assert_same(vtk_write(vtkIOExodus.vtkExodusIIWriter, grid, name), grid, in_order=False)
    theirs = vtk_cells(vtk_read(name, vtkIOExodus.vtkExodusIIReader))
    assert [*map(place, cells_of(mpants.read(name)))] == [*map(place, theirs)]


def test_vtks_xdmf_which_has_only_linear_cells():
    grid = vtk_hybrid(LINEAR)
    for limit in (10, 10**6):  # The numbers go into HDF5, or stay in the XML.
        assert_same(vtk_write(vtkIOXdmf2.vtkXdmfWriter, grid, "a.xmf", LightDataLimit=limit), grid)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("name", ["b.vtu", "b.vtk", "b.xdmf", "b.exo"])
def test_vtk_reads_back_the_cells_and_the_parts(name, order):
    grid = vtk_hybrid(order)
    graph = mpants.read(vtk_write(xml.vtkXMLUnstructuredGridWriter, grid, "a.vtu"))
    parts, back = save(graph, name), vtk_read(name)
    assert_same(name, grid, in_order=name != "b.exo")
    assert_straight(back)
    found = dict(zip(map(place, vtk_cells(back)), vtk_data(back, "part"), strict=True))
    assert [found[place(cell)] for cell in vtk_cells(grid)] == parts.tolist()
    assert vtk_data(back, "the cost").tolist() == [*map(cost, vtk_cells(back))]
    assert meshes.stored_parts(name, graph).tolist() == parts.tolist()


def test_an_exodus_file_keeps_all_that_it_had():
    import netCDF4

    vtk_write(vtkIOExodus.vtkExodusIIWriter, vtk_hybrid(LINEAR), "a.exo")
    with netCDF4.Dataset("a.exo", "a") as file:
        file.createDimension("two", 2)
        file.createVariable("elem_ss1", "i4", ("two",))[:] = [5, 6]
    save(mpants.read("a.exo"), "b.exo")
    parts = save(mpants.read("b.exo"), "c.exo")
    with netCDF4.Dataset("a.exo") as given, netCDF4.Dataset("c.exo") as file:
        for key in given.variables.keys() - {"name_elem_var", "elem_var_tab"}:
            np.testing.assert_equal(file[key][:], given[key][:])
        assert len(file.dimensions["num_elem_var"]) == len(given.dimensions["num_elem_var"]) + 1
    assert vtk_data(vtk_read("c.exo"), "part").tolist() == parts.tolist()
    back = vtk_read("c.exo", vtkIOIOSS.vtkIOSSReader)  # Sandia's own library.
    assert sorted(vtk_data(back, "part")) == sorted(parts)


def test_polyhedra_among_other_cells_keep_their_order_and_faces():
    given, grid = vtk_hybrid(LINEAR), vtkUnstructuredGrid()
    grid.SetPoints(given.GetPoints())
    for at, cell in enumerate(map(given.GetCell, range(given.GetNumberOfCells()))):
        stream = vtkIdList()
        stream.InsertNextId(cell.GetNumberOfFaces())
        for face in map(cell.GetFace, range(cell.GetNumberOfFaces())):
            for number in (size := face.GetNumberOfPoints(), *map(face.GetPointId, range(size))):
                stream.InsertNextId(number)
        grid.InsertNextCell(*(42, stream) if at % 3 else (cell.GetCellType(), cell.GetPointIds()))
    with_costs(grid)
    for kind, name, options in VTK_FILES[:5]:
        graph = mpants.read(vtk_write(kind, grid, name, **options), vertex_weight="the cost")
        assert graph.vertex_weights.tolist() == vtk_data(grid, "the cost").tolist()
        assert dual_of(graph) == vtk_dual(given)
    for name in ("b.vtu", "b.vtk"):
        save(graph, name)
        assert vtk_dual(vtk_read(name)) == vtk_dual(given) == dual_of(mpants.read(name))
        assert [*map(place, vtk_cells(vtk_read(name)))] == [*map(place, vtk_cells(given))]


@pytest.mark.parametrize("ghosts", [0, 1])
def test_pieces_make_one_mesh(ghosts):
    grid = vtk_hybrid(LINEAR)
    pieces = vtkExtractUnstructuredGridPiece(input_data=grid)
    name = vtk_write(
        xml.vtkXMLUnstructuredGridWriter, pieces, "a.vtu", NumberOfPieces=3, GhostLevel=ghosts
    )
    assert Path(name).read_bytes().count(b"<Piece") == 3
    assert_same(name, grid, in_order=False)
    nodal = mpants.read(name, nodal=True)
    assert (
        connected_components(csr_array((np.ones(2 * nodal.edges), nodal.indices, nodal.indptr)))[0]
        == 1
    )


def test_structured_grids_and_surfaces_are_vtks():
    image = with_costs(vtkImageData(dimensions=(4, 3, 3), spacing=(1, 2, 3), origin=(1, 1, 1)))
    bent = vtkImageDataToPointSet()(image)
    voxels = vtkAppendFilter()(image)
    for grid in (image, bent, voxels):
        assert_same(vtk_write(vtkIOLegacy.vtkDataSetWriter, grid, "a.vtk"), bent)
    skin = vtkGeometryFilter()(vtk_hybrid(LINEAR))
    for kind, name, options in (
        (vtkIOLegacy.vtkDataSetWriter, "a.vtk", {}),
        (xml.vtkXMLPolyDataWriter, "a.vtp", {}),
        (vtkIOGeometry.vtkOBJWriter, "a.obj", {}),
        (vtkIOPLY.vtkPLYWriter, "a.ply", {"FileType": 1}),
        (vtkIOPLY.vtkPLYWriter, "a.ply", {"FileType": 2, "DataByteOrder": 1}),
    ):
        graph, faces = mpants.read(vtk_write(kind, skin, name, **options)), vtk_cells(skin, 2)
        assert [*map(place, cells_of(graph))] == [*map(place, faces)]
        assert 2 * graph.edges == sum(map(len, faces))


@pytest.mark.parametrize(
    "end", ["msh", "inp", "cgns", "med", "su2", "vtk", "bdf", "stl", "vtu", "exo", "xdmf"]
)
def test_a_file_that_is_cut_short_is_refused_or_has_all_its_cells(end):
    hybrid(LINEAR, pyramids=False)
    gmsh.write("a.msh")
    name = f"a.{end}"
    save(mpants.read("a.msh"), name) if end in ("vtu", "exo", "xdmf") else gmsh.write(name)
    whole, data = dual_of(mpants.read(name)), Path(name).read_bytes()
    for size in range(20, len(data), len(data) // 41):
        if end != "inp" or not data[size - 1 : size + 1].count(b"\n"):
            try:
                assert dual_of(mpants.read(write(name, data[:size]))) == whole, data[:size][-99:]
            except mpants.FormatError as error:
                assert str(error).startswith(name) and "\n" not in str(error)
