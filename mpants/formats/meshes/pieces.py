"""Put together a mesh that is stored in pieces, each with its own points."""

from collections.abc import Sequence

import numpy as np

from mpants.formats.meshes.incidence import Lists
from mpants.formats.meshes.lists import Array, first_equal, joined, starts_of
from mpants.formats.meshes.mesh import Faces, Mesh
from mpants.model.messages import note


def assembled(pieces: Sequence[Mesh]) -> Mesh:
    """Put the pieces end to end. A point at the very place of an earlier piece's is its twin."""
    if len(pieces) == 1:
        return pieces[0]
    bases = starts_of([len(piece.points) for piece in pieces])
    firsts = starts_of([len(piece.shapes) for piece in pieces])
    points = np.zeros((bases[-1], 3))
    for piece, base in zip(pieces, bases, strict=False):
        points[base : base + len(piece.points), : piece.points.shape[1]] = piece.points
    shapes = joined([piece.shapes for piece in pieces]).astype(np.uint8)
    mesh = Mesh(points, shapes, _lists([piece.cells for piece in pieces], bases))
    if any(piece.faces for piece in pieces):
        none = Lists(starts_of([]), np.empty(0, np.uint32))
        faces = [
            one.faces or Faces(np.zeros(len(one.shapes) + 1, np.int64), none) for one in pieces
        ]
        counts = joined([np.diff(one.firsts) for one in faces])
        mesh.faces = Faces(starts_of(counts), _lists([one.nodes for one in faces], bases))
    mesh.cell_data = stacked([piece.cell_data for piece in pieces], np.diff(firsts))
    mesh.point_data = stacked([piece.point_data for piece in pieces], np.diff(bases))
    mesh.cell_sets = _sets([piece.cell_sets for piece in pieces], firsts)
    mesh.point_sets = _sets([piece.point_sets for piece in pieces], bases)
    twins, own = first_equal(*points.T), np.arange(len(points))
    twins = np.where(twins < np.repeat(bases[:-1], np.diff(bases)), twins, own)
    shared = np.count_nonzero(twins != own)
    mesh.twins = twins.astype(np.uint32) if shared else None
    mesh.notes.append(note(f"its {len(pieces)} pieces are joined at {shared} coinciding points"))
    return mesh


def stacked(blocks: Sequence[dict[str, Array]], sizes: Array) -> dict[str, Array]:
    """Put blocks of data end to end, with NaN where a block lacks them."""
    samples = {name: values for block in blocks for name, values in block.items()}
    return {
        name: np.concatenate(
            [
                block[name] if name in block else np.full((size, *sample.shape[1:]), np.nan)
                for block, size in zip(blocks, sizes, strict=True)
                if size or name in block
            ]
        )
        for name, sample in samples.items()
    }


def _lists(lists: Sequence[Lists], bases: Array) -> Lists:
    items = joined([one.items + np.uint32(base) for one, base in zip(lists, bases, strict=False)])
    return Lists(starts_of(joined([np.diff(one.starts) for one in lists])), items.astype(np.uint32))


def _sets(sets: Sequence[dict[str, Array]], bases: Array) -> dict[str, Array]:
    found: dict[str, list[Array]] = {}
    for own, base in zip(sets, bases, strict=False):
        for name, members in own.items():
            found.setdefault(name, []).append(members + base)
    return {name: joined(members) for name, members in found.items()}
