"""To and from meshio's objects, whose cells come in blocks of one shape."""

import re
from importlib import import_module
from typing import Any

import numpy as np

from mpants.formats.meshes.lists import Array, checked, grouped, joined, starts_of
from mpants.formats.meshes.mesh import Group, Mesh, from_lists, runs, set_faces
from mpants.formats.meshes.shapes import (
    DIMENSIONS,
    LATTICE,
    NODES,
    PLACES,
    POLYHEDRON,
    SHAPES,
    shape_with,
)
from mpants.model.errors import InputError
from mpants.model.graph import whole_numbers

# meshio's names for what VTK lists in the order of an image.
_LATTICE = {"pixel": ("quad", LATTICE[:4]), "voxel": ("hexahedron", LATTICE)}


def from_meshio(given: Any) -> Mesh:
    """Check a `meshio.Mesh`, and put its blocks end to end."""
    kept = [at for at, block in enumerate(given.cells) if len(block)]
    blocks = [given.cells[at] for at in kept]
    sizes, tables = [*map(len, blocks)], [_table(block) for block in blocks]
    shapes = np.repeat(np.array([shape for shape, _ in tables], np.uint8), sizes)
    lengths = np.repeat(np.array([table.shape[1] for _, table in tables], np.int64), sizes)
    mesh = from_lists(given.points, shapes, lengths, joined([one.ravel() for _, one in tables]))
    if solids := [cell for one in blocks if one.type.startswith("polyhedron") for cell in one.data]:
        faces = [face for cell in solids for face in cell]
        nodes = whole_numbers(np.concatenate(faces), "the nodes of the mesh's polyhedra")
        lists = checked([*map(len, faces)], nodes, len(mesh.points))
        set_faces(mesh, np.array([*map(len, solids)]), lists)
    for name, values in given.cell_data.items():
        if len(values) != len(given.cells) or [len(values[at]) for at in kept] != sizes:
            raise InputError(f"the mesh's cell data {name!r} do not fit its blocks of cells")
        mesh.cell_data[name] = joined([np.asarray(values[at]) for at in kept])
    mesh.point_data = {name: np.asarray(values) for name, values in given.point_data.items()}
    mesh.point_sets = {name: np.asarray(one, np.int64) for name, one in given.point_sets.items()}
    starts = starts_of([*map(len, given.cells)])
    for name, members in given.cell_sets.items():
        if name != "gmsh:bounding_entities":  # These are entities' numbers, not cells'.
            mesh.cell_sets[name] = _members(members, starts)
    _add_groups(mesh, given.field_data)
    for dimension, (tag, master), affine, pairs in given.gmsh_periodic or []:
        matrix = np.ravel([] if affine is None else affine)
        mesh.periodic.append((dimension, tag, master, matrix, np.asarray(pairs, np.int64)))
    return mesh


def _table(block: Any) -> tuple[int, Array]:
    if block.type.startswith("polyhedron"):  # Its faces will give its nodes.
        return POLYHEDRON, np.zeros((len(block), 4), np.int64)
    table = whole_numbers(block.data, f"the nodes of the mesh's {block.type} cells")
    family, order = _LATTICE.get(block.type, (re.sub(r"\d+$", "", block.type), slice(None)))
    if table.ndim != 2 or family not in PLACES:
        raise InputError(f"the mesh's {block.type} cells cannot have the shape {table.shape}")
    has_size = NODES[PLACES[family]] > 0
    return shape_with(family, table.shape[1]) if has_size else PLACES[family], table[:, order]


def _members(blocks: Any, starts: Array) -> Array:
    """Places count within a block; but meshio's reader of FLAC3D counts through all of them."""
    found = [np.asarray([] if one is None else one, np.int64) for one in blocks][: len(starts) - 1]
    is_local = all((one < size).all() for one, size in zip(found, np.diff(starts), strict=False))
    places = joined([one + start * is_local for one, start in zip(found, starts, strict=False)])
    return places[places < starts[-1]]


def _add_groups(mesh: Mesh, fields: dict[str, Any]) -> None:
    if (physical := mesh.cell_data.get("gmsh:physical")) is None:
        return
    pairs = {name: np.asarray(value) for name, value in fields.items()}
    names = {(int(one[1]), int(one[0])): name for name, one in pairs.items() if one.shape == (2,)}
    dimensions = DIMENSIONS[mesh.shapes]
    keys = grouped(physical.ravel().astype(np.int64) * 4 + dimensions)
    groups = {(key % 4, key // 4): cells for key, cells in keys.items() if key >= 4}
    for key, name in names.items():
        more = mesh.cell_sets.get(name, joined([]))
        groups[key] = np.union1d(groups.get(key, joined([])), more[dimensions[more] == key[0]])
    mesh.set_groups([Group(*key, names.get(key), cells) for key, cells in groups.items()])


def to_meshio(mesh: Mesh) -> Any:
    """Return a `meshio.Mesh` with the cells in the same order."""
    try:
        meshio = import_module("meshio")
    except ImportError:
        raise InputError("a mesh object needs meshio: pip install 'mpants[mesh]'") from None
    # Its table of dimensions lacks some shapes.
    meshio._mesh.topological_dimension.update({one.name: one.dimension for one in SHAPES})
    stretches = [*runs(mesh.shapes, np.diff(mesh.cells.starts))]
    sets = {name: np.sort(members) for name, members in mesh.cell_sets.items()}
    return meshio.Mesh(
        mesh.points,
        [_block(mesh, run) for run in stretches],
        dict(mesh.point_data),
        {name: [values[run] for run in stretches] for name, values in mesh.cell_data.items()},
        {one.name: np.array([one.tag, one.dimension]) for one in mesh.groups if one.name},
        point_sets=dict(mesh.point_sets),
        cell_sets={
            name: [
                members[slice(*np.searchsorted(members, [run.start, run.stop]))] - run.start
                for run in stretches
            ]
            for name, members in sets.items()
        },
    )


def _block(mesh: Mesh, run: slice) -> tuple[str, Any]:
    shape, table = mesh.shapes[run.start], mesh.table(run).astype(np.int64)
    if not mesh.faces or shape != POLYHEDRON:
        return SHAPES[shape].name, table
    firsts, (starts, nodes) = mesh.faces
    return f"polyhedron{table.shape[1]}", [
        [nodes[starts[face] : starts[face + 1]] for face in range(firsts[cell], firsts[cell + 1])]
        for cell in range(run.start, run.stop)
    ]
