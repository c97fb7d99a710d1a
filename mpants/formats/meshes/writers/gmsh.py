"""Gmsh's format 4.1, in binary, with the order and the numbers of the nodes and of the cells."""

import struct
from collections.abc import Iterator

import numpy as np

from mpants.formats.meshes import shapes
from mpants.formats.meshes.lists import Array, first_equal
from mpants.formats.meshes.mesh import Mesh, marked, runs, written_data
from mpants.formats.meshes.shapes import DIMENSIONS, GMSH_CODES

HOLDS = GMSH_CODES >= 0
_STRUCTURE = ("gmsh:geometrical", "gmsh:physical", "gmsh:dim_tags")
_COMPONENTS = (1, 3, 9)
# An entity's dimension and tag, and its physical groups.
Entities = dict[tuple[int, int], list[int]]


def render(mesh: Mesh) -> bytes:
    """Return the file."""
    tags, entities = _entities_of(mesh)
    nodes = _numbers(mesh.point_numbers, len(mesh.points))
    cells = _numbers(mesh.cell_numbers, len(mesh.shapes))
    homes = mesh.point_data.get("gmsh:dim_tags", np.tile(max(entities), (len(nodes), 1))).astype(
        int
    )
    more = [*map(tuple, homes[[run.start for run in runs(*homes.T)]].tolist())]
    more += [(link[0], tag) for link in mesh.periodic for tag in link[1:3]]
    named = [one for one in mesh.groups if one.name is not None]
    names = [f'{one.dimension} {one.tag} "{_quotable(str(one.name))}"' for one in named]
    sections = [
        ("MeshFormat", b"4.1 1 8\n" + struct.pack("=i", 1)),
        *[("PhysicalNames", "\n".join([str(len(names)), *names]).encode())] * bool(names),
        ("Entities", b"".join(_entities({key: [] for key in more} | entities))),
        ("Nodes", b"".join(_nodes(mesh, nodes, homes))),
        ("Elements", b"".join(_elements(mesh, tags, cells, nodes))),
        *[("Periodic", b"".join(_periodic(mesh, nodes)))] * bool(mesh.periodic),
    ]
    groups = {one.name for one in named}
    loose = {name: members for name, members in mesh.cell_sets.items() if name not in groups}
    for kind, numbers, sets, data in (
        ("NodeData", nodes, mesh.point_sets, mesh.point_data),
        ("ElementData", cells, loose, mesh.cell_data),
    ):
        for name, table in written_data(len(numbers), sets, data):
            if name not in _STRUCTURE or (name == "gmsh:physical" and not mesh.groups):
                sections += [(kind, field) for field in _fields(name, numbers, table)]
    return b"".join(
        b"$%s\n%s\n$End%s\n" % (name.encode(), body, name.encode()) for name, body in sections
    )


def _numbers(given: Array | None, count: int) -> Array:
    """Return the user's numbers if Gmsh can have them, or else count from 1."""
    fits = given is not None and 0 < given.min() <= given.max() < 2**31
    if given is not None and fits and len(np.unique(given)) == count:
        return given.astype(np.uint64)
    return np.arange(1, count + 1, dtype=np.uint64)


def _entities_of(mesh: Mesh) -> tuple[Array, Entities]:
    """Return each cell's entity. Groups hold whole entities, so one that they divide is split."""
    count, dimensions = len(mesh.shapes), DIMENSIONS[mesh.shapes]
    given = mesh.cell_data.get("gmsh:geometrical", np.ones(count)).ravel().astype(np.int64)
    kinds, groups = np.zeros(count, np.int64), [list[int]()]
    for group in mesh.groups:
        before, places = np.unique(kinds[group.cells], return_inverse=True)
        kinds[group.cells] = len(groups) + places
        groups += [[*groups[kind], group.tag] for kind in before]
    firsts, tags, entities = first_equal(kinds, given, dimensions), given.copy(), Entities()
    leading, spare = mesh.cell_data.get("gmsh:physical", given).ravel(), max(given.max(), 0)
    for cell in np.flatnonzero(marked(count, firsts)):
        if given[cell] <= 0 or (dimensions[cell], given[cell]) in entities:
            tags[cell] = spare = spare + 1
        own = sorted(groups[kinds[cell]], key=lambda tag: tag != leading[cell])
        entities[int(dimensions[cell]), int(tags[cell])] = own
    return tags[firsts], entities


def _entities(entities: Entities) -> Iterator[bytes]:
    yield struct.pack("=4Q", *(sum(dim == d for dim, _ in entities) for d in range(4)))
    for (dim, tag), groups in sorted(entities.items()):
        box = [0.0] * (6 if dim else 3)
        yield struct.pack(f"=i{len(box)}dQ{len(groups)}i", tag, *box, len(groups), *groups)
        yield struct.pack("=Q", 0) * (dim > 0)  # No bounding entities.


def _nodes(mesh: Mesh, numbers: Array, homes: Array) -> Iterator[bytes]:
    stretches, places = [*runs(*homes.T)], mesh.in_space()
    yield struct.pack("=4Q", len(stretches), len(numbers), numbers.min(), numbers.max())
    for run in stretches:
        yield struct.pack("=3iQ", *homes[run.start], 0, run.stop - run.start)
        yield numbers[run].tobytes() + places[run].tobytes()


def _elements(mesh: Mesh, tags: Array, numbers: Array, nodes: Array) -> Iterator[bytes]:
    stretches = [*runs(mesh.shapes, tags)]
    yield struct.pack("=4Q", len(stretches), len(numbers), numbers.min(), numbers.max())
    for run in stretches:
        shape, table = mesh.shapes[run.start], nodes[mesh.table(run)]
        if shape in shapes.REORDERED:
            table = table[:, shapes.columns(shape, shapes.VTK, shapes.GMSH)]
        yield struct.pack("=3iQ", DIMENSIONS[shape], tags[run.start], GMSH_CODES[shape], len(table))
        yield np.column_stack([numbers[run], table]).tobytes()


def _periodic(mesh: Mesh, nodes: Array) -> Iterator[bytes]:
    yield struct.pack("=Q", len(mesh.periodic))
    for dim, tag, master, matrix, pairs in mesh.periodic:
        known = pairs[(pairs >= 0).all(axis=1)]
        yield struct.pack(f"=3iQ{len(matrix)}d", dim, tag, master, len(matrix), *matrix)
        yield struct.pack("=Q", len(known)) + nodes[known].tobytes()


def _fields(name: str, numbers: Array, table: Array) -> Iterator[bytes]:
    """Yield one field, or one for each column where Gmsh has no field so wide."""
    if (width := table.shape[1]) not in _COMPONENTS:
        for at in range(width):
            yield from _fields(f"{name}:{at}", numbers, table[:, at : at + 1])
        return
    rows = np.empty(len(table), [("tag", np.int32), ("values", np.float64, (width,))])
    rows["tag"], rows["values"] = numbers, table
    rows = rows[~np.isnan(rows["values"]).all(axis=1)]
    yield f'1\n"{_quotable(name)}"\n1\n0.0\n3\n0\n{width}\n{len(rows)}\n'.encode() + rows.tobytes()


def _quotable(name: str) -> str:
    return " ".join(name.replace('"', "'").splitlines())
