"""Which file names are meshes'."""

import os
import re

from mpants.formats.text.source import FilePath

# meshio also claims .dat, .e, .node, .post, .svg and .xml, which are more often something else.
_EXTENSIONS = re.compile(
    r"\.(avs|bdf|cgns|dato|ele|ex2|exo|f3grid|fem|h5m|hmf|inp|mdpa|med|meshb?|msh|nas|obj|off|ply"
    r"|stl|su2|tec|ugrid|vol|vtk|vtu|wkt|xdmf|xmf)$"
)


def plain_name(path: FilePath) -> str:
    """Return the file's name in lower case, without its folder or its compression's extension."""
    return re.sub(r"\.(gz|bz2|xz)$", "", os.path.basename(path).lower())


def is_mesh_name(name: FilePath) -> bool:
    """Say whether the extension is a mesh's."""
    return _EXTENSIONS.search(plain_name(name)) is not None
