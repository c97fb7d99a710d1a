"""Write Gmsh's format 4.1, in binary, keeping the order of the nodes and of the cells.

meshio's writer of 4.1 needs entities and reorders the nodes, and meshio cannot read back the cell
data of its 2.2. The layout is from the Gmsh reference manual, "MSH file format".
"""

import struct
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mpants.formats.meshes.library import meshio

_TAGS = ("gmsh:geometrical", "gmsh:physical")
_NODE_ENTITIES = "gmsh:dim_tags"
_COMPONENTS = (1, 3, 9)
# An entity's dimension and tag.
Entity = tuple[int, int]


class Run(NamedTuple):
    """Consecutive cells of one shape and one entity."""

    entity: Entity
    shape: str
    nodes: Any


def gmsh_bytes(mesh: Any) -> bytes:
    """Return the file. The data `set:NAME` of a physical name become that physical group."""
    groups = {
        name: (int(value[1]), int(value[0]))
        for name, value in mesh.field_data.items()
        if value.shape == (2,) and value.dtype.kind in "iu"
    }
    physical: dict[Entity, tuple[int, ...]] = {}
    runs = list(_runs(mesh, groups, physical))
    homes = mesh.point_data.get(_NODE_ENTITIES)
    homes = np.tile(max(physical), (len(mesh.points), 1)) if homes is None else homes.astype(int)
    firsts = homes[[start for start, _ in _stretches(homes)]].tolist()
    entities: dict[Entity, tuple[int, ...]] = dict.fromkeys(map(tuple, firsts), ())
    names = "".join(f'{dim} {tag} "{name}"\n' for name, (dim, tag) in groups.items())
    sections = [
        ("MeshFormat", b"4.1 1 8\n" + struct.pack("=i", 1)),
        *[("PhysicalNames", f"{len(groups)}\n{names}".strip().encode())] * bool(groups),
        ("Entities", b"".join(_entities(entities | physical))),
        ("Nodes", b"".join(_nodes(mesh.points, homes))),
        ("Elements", b"".join(_elements(runs))),
        *[("Periodic", b"".join(_periodic(mesh.gmsh_periodic or [])))] * bool(mesh.gmsh_periodic),
    ]
    written = {*_TAGS, _NODE_ENTITIES, *(f"set:{name}" for name in groups)}
    at_cells = {name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items()}
    for kind, data in (("NodeData", mesh.point_data), ("ElementData", at_cells)):
        for name, values in data.items():
            sections += [] if name in written else [(kind, one) for one in _fields(name, values)]
    return b"".join(
        b"$%s\n%s\n$End%s\n" % (name.encode(), body, name.encode()) for name, body in sections
    )


def _runs(
    mesh: Any, groups: dict[str, Entity], physical: dict[Entity, tuple[int, ...]]
) -> Iterator[Run]:
    """Split the blocks, and note each entity's groups. One that has two sets of them is split."""
    sets = {name: tag for name, (_, tag) in groups.items() if f"set:{name}" in mesh.cell_data}
    tags: dict[tuple[int, ...], int] = {}
    spare = 1 + max((int(tag.max()) for tag in mesh.cell_data.get(_TAGS[0], [])), default=1)
    for at, block in enumerate(mesh.cells):
        names = [*_TAGS, *(f"set:{name}" for name in sets)]
        columns = [mesh.cell_data[n][at] if n in mesh.cell_data else 0 for n in names]
        table = np.column_stack([np.broadcast_to(np.ravel(one), len(block)) for one in columns])
        for start, stop in _stretches(table):
            geometrical, first, *marks = table[start].astype(int).tolist()
            more = [tag for tag, mark in zip(sets.values(), marks, strict=True) if mark]
            own = tuple(dict.fromkeys([first] * (_TAGS[1] in mesh.cell_data) + more))
            if (key := (block.dim, geometrical, *own)) not in tags:
                is_free = geometrical > 0 and (block.dim, geometrical) not in physical
                tags[key] = geometrical if is_free else spare + len(tags)
                physical[block.dim, tags[key]] = own
            yield Run((block.dim, tags[key]), block.type, block.data[start:stop])


def _stretches(table: Any) -> list[tuple[int, int]]:
    changes = 1 + np.flatnonzero((table[1:] != table[:-1]).any(axis=1))
    return list(pairwise([0, *changes.tolist(), len(table)]))


def _entities(entities: dict[Entity, tuple[int, ...]]) -> Iterator[bytes]:
    yield struct.pack("=4Q", *(sum(dim == d for dim, _ in entities) for d in range(4)))
    for (dim, tag), groups in sorted(entities.items()):
        box = [0.0] * (6 if dim else 3)
        yield struct.pack(f"=i{len(box)}dQ{len(groups)}i", tag, *box, len(groups), *groups)
        yield struct.pack("=Q", 0) * (dim > 0)  # No bounding entities.


def _nodes(points: Any, homes: Any) -> Iterator[bytes]:
    stretches, places = _stretches(homes), np.zeros((len(points), 3))
    places[:, : points.shape[1]] = points
    yield struct.pack("=4Q", len(stretches), len(points), 1, len(points))
    for start, stop in stretches:
        yield struct.pack("=3iQ", *homes[start], 0, stop - start)
        yield np.arange(start + 1, stop + 1, dtype=np.uint64).tobytes()
        yield places[start:stop].tobytes()


def _elements(runs: list[Run]) -> Iterator[bytes]:
    facts, total, done = meshio().gmsh.common, sum(len(run.nodes) for run in runs), 0
    yield struct.pack("=4Q", len(runs), total, 1, total)
    for entity, shape, nodes in runs:
        yield struct.pack("=3iQ", *entity, facts._meshio_to_gmsh_type[shape], len(nodes))
        rows = [done + np.arange(len(nodes)), facts._meshio_to_gmsh_order(shape, nodes)]
        yield (np.column_stack(rows).astype(np.uint64) + 1).tobytes()
        done += len(nodes)


def _periodic(links: list[Any]) -> Iterator[bytes]:
    yield struct.pack("=Q", len(links))
    for dim, (tag, master), affine, pairs in links:
        matrix = np.ravel([] if affine is None else affine).astype(np.float64)
        yield struct.pack("=3iQ", dim, tag, master, len(matrix)) + matrix.tobytes()
        yield struct.pack("=Q", len(pairs)) + (np.asarray(pairs, np.uint64) + 1).tobytes()


def _fields(name: str, values: Any) -> Iterator[bytes]:
    """Yield one field, or one for each column where Gmsh has no field so wide."""
    table = values.reshape(len(values), -1)
    count, width = table.shape
    if width not in _COMPONENTS:
        for at, column in enumerate(table.T):
            yield from _fields(f"{name}:{at}", column)
        return
    rows = np.empty(count, [("tag", np.int32), ("values", np.float64, (width,))])
    rows["tag"], rows["values"] = 1 + np.arange(count), table
    quotable = " ".join(name.replace('"', "'").splitlines())
    yield f'1\n"{quotable}"\n1\n0.0\n3\n0\n{width}\n{count}\n'.encode() + rows.tobytes()
