"""The bytes of the files that a partition is written to."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from mpants.formats import meshes
from mpants.formats.text.source import FilePath
from mpants.model.graph import Graph


def is_mesh_output(graph: Graph | None, path: FilePath) -> bool:
    """Say whether the name asks for the mesh with its parts, rather than a partition file."""
    return graph is not None and graph._mesh is not None and meshes.is_mesh_name(path)


def render_arrays(arrays: Mapping[str, Any]) -> bytes:
    """Return an `.npz` file."""
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()
