"""The shapes of cells, and the order in which each format lists their nodes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.model.errors import InputError


class Shape(NamedTuple):
    """Corners come first. 0 nodes stand for any number, 0 corners for all, code -1 for none."""

    name: str
    dimension: int
    corners: int
    nodes: int
    vtk: int = -1
    gmsh: int = -1


# Each family's dimension and corners; then its codes by number of nodes, in VTK and in Gmsh.
_FAMILIES = {
    "vertex": (0, 1, "1:1", "1:15"),
    "line": (1, 2, "2:3 3:21 4:35", "2:1 3:8 4:26 5:27 6:28 7:62 8:63 9:64 10:65 11:66"),
    "triangle": (
        2,
        3,
        "3:5 6:22 7:34",
        "3:2 6:9 9:20 10:21 12:22 15:23 21:25 28:42 36:43 45:44 55:45 66:46",
    ),
    "quad": (
        2,
        4,
        "4:9 6:30 8:23 9:28",
        "4:3 8:16 9:10 12:39 16:36 25:37 36:38 49:47 64:48 81:49 100:50 121:51",
    ),
    "tetra": (
        3,
        4,
        "4:10 10:24",
        "4:4 10:11 16:137 20:29 22:32 35:30 56:31 84:71 120:72 165:73 220:74 286:75",
    ),
    "pyramid": (3, 5, "5:14 13:27 19:37", "5:7 13:19 14:14 21:125 30:118 55:119 91:120 140:121"),
    "wedge": (
        3,
        6,
        "6:13 12:31 15:26 18:32",
        "6:6 15:18 18:13 24:111 40:90 75:91 126:106 196:107 288:108 405:109 550:110",
    ),
    "hexahedron": (
        3,
        8,
        "8:12 20:25 24:33 27:29",
        "8:5 20:17 27:12 32:99 44:100 64:92 125:93 216:94 343:95 512:96 729:97 1000:98",
    ),
}
_CURVED = ("CURVE", "TRIANGLE", "QUADRILATERAL", "TETRAHEDRON", "HEXAHEDRON", "WEDGE", "PYRAMID")


def _listed() -> list[Shape]:
    shapes = [
        Shape("empty", 0, 0, 0, 0),
        Shape("poly_vertex", 0, 0, 0, 2),
        Shape("poly_line", 1, 0, 0, 4),
        Shape("triangle_strip", 2, 0, 0, 6),
        Shape("polygon", 2, 0, 0, 7),
        Shape("penta_prism", 3, 10, 10, 15),
        Shape("hexa_prism", 3, 12, 12, 16),
        Shape("polyhedron", 3, 0, 0, 42),
    ]
    for family, (dimension, corners, *codes) in _FAMILIES.items():
        pairs = ([pair.split(":") for pair in listed.split()] for listed in codes)
        vtk, gmsh = ({int(nodes): int(code) for nodes, code in listed} for listed in pairs)
        for nodes in sorted(vtk | gmsh):
            name = f"{family}{nodes}" if nodes > corners else family
            shapes.append(
                Shape(name, dimension, corners, nodes, vtk.get(nodes, -1), gmsh.get(nodes, -1))
            )
    for basis, first in (("LAGRANGE", 68), ("BEZIER", 75)):
        sizes = zip(_CURVED, (1, 2, 2, 3, 3, 3, 3), (2, 3, 4, 4, 8, 6, 5), strict=True)
        for code, (word, dimension, corners) in enumerate(sizes, first):
            shapes.append(Shape(f"VTK_{basis}_{word}", dimension, corners, 0, code))
    return shapes


# A mesh holds each cell's place in this list. The names are meshio's.
SHAPES = _listed()
PLACES = {shape.name: place for place, shape in enumerate(SHAPES)}
DIMENSIONS, CORNERS, NODES, VTK_CODES, GMSH_CODES = np.array([shape[1:] for shape in SHAPES]).T
POLYHEDRON = PLACES["polyhedron"]
BY_VTK = {shape.vtk: place for place, shape in enumerate(SHAPES) if shape.vtk >= 0}
BY_GMSH = {shape.gmsh: place for place, shape in enumerate(SHAPES) if shape.gmsh >= 0}


# The corners of a square or a cube, as their places in an image; and the other way round.
LATTICE = [0, 1, 3, 2, 4, 5, 7, 6]


def polygons(sizes: NDArray[np.int64]) -> NDArray[np.uint8]:
    """Return the shapes of faces with that many corners."""
    names = ("empty", "vertex", "line", "triangle", "quad", "polygon")
    return np.array([PLACES[name] for name in names], np.uint8)[sizes.clip(0, 5)]


def by_codes(codes: NDArray[Any], known: Mapping[int, int], program: str) -> NDArray[np.uint8]:
    """Return the shapes that a format's codes stand for."""
    used, places = np.unique(codes, return_inverse=True)
    if unknown := [code for code in used.tolist() if code not in known]:
        raise InputError(f"mpants does not know {program}'s cell type {unknown[0]}")
    return np.array([known[code] for code in used.tolist()], np.uint8)[places]


def codes_for(listed: str) -> dict[int, int]:
    """Return the shapes of a list such as `5:triangle 9:quad`."""
    return {int(code): PLACES[name] for code, name in (one.split(":") for one in listed.split())}


def family_of(shape: int) -> str:
    """Return the name of the linear shape."""
    return SHAPES[shape].name.rstrip("0123456789")


def shape_with(family: str, nodes: int) -> int:
    """Return the family's shape of that many nodes."""
    name = family if nodes == SHAPES[PLACES[family]].nodes else f"{family}{nodes}"
    if name not in PLACES:
        raise InputError(f"no {family} cell that mpants knows has {nodes} nodes")
    return PLACES[name]


# An order names, for each node after the corners, the corners that it lies between. A shape
# without nodes on its faces has the first of them. Meshes in memory have VTK's.
Order = dict[str, str]
VTK: Order = {
    "tetra": "01 12 02 03 13 23",
    "pyramid": "01 12 23 03 04 14 24 34 0123",
    "wedge": "01 12 02 34 45 35 03 14 25 0134 1245 0235",
    "hexahedron": "01 12 23 03 45 56 67 47 04 15 26 37 0347 1256 0145 2367 0123 4567 01234567",
}
GMSH: Order = {
    "tetra": "01 12 02 03 23 13",
    "pyramid": "01 03 04 12 14 23 24 34 0123",
    "wedge": "01 02 03 12 14 25 34 35 45 0134 0235 1245",
    "hexahedron": "01 03 04 12 15 23 26 37 45 47 56 67 0123 0145 0347 1256 2367 4567 01234567",
}
# Nastran's too.
CGNS: Order = VTK | {
    "wedge": "01 12 02 03 14 25 34 45 35 0134 1245 0235",
    "hexahedron": "01 12 23 03 04 15 26 37 45 56 67 47 0123 0145 1256 2367 0347 4567 01234567",
}
EXODUS: Order = CGNS | {
    "hexahedron": "01 12 23 03 04 15 26 37 45 56 67 47 01234567 0123 4567 0347 1256 0145 2367",
}
ABAQUS: Order = VTK | {
    "hexahedron": "01 12 23 03 45 56 67 47 04 15 26 37 01234567 0123 4567 0145 1256 2367 0347",
}
MEDIT: Order = VTK | {
    "hexahedron": "01 12 23 03 45 56 67 47 04 15 26 37 0123 4567 0145 1256 2367 0347 01234567",
}
MED: Order = VTK | {
    "hexahedron": "01 12 23 03 45 56 67 47 04 15 26 37 0123 0145 1256 2367 0347 4567 01234567",
}
_QUADRATIC = "tetra10 pyramid13 pyramid14 wedge15 wedge18 hexahedron20 hexahedron27"
# The shapes whose order differs from format to format.
REORDERED = [PLACES[name] for name in _QUADRATIC.split()]


def middles(shape: int, order: Order) -> list[str]:
    """Return the corners around each further node of a shape in REORDERED."""
    return order[family_of(shape)].split()[: NODES[shape] - CORNERS[shape]]


def columns(shape: int, have: Order, want: Order) -> list[int]:
    """Return the columns that turn a table of nodes from one order into another."""
    corners, given = int(CORNERS[shape]), middles(shape, have)
    return [*range(corners), *(corners + given.index(one) for one in middles(shape, want))]
