"""Some of meshio's readers wait for ever at the end of a truncated file, or return half a mesh."""

import io
import re
from pathlib import Path
from typing import Any

from mpants.formats.meshes.library import meshio

# Those that wait, and whether each reads text.
_WAITING = {"ansys": False, "mdpa": False, "ply": False, "off": True, "tecplot": True}
# A sound reader meets the end only a few times.
_READS_AT_THE_END = 100
# Where a file counts the cells that meshio does not.
_COUNTS = {"vtk": rb"\nCELL_TYPES +(\d+)", "ply": rb"\nelement face +(\d+)"}


class _Impatient(io.FileIO):
    """A file that fails when it is read again and again at its end."""

    empty_reads = 0

    def readinto(self, buffer: Any) -> int:
        count = super().readinto(buffer) or 0
        self.empty_reads += count == 0
        if self.empty_reads > _READS_AT_THE_END:
            raise EOFError("the file ends too soon")
        return count


def read_to_the_end(path: Path, form: str, data: bytes) -> Any:
    """Return the mesh in a file, whose content is `data`, or raise EOFError."""
    is_text_stl = form == "stl" and data.lstrip()[:5] == b"solid" and b"\0" not in data
    if is_text_stl and b"endsolid" not in data[data.rfind(b"vertex") :]:
        raise EOFError("the solid has no end")
    if form == "wkt" and data.count(b"(") != data.count(b")"):
        raise EOFError("its brackets do not close")
    if form in _WAITING:
        with io.BufferedReader(_Impatient(path)) as file:
            mesh = meshio().read(io.TextIOWrapper(file) if _WAITING[form] else file, form)
    else:
        mesh = meshio().read(path, form)
    promised = re.search(_COUNTS[form], data) if form in _COUNTS else None
    if promised and (found := sum(map(len, mesh.cells))) < int(promised[1]):
        raise EOFError(f"{found} of its {int(promised[1])} cells could be read")
    return mesh
