"""A case's graph, which needs only the cells at each face; and its mesh, fields and settings."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from mpants.formats.meshes.conversion import Origin
from mpants.formats.meshes.incidence import Lists
from mpants.formats.meshes.lists import Array, checked, taken
from mpants.formats.meshes.mesh import Mesh, from_lists, set_faces
from mpants.formats.meshes.names import packed
from mpants.formats.meshes.openfoam.files import COMMENT, FoamFile, entries
from mpants.formats.meshes.shapes import POLYHEDRON
from mpants.formats.meshes.weights import chosen_weights
from mpants.formats.text.source import quoted, read_bytes
from mpants.model.errors import FormatError, InputError
from mpants.model.graph import Graph, assemble, from_rows
from mpants.model.limits import check_size
from mpants.model.messages import flag, note, warning
from mpants.model.options import Reading

# These pair their faces one to one, and `decomposePar` makes processor faces of those it cuts.
_CYCLIC = (b"cyclic", b"cyclicSlip", b"nonuniformTransformCyclic")
_INTERPOLATED = rb"cyclic\w*A\w*MI|nonConformalCyclic"
_DEEPEST_INCLUDE = 8
Patches = dict[bytes, dict[bytes, bytes]]


def graph_of_case(folder: Path, reading: Reading) -> Graph:
    """Join the cells at each inner or cyclic face. An edge weighs as much as its faces."""
    if reading.nodal or reading.ncommon:
        option = flag("nodal" if reading.nodal else "ncommon")
        raise InputError(f"{option} does not apply: OpenFOAM divides cells, at their faces")
    owner, neighbour, cells = _sides(folder)
    patches = _patches(folder, len(neighbour), len(owner))
    pairs = [(owner[: len(neighbour)], neighbour), *_cyclic_pairs(patches, owner)]
    tails, heads = (np.concatenate(ends).astype(np.uint32) for ends in zip(*pairs, strict=True))
    check_size(cells, len(tails))
    rows, loops = assemble(cells, tails, heads, None, None, base=0)
    if len(rows.indices) // 2 + loops != len(tails):
        rows = assemble(cells, tails, heads, np.ones(len(tails)), "sum", base=0)[0]
    origin = Origin(partial(_mesh, folder), np.arange(cells), folder=folder)
    graph = from_rows(rows, chosen_weights(origin, rows, reading), None, _notes(folder, patches))
    return replace(graph, _mesh=origin)


def _sides(folder: Path) -> tuple[Array, Array, int]:
    if not packed(folder / "owner").is_file():
        regions = sorted(str(one) for one in folder.parent.glob("*/polyMesh"))
        remedy = f"name a region's, such as {regions[0]}" if regions else "run blockMesh first"
        raise InputError(f"the case has no mesh in {folder}; {remedy}")
    owner, neighbour = (FoamFile(folder / name).items("i") for name in ("owner", "neighbour"))
    if len(neighbour) and neighbour[-1] < 0:  # Old versions list -1 for each boundary face.
        neighbour = neighbour[: np.argmax(neighbour < 0)]
    cells = 1 + int(max(owner.max(initial=-1), neighbour.max(initial=-1)))
    if min(owner.min(initial=0), neighbour.min(initial=0)) < 0 or not 0 < cells <= len(owner):
        raise InputError("its files owner and neighbour do not number the cells from 0")
    return owner, neighbour, cells


def _patches(folder: Path, inner: int, faces: int) -> Patches:
    file = FoamFile(folder / "boundary")
    text = re.sub(COMMENT, b"", file.data[file.at :])
    found = re.findall(rb"([^\s{}();]++)\s*+\{((?:[^{}]++|\{(?:[^{}]++|\{[^{}]*+\})*\})*)\}", text)
    patches = {name: entries(re.sub(rb"(?s)\w+\s*\{.*\}", b"", body)) for name, body in found}
    if not text.rstrip(b" \t\r\n;").endswith(b")"):
        raise file.cut_short("before its list closes")
    for name, patch in patches.items():
        if patch.get(b"startFace") != b"%d" % inner or not patch.get(b"nFaces", b"").isdigit():
            raise FormatError(f"{file.name}: patch {quoted(name)} should start at face {inner}")
        inner += int(patch[b"nFaces"])
    if inner != faces:
        raise FormatError(f"{file.name}: its patches end at face {inner}, but owner has {faces}")
    return patches


def _cyclic_pairs(patches: Patches, owner: Array) -> list[tuple[Array, Array]]:
    cells = {
        name: owner[int(patch[b"startFace"]) :][: int(patch[b"nFaces"])]
        for name, patch in patches.items()
        if patch.get(b"type") in _CYCLIC
    }
    pairs = []
    for name, own in cells.items():
        other = patches[name].get(b"neighbourPatch") or _coupled(patches, name)
        if other is None and len(own) % 2 == 0:  # Old versions have both sides in one patch.
            pairs.append((own[: len(own) // 2], own[len(own) // 2 :]))
        elif other not in cells or len(cells[other]) != len(own):
            raise InputError(f"the cyclic patch {quoted(name)} has no neighbour of its size")
        elif name < other:
            pairs.append((own, cells[other]))
    return pairs


def _coupled(patches: Patches, name: bytes) -> bytes | None:
    group = patches[name].get(b"coupleGroup")
    others = (key for key, one in patches.items() if one.get(b"coupleGroup") == group and group)
    return next((key for key in others if key != name), None)


def _notes(folder: Path, patches: Patches) -> list[str]:
    notes: list[str] = []
    if any(re.fullmatch(_INTERPOLATED, one.get(b"type", b"")) for one in patches.values()):
        notes.append(note("patches that interpolate, such as cyclicAMI, join no cells"))
    later = [time / "polyMesh" for time in _times(folder) if any(time.glob("polyMesh/owner*"))]
    if later and folder.resolve().parent.name == "constant":
        notes.append(warning(f"the mesh in constant is read; name {later[0]} to read that one"))
    return notes


def _mesh(folder: Path) -> Mesh:
    """Return polyhedra whose faces point outwards."""
    owner, neighbour, cells = _sides(folder)
    points = FoamFile(folder / "points").items("f", 3).reshape(-1, 3)
    starts, nodes = checked(*FoamFile(folder / "faces").faces(), len(points))
    if len(starts) - 1 != len(owner):
        raise InputError(f"{folder} has {len(starts) - 1} faces, but {len(owner)} owners")
    # Read backwards, the faces are turned over, and the last is the first.
    both = Lists(np.append(starts, 2 * starts[-1] - starts[-2::-1]), np.append(nodes, nodes[::-1]))
    sides = np.concatenate([owner, neighbour])
    faces = np.append(np.arange(len(owner)), 2 * len(owner) - 1 - np.arange(len(neighbour)))
    mesh = from_lists(
        points, np.full(cells, POLYHEDRON), np.full(cells, 4), np.zeros(4 * cells, int)
    )
    return set_faces(mesh, np.bincount(sides), taken(both, faces[np.argsort(sides, kind="stable")]))


def _case(folder: Path) -> tuple[Path, str]:
    """Return the case's folder, and the region's name if there is one."""
    above = folder.resolve().parent if folder.name != "polyMesh" else folder.absolute().parent
    is_region = above.name != "constant" and above.parent.name == "constant"
    return (above.parent.parent, above.name) if is_region else (above.parent, "")


def _times(folder: Path) -> list[Path]:
    """List the times' folders, the latest first."""
    case, region = _case(folder)
    times = [one for one in case.glob("*") if re.fullmatch(r"\d+\.?\d*(e[-+]?\d+)?", one.name)]
    return [time / region for time in sorted(times, key=lambda time: -float(time.name))]


def field_of(folder: Path, name: str, cells: int) -> Array | None:
    """Return the cells' values of a field at the latest time that has it, or in `constant`."""
    for place in (*_times(folder), folder.absolute().parent):
        if name and packed(place / name).is_file():
            values = (file := FoamFile(place / name)).cell_values(cells)
            if len(values) != cells:
                raise FormatError(f"{file.name}: it has {len(values)} values, for {cells} cells")
            return values
    return None


def subdomains(folder: Path) -> int | None:
    """Return `numberOfSubdomains`, or None if the case has no `decomposeParDict`."""
    case, region = _case(folder)
    for path in (case / "system" / region / "decomposeParDict", case / "system/decomposeParDict"):
        if path.is_file():
            settings = _settings(path, _DEEPEST_INCLUDE)
            value = settings.get(b"numberOfSubdomains", b"")
            value = settings.get(value.lstrip(b"$:"), value)
            if not value.isdigit():
                raise FormatError(f"{path}: numberOfSubdomains is no plain number; give K")
            return int(value)
    return None


def _settings(path: Path, depth: int) -> dict[bytes, bytes]:
    """Return a dictionary's outermost entries, over those of the files that it includes."""
    text, settings = re.sub(COMMENT, b"", read_bytes(path)), dict[bytes, bytes]()
    for name in re.findall(rb'#s?include(?:IfPresent)?\s+"([^"]+)"', text):
        typed = re.sub(r"^(<case>|\$FOAM_CASE)", "..", name.decode(errors="replace"))
        if depth and (other := path.parent / typed.replace("<system>", ".")).is_file():
            settings |= _settings(other, depth - 1)
    text, inner = re.sub(rb"(?m)^\s*#\w+[^\n]*", b"", text), 1
    while inner:
        text, inner = re.subn(rb"(\w+\s*)?\{[^{}]*\}", b";", text)
    return settings | entries(text)
