"""Which paths are meshes', and what stands beside them."""

import os
import re
from contextlib import suppress
from pathlib import Path

from mpants.formats.text.source import FilePath
from mpants.model.errors import FormatError

# Each reader's extensions.
_READERS = {
    "abaqus": "inp",
    "cgns": "cgns",
    "exodus": "e ex2 exii exo exoii g gen",
    "flac3d": "f3grid",
    "gmsh": "msh msh2 msh22 msh4 msh41",
    "med": "med rmed",
    "medit": "mesh meshb",
    "nastran": "bdf fem nas",
    "obj": "obj",
    "off": "off",
    "ply": "ply",
    "stl": "stl",
    "su2": "su2",
    "tetgen": "ele node",
    "vtk": "vtk",
    "vtu": "pvtu vtp vtu",
    "xdmf": "xdmf xmf",
}
READERS = {end: reader for reader, ends in _READERS.items() for end in ends.split()}
MESHIO = "`meshio convert FILE mesh.vtu`"
PARAVIEW = "ParaView, as .vtu"
_GMSH = "`gmsh FILE -save -o mesh.msh`"
# Formats whose cells no reader here is known to keep whole and in order; and what converts each.
REFUSED = {
    "avs": ("AVS UCD", PARAVIEW),
    "cas": ("Fluent", PARAVIEW),
    "dato": ("PERMAS", MESHIO),
    "h5m": ("MOAB", "`mbconvert FILE mesh.vtk`"),
    "hmf": ("HMF", MESHIO),
    "mdpa": ("Kratos", MESHIO),
    "neu": ("Gambit", PARAVIEW),
    "post": ("PERMAS", MESHIO),
    "tec": ("Tecplot", PARAVIEW),
    "ugrid": ("UGRID", MESHIO),
    "unv": ("I-deas", _GMSH),
    "vol": ("Netgen", "Netgen's export to Gmsh"),
    "vtkhdf": ("VTKHDF", PARAVIEW),
    "vtm": ("VTK multiblock", "ParaView's Merge Blocks, as .vtu"),
    "wkt": ("WKT", MESHIO),
}
# Graphs often have these, so the content must show a mesh.
_AMBIGUOUS = {"e", "g", "gen", "node", "post"}
NETCDF = rb"CDF[\x01\x02\x05]|\x89HDF"


class NoMeshError(FormatError):
    """Only the file's name is a mesh's."""


def extension(path: FilePath) -> str:
    """Return the extension in lower case, under that of the compression."""
    return Path(re.sub(r"\.(gz|bz2|xz)$", "", os.path.basename(path).lower())).suffix[1:]


def is_mesh_name(path: FilePath) -> bool:
    """Say whether the extension is a mesh's."""
    return extension(path) in READERS or extension(path) in REFUSED


def is_mesh_input(path: FilePath) -> bool:
    """Say whether this is an OpenFOAM case, or has a mesh's name."""
    if extension(path) in _AMBIGUOUS and os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            return re.match(NETCDF + b"|!PERMAS", file.read(7)) is not None
    return (is_mesh_name(path) and extension(path) not in _AMBIGUOUS) or bool(poly_mesh(path))


def poly_mesh(path: FilePath) -> Path | None:
    """Return the folder `polyMesh` of an OpenFOAM case, if the path is one."""
    root = Path(path).parent if extension(path) in ("foam", "openfoam") else Path(path)
    for folder in (root / "constant" / "polyMesh", root / "polyMesh", root):
        if os.path.isfile(packed(folder / "owner")):
            return folder
    is_case = os.path.isfile(root / "system" / "controlDict") or root.name == "polyMesh"
    return root / "constant" / "polyMesh" if is_case and root.is_dir() else None


def packed(path: Path) -> Path:
    """Return a file of OpenFOAM's, which may be gzipped."""
    zipped = path.with_name(f"{path.name}.gz")
    return zipped if not os.path.isfile(path) and os.path.isfile(zipped) else path


def default_output(path: FilePath) -> str | None:
    """Return where `decomposePar` looks for a case's partition."""
    folder = poly_mesh(path)
    return os.path.normpath(folder / os.pardir / "cellDecomposition") if folder else None


def companions(path: FilePath) -> list[str]:
    """List the other files that a mesh is usually read from."""
    if folder := poly_mesh(path):
        return [str(file) for file in folder.glob("*") if file.is_file()]
    other = {"ele": ".node", "node": ".ele", "xdmf": ".h5", "xmf": ".h5"}.get(extension(path))
    beside = os.path.splitext(path)[0] + (other or "")
    return [beside] if other and os.path.isfile(beside) else []
