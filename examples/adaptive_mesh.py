"""Partition a mesh, refine a hot spot and repartition; write before.vtu and after.vtu."""

import meshio
import numpy as np

import mpants

SIDE, PARTS = 41, 8
HOT_SPOT, RADIUS = (0.3, 0.3, 0.0), 0.13


def square() -> meshio.Mesh:
    """Return the unit square in triangles."""
    x, y = np.indices((SIDE, SIDE)).reshape(2, -1) / (SIDE - 1)
    corners = np.arange(SIDE**2).reshape(SIDE, SIDE)[:-1, :-1].reshape(-1, 1, 1)
    triangles = corners + np.array([[0, SIDE, SIDE + 1], [0, SIDE + 1, 1]])
    return meshio.Mesh(np.column_stack([x, y, 0 * x]), [("triangle", triangles.reshape(-1, 3))])


def refined(mesh: meshio.Mesh) -> tuple[meshio.Mesh, np.ndarray]:
    """Split each hot triangle in three about its centre; return the mesh and each cell's parent."""
    triangles = mesh.cells[0].data
    centres = mesh.points[triangles].mean(axis=1)
    is_hot = np.linalg.norm(centres - HOT_SPOT, axis=1) < RADIUS
    hot, new_nodes = np.flatnonzero(is_hot), len(mesh.points) + np.arange(is_hot.sum())
    children = [np.column_stack([triangles[hot][:, [i - 1, i]], new_nodes]) for i in range(3)]
    cells = [("triangle", np.concatenate([triangles[~is_hot], *children]))]
    parents = np.concatenate([np.flatnonzero(~is_hot), hot, hot, hot])
    return meshio.Mesh(np.concatenate([mesh.points, centres[hot]]), cells), parents


coarse = square()
before = mpants.partition(coarse, PARTS, tolerance="3%", rounds=5)
before.save("before.vtu")
print(f"before: cut {before.cut}, heaviest part {before.sizes.max()}")

# New cells start where their parents were, which overloads the parts under the hot spot.
fine, parents = refined(coarse)
previous = before.parts[parents]
fine.cell_data["previous"] = [previous]
print(f"refined: heaviest part {np.bincount(previous).max()}")

after = mpants.partition(fine, PARTS, tolerance="3%", previous=previous, max_moved="20%", rounds=5)
after.save("after.vtu")
print(f"after: cut {after.cut}, heaviest part {after.sizes.max()}, moved {after.moved:.0%}")
