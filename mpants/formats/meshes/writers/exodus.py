"""Exodus II. An Exodus input is copied whole, side sets and all, and gains the two variables."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from mpants.formats.meshes import shapes
from mpants.formats.meshes.lists import Array, first_equal, grouped, joined, starts_of
from mpants.formats.meshes.mesh import Mesh, written_data
from mpants.formats.meshes.readers.exodus import block_sizes, names_in, opened
from mpants.formats.meshes.shapes import NODES, PLACES, family_of

_NAMES = {"vertex": "SPHERE", "line": "BAR", "triangle": "TRI", "quad": "QUAD", "tetra": "TETRA"}
_NAMES |= {"pyramid": "PYRAMID", "wedge": "WEDGE", "hexahedron": "HEX"}
_CURVED = ("line3", "triangle6", "triangle7", "quad8", "quad9")
HOLDS = np.isin(
    range(len(NODES)), [*(PLACES[one] for one in (*_NAMES, *_CURVED)), *shapes.REORDERED]
)
# What must grow when a variable is added.
_COUNTS = ("num_elem_var", "num_nod_var")
_NAME_BYTES = 256


def render(mesh: Mesh) -> bytes:
    """Return the file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mesh.exo")
        if "exodus" in mesh.original:
            with opened(mesh.original["exodus"]) as given, _created(path, given.data_model) as file:
                _copy(given, file)
                parts, owners = mesh.cell_data["part"], mesh.point_data["owner"]
                _add_variables(file, given, {"part": parts}, {"owner": owners})
        else:
            with _created(path, "NETCDF3_64BIT_OFFSET") as file:
                mesh = _add_mesh(file, mesh)
                at_cells = _columns(len(mesh.shapes), mesh.cell_sets, mesh.cell_data)
                _add_variables(
                    file, None, at_cells, _columns(len(mesh.points), {}, mesh.point_data)
                )
        return path.read_bytes()


def _created(path: Path, model: Any) -> Any:
    return netCDF4.Dataset(path, "w", format=model, diskless=True, persist=True)


def _put(file: Any, name: str, kind: Any, sizes: dict[str, int], values: Any) -> Any:
    for dimension, size in sizes.items():
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    variable = file.createVariable(name, kind, tuple(sizes))
    variable[:] = values
    return variable


def _put_names(file: Any, key: str, dimension: str, names: list[str]) -> None:
    length = "len_name" if "len_name" in file.dimensions else "len_string"
    size = len(file.dimensions[length])
    rows = np.array([name.encode(errors="replace")[: size - 1] for name in names], f"S{size}")
    _put(file, key, "S1", {dimension: len(names), length: size}, rows.view("S1").reshape(-1, size))


def _copy(given: Any, file: Any) -> None:
    file.setncatts(vars(given))
    for name, dimension in given.dimensions.items():
        if name not in _COUNTS:
            is_time = dimension.isunlimited() or name == "time_step"
            file.createDimension(name, None if is_time else len(dimension))
    for name, variable in given.variables.items():
        if not {*variable.dimensions} & {*_COUNTS}:
            attributes = vars(variable).copy()
            fill = attributes.pop("_FillValue", None)
            copy = file.createVariable(name, variable.dtype, variable.dimensions, fill_value=fill)
            copy.setncatts(attributes)
            if variable.size:
                copy[:] = variable[:]
    if "vals_nod_var" in given.variables:  # Old files have all nodal variables in one.
        for at in range(given["vals_nod_var"].shape[1]):
            old = given["vals_nod_var"]
            new = file.createVariable(f"vals_nod_var{at + 1}", old.dtype, old.dimensions[::2])
            new[:] = old[:, at]


def _add_mesh(file: Any, mesh: Mesh) -> Mesh:
    """A block has one shape and one group, so return the mesh in the order of the blocks."""
    tags = mesh.cell_data.get("gmsh:physical", np.zeros(len(mesh.shapes))).ravel()
    blocks = [*grouped(first_equal(mesh.shapes, tags)).values()]
    numbers = np.arange(1, len(tags) + 1) if mesh.cell_numbers is None else mesh.cell_numbers
    order, is_flat = joined(blocks), not mesh.in_space()[:, 2].any()
    axes = mesh.in_space().T[: 2 if is_flat and shapes.DIMENSIONS[mesh.shapes].max() < 3 else 3]
    file.setncatts({"title": "mpants", "version": np.float32(8), "api_version": np.float32(8)})
    for key, value in (
        ("floating_point_word_size", 8),
        ("file_size", 1),
        ("maximum_name_length", 255),
    ):
        file.setncattr(key, np.int32(value))
    sizes = {"len_name": _NAME_BYTES, "len_string": 33, "four": 4, "num_dim": len(axes)}
    for name, size in {**sizes, "time_step": None}.items():
        file.createDimension(name, size)
    points = {"num_nodes": len(mesh.points)}
    for letter, axis in zip("xyz", axes, strict=False):
        _put(file, f"coord{letter}", "f8", points, axis)
    _put_names(file, "coor_names", "num_dim", [*"xyz"[: len(axes)]])
    _put(file, "elem_num_map", "i4", {"num_elem": len(order)}, numbers[order])
    if mesh.point_numbers is not None and mesh.point_numbers.min() > 0:
        _put(file, "node_num_map", "i4", points, mesh.point_numbers)
    named = {(one.dimension, one.tag): one.name for one in mesh.groups}
    names: list[str] = []
    for at, cells in enumerate(blocks, 1):
        shape, table = mesh.shapes[cells[0]], mesh.table(cells) + 1
        if shape in shapes.REORDERED:
            table = table[:, shapes.columns(shape, shapes.VTK, shapes.EXODUS)]
        kind = _NAMES[family_of(shape)]
        kind = {"QUAD": "SHELL", "TRI": "TRISHELL"}.get(kind, kind) if len(axes) == 3 else kind
        sizes = {f"num_el_in_blk{at}": len(table), f"num_nod_per_el{at}": table.shape[1]}
        kind += str(table.shape[1]) * (kind != "SPHERE")
        _put(file, f"connect{at}", "i4", sizes, table).elem_type = kind
        name = named.get((shapes.DIMENSIONS[shape], tags[cells[0]])) or ""
        names.append(f"{name}_{at}" if name and name in names else name)
    _put_list(file, "eb", "num_el_blk", names)
    if sets := {name: members for name, members in mesh.point_sets.items() if len(members)}:
        _put_list(file, "ns", "num_node_sets", [*sets])
        for at, members in enumerate(sets.values(), 1):
            _put(file, f"node_ns{at}", "i4", {f"num_nod_ns{at}": len(members)}, members + 1)
    return replace(mesh, point_sets={}).subset(order, np.arange(len(mesh.points)))[0]


def _put_list(file: Any, stem: str, dimension: str, names: list[str]) -> None:
    sizes = {dimension: len(names)}
    _put(file, f"{stem}_status", "i4", sizes, 1)
    _put(file, f"{stem}_prop1", "i4", sizes, 1 + np.arange(len(names))).setncattr("name", "ID")
    _put_names(file, f"{stem}_names", dimension, names)


def _columns(count: int, sets: dict[str, Array], data: dict[str, Array]) -> dict[str, Array]:
    return {
        f"{name}:{at}" if table.shape[1] > 1 else name: column
        for name, table in written_data(count, sets, data)
        for at, column in enumerate(table.T)
    }


def _add_variables(
    file: Any, given: Any, at_cells: dict[str, Array], at_points: dict[str, Array]
) -> None:
    """Give the variables their values at every time step, of which there must be one."""
    real = "f4" if getattr(file, "floating_point_word_size", 8) == 4 else "f8"
    if "time_step" not in file.dimensions:
        file.createDimension("time_step", None)
    if "time_whole" not in file.variables:
        file.createVariable("time_whole", real, ("time_step",))
    is_timeless = len(file.dimensions["time_step"]) == 0
    if is_timeless:
        file["time_whole"][0] = 0

    def store(key: str, dimension: str, values: Array) -> None:
        if key not in file.variables:
            file.createVariable(key, real, ("time_step", dimension))
        for step in range(len(file.dimensions["time_step"])):
            file[key][step] = values

    old = [names_in(given, f"name_{kind}_var") if given else [] for kind in ("elem", "nod")]
    cell_names = [*old[0], *(name for name in at_cells if name not in old[0])]
    point_names = [*old[1], *(name for name in at_points if name not in old[1])]
    _put_names(file, "name_elem_var", "num_elem_var", cell_names)
    _put_names(file, "name_nod_var", "num_nod_var", point_names)
    for name, values in at_points.items():
        store(f"vals_nod_var{point_names.index(name) + 1}", "num_nodes", values)
    starts = starts_of(block_sizes(file))
    keys = [
        [f"vals_elem_var{number}eb{at}" for number in range(1, len(cell_names) + 1)]
        for at in range(1, len(starts))
    ]
    for at in np.flatnonzero(np.diff(starts)):
        for name, values in at_cells.items():
            key = keys[at][cell_names.index(name)]
            store(key, f"num_el_in_blk{at + 1}", values[starts[at] : starts[at + 1]])
    truth = [[key in file.variables for key in row] for row in keys]
    _put(file, "elem_var_tab", "i4", {"num_el_blk": 0, "num_elem_var": 0}, truth)
