"""A subdomain's piece of its mesh, with the user's data, sets and boundary cells."""

from dataclasses import replace

import numpy as np

from mpants.formats.meshes import graphs
from mpants.formats.meshes.conversion import Origin
from mpants.formats.meshes.incidence import Lists
from mpants.formats.meshes.lists import distinct, starts_of, taken
from mpants.formats.meshes.mesh import Mesh
from mpants.formats.meshes.writing import spread_parts
from mpants.jit.arrays import Longs
from mpants.model.subdomain import Subdomain, look_up, not_in


class MeshPieces:
    """Goes through the mesh once, so that each piece takes time by its own size."""

    def __init__(self, origin: Origin, parts: Longs) -> None:
        self.origin, mesh = origin, origin.mesh
        self.cell_owners, self.point_owners = spread_parts(origin, parts)
        groups = [one._replace(cells=one.cells[:0]) for one in mesh.groups]
        self.bare = replace(mesh, cell_sets={}, point_sets={}, groups=groups)
        self.cell_sets = {name: np.sort(one) for name, one in mesh.cell_sets.items()}
        self.point_sets = {name: np.sort(one) for name, one in mesh.point_sets.items()}
        # For each vertex, the cells that come with it: those around a node, or a cell's boundary.
        if origin.nodal:
            self.attached = graphs.inverted(distinct(mesh.cells, len(parts)), len(parts))
        else:
            hosts = origin.hosts()
            hosts[origin.cells] = -1
            guests = np.flatnonzero(hosts >= 0)
            starts = starts_of(np.bincount(hosts[guests], minlength=len(parts)))
            self.attached = Lists(
                starts, guests[np.argsort(hosts[guests], kind="stable")].astype("u4")
            )

    def piece(self, one: Subdomain) -> Mesh:
        """Return a mesh whose first cells, or first points if it is nodal, are the vertices."""
        attached, points = taken(self.attached, one.vertices).items.astype(np.int64), None
        if self.origin.nodal:
            cells, points = self._around_nodes(one, attached)
        else:
            cells = np.concatenate([self.origin.cells[one.vertices], attached])
        mesh, points = self.bare.subset(cells, points)
        mesh.cell_data |= {"global_id": cells, "owner": self.cell_owners[cells]}
        mesh.point_data |= {"global_id": points, "owner": self.point_owners[points]}
        mesh.cell_sets = _among(self.cell_sets, cells)
        mesh.point_sets = _among(self.point_sets, points)
        return mesh

    def _around_nodes(self, one: Subdomain, touched: Longs) -> tuple[Longs, Longs]:
        """Return the part's own cells, then others that have only local nodes; and the points."""
        cells, local = not_in(touched[:0], touched), np.sort(one.vertices)
        starts, nodes = taken(self.bare.cells, cells)
        is_within = np.logical_and.reduceat(look_up(local, nodes)[1], starts[:-1])
        is_own = self.cell_owners[cells] == one.part
        further = not_in(local, nodes[np.repeat(is_own, np.diff(starts))])
        kept = np.concatenate([cells[is_own], cells[is_within & ~is_own]])
        return kept, np.concatenate([one.vertices, further])


def _among(sets: dict[str, Longs], places: Longs) -> dict[str, Longs]:
    return {name: np.flatnonzero(look_up(members, places)[1]) for name, members in sets.items()}


def with_ghosts_marked(mesh: Mesh, part: int) -> Mesh:
    """VTK hides the cells and points that another piece owns by a 1 in `vtkGhostType`."""
    cells, points = (
        data | {"vtkGhostType": (data["owner"] != part).astype(np.uint8)}
        for data in (mesh.cell_data, mesh.point_data)
    )
    return replace(mesh, cell_data=cells, point_data=points)
