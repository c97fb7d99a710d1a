"""Join the ranks that a launcher started, or run alone without touching MPI."""

import os
import sys

from mpants.comm.mpi import MpiWorld
from mpants.comm.world import World
from mpants.model.errors import InputError

# In order of trust: under MPICH's mpirun, Slurm's step counts nodes.
_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "MV2_COMM_WORLD_RANK", "SLURM_PROCID")
# Launchers that give a rank, but no size.
_OTHERS = ("PMIX_RANK", "PMI_RANK", "PMI_ID", "PALS_RANKID", "ALPS_APP_PE", "FLUX_TASK_RANK")


def _first(names: tuple[str, ...]) -> int | None:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdecimal()), None)


def claimed_size() -> int | None:
    """Return the number of ranks that the launcher says it started."""
    return _first(_SIZES)


def speaks() -> bool:
    """Say whether this process prints, before MPI can tell its rank."""
    return not _launched() or not _first(_RANKS)


def _launched() -> bool:
    size = claimed_size()
    return _first(_OTHERS) is not None if size is None else size > 1


def join() -> World:
    """Return the world of this process. Refuse to be one of several lone copies."""
    if not _launched():
        return World()
    claimed = claimed_size()
    try:
        import mpi4py

        mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"started by an MPI launcher, but no MPI library loads ({str(error).splitlines()[0]});"
            " load your site's MPI module, or install the extra with: pip install '.[mpich]'"
        ) from None
    library = MPI.get_vendor()[0]
    # MPICH aborts, rather than runs alone, when it starts under Open MPI's launcher.
    foreign = library == "MPICH" and "OMPI_COMM_WORLD_SIZE" in os.environ
    foreign |= library == "Open MPI" and "HYDI_CONTROL_FD" in os.environ
    if not foreign and not MPI.Is_initialized():
        MPI.Init()
    if foreign or (MPI.COMM_WORLD.size == 1 and (claimed or 1) > 1):
        beside = os.path.join(os.path.dirname(sys.executable), "mpirun")
        hint = f" ({beside})" * (os.path.exists(beside) and library == "MPICH")
        raise InputError(
            f"the launcher started {claimed} ranks, but it does not match mpi4py's library,"
            f" {library}, so each would run alone; use that library's own mpirun{hint},"
            " or srun with --mpi=pmi2 (MPICH) or --mpi=pmix (Open MPI), or set MPI4PY_LIBMPI"
            " to the launcher's libmpi"
        )
    return MpiWorld(MPI.COMM_WORLD)
