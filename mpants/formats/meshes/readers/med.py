"""Salome's MED, which lists the cells shape by shape, and each table column by column."""

from typing import Any

import numpy as np

from mpants.formats.meshes import shapes
from mpants.formats.meshes.cursor import Cursor, name_of
from mpants.formats.meshes.lists import Array, grouped, joined
from mpants.formats.meshes.mesh import Mesh, from_blocks
from mpants.formats.meshes.pieces import stacked
from mpants.formats.meshes.readers.hdf5 import opened
from mpants.formats.meshes.shapes import NODES, PLACES, REORDERED, family_of
from mpants.formats.text.source import quoted
from mpants.model.errors import InputError

_LISTED = (
    "PO1:vertex SE2:line SE3:line3 SE4:line4 TR3:triangle QU4:quad TR6:triangle6 TR7:triangle7"
    " QU8:quad8 QU9:quad9 TE4:tetra PY5:pyramid PE6:wedge HE8:hexahedron T10:tetra10"
    " P13:pyramid13 P15:wedge15 P18:wedge18 H20:hexahedron20 H27:hexahedron27"
)
# In the order in which MED numbers them.
_SHAPES = {one[:3]: PLACES[one[4:]] for one in _LISTED.split()}
# Its solids are the mirror images of VTK's.
_CORNERS = {"tetra": "0213", "pyramid": "03214", "wedge": "021354", "hexahedron": "03214765"}
_WHOLE = "MED_NO_PROFILE_INTERNAL"


def read(cursor: Cursor) -> Mesh:
    """Read the mesh."""
    with opened(cursor) as file:
        if len(meshes := file["ENS_MAA"]) != 1:
            raise InputError(f"it has {len(meshes)} meshes, and mpants reads one; save each apart")
        ((name, root),) = meshes.items()
        step = root if "NOE" in root else root[min(root)]
        if unknown := [key for key in step["MAI"] if key not in _SHAPES]:
            raise InputError(f"MED's cells {quoted(unknown[0])} are not read; save it as .vtu")
        blocks = {key: step["MAI"][key] for key in _SHAPES if key in step["MAI"]}
        tables = [
            (_SHAPES[key], _table(_SHAPES[key], one["NOD"][()])) for key, one in blocks.items()
        ]
        mesh = from_blocks(step["NOE/COO"][()].reshape(root.attrs["ESP"], -1).T, tables)
        sizes = np.array([len(table) for _, table in tables])
        mesh.cell_data = stacked(
            [_data(file, one, f"MAI.{key}", "cell") for key, one in blocks.items()], sizes
        )
        mesh.point_data = _data(file, step["NOE"], "NOE", "point")
        if all("NUM" in one for one in blocks.values()):
            mesh.cell_numbers = joined([one["NUM"][()] for one in blocks.values()])
        mesh.point_numbers = step["NOE/NUM"][()] if "NUM" in step["NOE"] else None
        families = file.get(f"FAS/{name}", root.get("FAS", {}))
        mesh.cell_sets = _sets(families.get("ELEME", {}), mesh.cell_data.get("cell_tags"))
        mesh.point_sets = _sets(families.get("NOEUD", {}), mesh.point_data.get("point_tags"))
    return mesh


def _table(shape: int, nodes: Array) -> Array:
    table = nodes.reshape(NODES[shape], -1).T - 1
    if not (corners := _CORNERS.get(family_of(shape))):
        return table
    columns = [*map(int, corners)]
    if shape in REORDERED:
        given = shapes.middles(shape, shapes.MED)
        for one in shapes.middles(shape, shapes.VTK):
            columns.append(
                len(corners) + given.index("".join(sorted(corners[int(c)] for c in one)))
            )
    return table[:, columns]


def _data(file: Any, block: Any, place: str, noun: str) -> dict[str, Array]:
    """Return the families, and the last step of each field that has one row for each."""
    data = {f"{noun}_tags": block["FAM"][()]} if "FAM" in block else {}
    count = block["NOD" if "NOD" in block else "COO"].attrs["NBR"]
    for name, field in file.get("CHA", {}).items():
        values, width = (
            field.get(f"{max(field, default='')}/{place}/{_WHOLE}/CO"),
            field.attrs["NCO"],
        )
        if len(field) and values is not None and values.size == count * width:
            data[name] = values[()] if width == 1 else values[()].reshape(width, count).T
    return data


def _sets(families: Any, tags: Array | None) -> dict[str, Array]:
    members, sets = {} if tags is None else grouped(tags), dict[str, list[Array]]()
    for family in families.values():
        for row in family["GRO/NOM"][()] if "GRO" in family else ():
            own = members.get(int(family.attrs["NUM"]), joined([]))
            sets.setdefault(name_of(row.tobytes().strip(b"\0")), []).append(own)
    return {name: joined(cells) for name, cells in sets.items()}
