"""Exodus II, whose variables are named in appendix A of its manual (SAND92-2137)."""

import re
from typing import Any

import netCDF4
import numpy as np

from mpants.formats.meshes import shapes
from mpants.formats.meshes.cursor import Cursor, name_of
from mpants.formats.meshes.lists import Array, checked, joined, starts_of, taken
from mpants.formats.meshes.mesh import Mesh, from_lists, reorder, set_faces
from mpants.formats.meshes.pieces import stacked
from mpants.formats.text.source import quoted
from mpants.model.errors import InputError

_FAMILIES = {
    r"TRI|SHELL[367]\b": "triangle",
    r"BAR|BEAM|TRUSS|EDGE|ROD|LINE|SHELL2": "line",
    r"QUAD|SHELL": "quad",
    r"TET": "tetra",
    r"PYR": "pyramid",
    r"WED": "wedge",
    r"HEX": "hexahedron",
    r"SPH|CIRC|POINT|NODE": "vertex",
}


def opened(data: bytes) -> Any:
    """Open a file's bytes, with values as they are stored."""
    file = netCDF4.Dataset("mesh", memory=data)
    file.set_auto_maskandscale(False)
    file.set_auto_chartostring(False)
    return file


def names_in(file: Any, key: str) -> list[str]:
    """Return a list of names, which may be absent."""
    rows = file[key][:] if key in file.variables else []
    return [name_of(row.tobytes().partition(b"\0")[0]) for row in rows]


def block_sizes(file: Any) -> list[int]:
    """Return the elements of each block."""
    count = len(file.dimensions.get("num_el_blk", ()))
    return [len(file.dimensions.get(f"num_el_in_blk{at + 1}", ())) for at in range(count)]


def read(cursor: Cursor) -> Mesh:
    """Read the mesh, with the data of its last time step."""
    try:
        with opened(cursor.data) as file:
            mesh = _mesh(file)
    except (OSError, RuntimeError, IndexError) as error:
        raise InputError(
            f"netCDF cannot read it ({quoted(str(error))}); is it truncated?"
        ) from None
    mesh.original["exodus"] = cursor.data
    return reorder(mesh, shapes.EXODUS, shapes.VTK)


def _mesh(file: Any) -> Mesh:
    known, sizes = file.variables, block_sizes(file)
    if not any(sizes):
        raise InputError("it is netCDF, but has none of Exodus's blocks of elements")
    axes = [known[key][:] for key in ("coordx", "coordy", "coordz") if key in known]
    blocks = [_block(file, at) for at, size in enumerate(sizes, 1) if size]
    mesh = from_lists(
        np.transpose(axes or known["coord"][:]), *map(joined, zip(*blocks, strict=True))
    )
    if (mesh.shapes == shapes.POLYHEDRON).any():
        lengths, nodes = (_all(file, key) for key in ("fbepecnt", "fbconn"))
        counts = [known[f"ebepecnt{key[7:]}"][:] for key in _keys(file, "facconn")]
        faces = taken(checked(lengths, nodes - 1, len(mesh.points)), _all(file, "facconn") - 1)
        set_faces(mesh, joined(counts), faces)
    _add_data(file, mesh, sizes)
    starts, names = starts_of(sizes), names_in(file, "eb_names")
    mesh.cell_sets = {
        name: np.arange(*starts[at : at + 2]) for at, name in enumerate(names) if name
    }
    names = names_in(file, "ns_names")
    for key in _keys(file, "node_ns"):
        at = int(key[7:]) - 1
        name = "".join(names[at : at + 1]) or f"nodeset{known['ns_prop1'][at]}"
        mesh.point_sets[name] = known[key][:].astype(np.int64) - 1
    maps = (known.get(key) for key in ("elem_num_map", "node_num_map"))
    mesh.cell_numbers, mesh.point_numbers = (
        None if one is None else one[:].astype(np.int64) for one in maps
    )
    return mesh


def _keys(file: Any, stem: str) -> list[str]:
    keys = [key for key in file.variables if re.fullmatch(rf"{stem}\d+", key)]
    return sorted(keys, key=lambda key: int(key[len(stem) :]))


def _all(file: Any, stem: str) -> Array:
    return joined([file[key][:].ravel() for key in _keys(file, stem)])


def _block(file: Any, at: int) -> tuple[Array, Array, Array]:
    """Return the shapes, the lengths and the nodes."""
    if f"facconn{at}" in file.variables:  # Their faces will give their nodes.
        count = len(file[f"ebepecnt{at}"])
        return np.full(count, shapes.POLYHEDRON), np.full(count, 4), np.zeros(4 * count, np.int32)
    table, kind = file[f"connect{at}"][:] - 1, file[f"connect{at}"].elem_type.upper()
    if kind.startswith("NSIDED"):
        return shapes.polygons(lengths := file[f"ebepecnt{at}"][:]), lengths, table
    count, size = table.shape
    named = f"SHELL{size}" if kind.startswith("SHELL") else kind
    if not (family := next((one for key, one in _FAMILIES.items() if re.match(key, named)), None)):
        raise InputError(f"mpants does not know Exodus's element type {quoted(kind)}")
    return np.full(count, shapes.shape_with(family, size)), np.full(count, size), table.ravel()


def _add_data(file: Any, mesh: Mesh, sizes: list[int]) -> None:
    known, has_times = file.variables, len(file.dimensions.get("time_step", ())) > 0
    blocks: list[dict[str, Array]] = [{} for _ in sizes]
    names = names_in(file, "name_elem_var") if has_times else []
    for at, block in enumerate(blocks, 1):
        if "eb_prop1" in known:
            block["exodus:block"] = np.full(sizes[at - 1], known["eb_prop1"][at - 1])
        for column, name in enumerate(names_in(file, f"attrib_name{at}")):
            block[name or f"attribute{column + 1}"] = known[f"attrib{at}"][:, column]
        keys = {name: f"vals_elem_var{number}eb{at}" for number, name in enumerate(names, 1)}
        block |= {name: known[key][-1] for name, key in keys.items() if key in known}
    mesh.cell_data = stacked(blocks, np.array(sizes))
    for at, name in enumerate(names_in(file, "name_nod_var") if has_times else []):
        key = f"vals_nod_var{at + 1}"
        mesh.point_data[name] = known[key][-1] if key in known else known["vals_nod_var"][-1, at]
