"""The folder of `--split`, which is whole or absent."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from mpants.formats import outputs
from mpants.formats.text.atomic import temporary_beside
from mpants.formats.text.source import FilePath
from mpants.model.errors import InputError
from mpants.model.subdomain import PartedRows, arrays_of, subdomain_of

if TYPE_CHECKING:
    from mpants.report.mesh_pieces import MeshPieces

_OURS = re.compile(r"part-\d+\.(npz|vtu)|parts\.pvtu")


def check_folder(folder: FilePath) -> None:
    """Fail unless the folder can be made, or holds an earlier split and nothing else."""
    target = Path(os.path.realpath(folder))
    try:
        listed = list(target.iterdir()) if target.exists() else []
        if others := [one for one in listed if not (_OURS.fullmatch(one.name) and one.is_file())]:
            cause = f"it would be replaced whole, but it holds {min(others).name}"
        elif target == Path.cwd():
            cause = "it would be replaced whole, but it is the current folder"
        else:
            probe = temporary_beside(target)
            probe.mkdir()
            probe.rmdir()
            return
    except OSError as error:
        cause = str(error.strerror)
    raise InputError(f"cannot write the folder {os.fspath(folder)}: {cause}")


def files_of(
    rows: PartedRows, pieces: "MeshPieces | None", depth: int
) -> Iterator[tuple[str, bytes]]:
    """Yield each file's name and content."""
    if pieces:
        from mpants.formats.meshes.writers import vtu
        from mpants.report.mesh_pieces import with_ghosts_marked
    for part in range(rows.k):
        one = subdomain_of(rows, part, depth)
        yield f"part-{part}.npz", outputs.render_arrays(arrays_of(one))
        if pieces:
            mesh = with_ghosts_marked(pieces.piece(one), part)
            yield f"part-{part}.vtu", vtu.render(mesh)
    if pieces:
        names = [f"part-{part}.vtu" for part in range(rows.k)]
        yield "parts.pvtu", vtu.render_index(mesh, names, min(depth, len(rows.parts)))


def write_folder(folder: FilePath, files: Iterable[tuple[str, bytes]]) -> None:
    """Fill a new folder, and put it in the place of the old."""
    target = Path(os.path.realpath(folder))
    new, old = temporary_beside(target), temporary_beside(target)
    new.mkdir()
    try:
        for name, data in files:
            with open(new / name, "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        check_folder(folder)  # A user may have put a file there during the search.
        if target.exists():
            shutil.copymode(target, new)
            target.rename(old)
        new.rename(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        for spare in (new, old):
            shutil.rmtree(spare, ignore_errors=True)
