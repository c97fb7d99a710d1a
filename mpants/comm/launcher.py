"""Join the ranks that a launcher started, or run alone without touching MPI.

`words` are the command's arguments; without them, those of this process count.
"""

import hashlib
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mpants.comm.environment import Launch, find_launch, is_inherited
from mpants.comm.mpi import MpiWorld
from mpants.comm.world import World
from mpants.model.errors import InputError

NO_MPI = "--no-mpi"


class LoneError(InputError):
    """A refusal that the first rank may not share, so each process prints its own."""


def _launch(words: Sequence[str] | None) -> Launch | None:
    return None if NO_MPI in (sys.argv if words is None else words) else find_launch()


def speaks(words: Sequence[str] | None = None) -> bool:
    """Say whether this process prints, before MPI can tell its rank."""
    launch = _launch(words)
    return launch is None or launch.rank == 0


def join(words: Sequence[str] | None = None) -> World:
    """Return the world of this process. Refuse to be one of several lone copies."""
    if (launch := _launch(words)) is None:
        return World()
    if is_inherited(launch):
        raise LoneError(
            "this process inherited an MPI launcher's variables from another, so it cannot join"
            f" the ranks; add {NO_MPI} to run it alone, or let the launcher start it directly"
        )
    for name in launch.stale:
        os.environ.pop(name, None)
    # Sites choose Open MPI's component for windows between nodes; only sm shares a node's memory.
    if (chosen := os.environ.get("OMPI_MCA_osc")) and not chosen.startswith("^"):  # noqa: SIM112
        os.environ["OMPI_MCA_osc"] = ",".join({*chosen.split(","), "sm"})  # noqa: SIM112
    mpi = _load_library()
    if _would_abort(mpi, launch):
        raise InputError(_mismatch(mpi, launch))
    if not mpi.Is_initialized():
        mpi.Init()
    if mpi.COMM_WORLD.size == 1 and (launch.size or launch.rank):
        raise (InputError if launch.size else LoneError)(_mismatch(mpi, launch))
    world = MpiWorld(mpi.COMM_WORLD)
    _check_same_command(world, sys.argv[1:] if words is None else words)
    return world


def _load_library() -> Any:
    try:
        import mpi4py

        mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"started by an MPI launcher, but no MPI library loads ({str(error).splitlines()[0]});"
            " load your site's MPI module, install the extra with: pip install '.[mpich]',"
            f" or add {NO_MPI} to run alone"
        ) from None
    return MPI


def _would_abort(mpi: Any, launch: Launch) -> bool:
    """Recognise a library that cannot talk to this launcher, and would die with a raw stack."""
    library, version = mpi.get_vendor()
    if library == "MPICH":
        built = mpi.Get_library_version().lower()
        return launch.protocol == "pmix" and "configure:" in built and "pmix" not in built
    by_hydra = "HYDI_CONTROL_FD" in os.environ
    return library == "Open MPI" and launch.protocol == "pmi" and (by_hydra or version[0] >= 5)


def _mismatch(mpi: Any, launch: Launch) -> str:
    library, beside = mpi.get_vendor()[0], os.path.join(os.path.dirname(sys.executable), "mpirun")
    hint = f" ({beside})" * (os.path.exists(beside) and library == "MPICH")
    return (
        f"the launcher started {launch.size or 'its'} ranks, but it does not match mpi4py's"
        f" library, {library}, so each would run alone; use that library's own mpirun{hint},"
        " or srun with --mpi=pmi2 (MPICH) or --mpi=pmix (Open MPI), or set MPI4PY_LIBMPI"
        f" to the launcher's libmpi; {NO_MPI} runs alone on purpose"
    )


def _check_same_command(world: MpiWorld, words: Sequence[str]) -> None:
    """Only rank 0's files are read and written, so another rank's command would be lost."""
    folder = ""
    with suppress(OSError):
        folder = os.getcwd()
    # Nodes may mount one folder under different names, so folders are compared within a node.
    same = _is_first(world, list(words), world.comm) & _is_first(world, folder, world.node)
    ((all_same, rank),) = world.minloc([same])
    if not all_same:
        raise InputError(
            f"rank {rank} was given another command or folder than rank 0, but the ranks of a"
            f" launch share one search; add {NO_MPI} to run each command alone"
        )


def _is_first(world: MpiWorld, value: object, comm: Any) -> bool:
    """Say whether the communicator's first rank has the same value."""
    own = hashlib.sha256(ascii(value).encode()).digest()
    first = np.frombuffer(own, np.uint8).copy()
    world.broadcast(first, 0, comm)
    return first.tobytes() == own
