"""What the environment says about the launcher that started this process.

Variables outlive their launcher: sbatch, shells and child processes all hand them on.
"""

import os
import stat
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

# Launchers that give a rank, but no size: Cray's two, Flux, and any other with PMI.
_BARE_RANKS = ("PALS_RANKID", "ALPS_APP_PE", "FLUX_TASK_RANK", "PMI_RANK")
_PMI = ("PMI_FD", "PMI_RANK", "PMI_SIZE")
_PMIX = ("PMIX_NAMESPACE", "PMIX_RANK")


@dataclass(frozen=True)
class Launch:
    """The innermost launcher's claim. `stale` are outer ones' variables, which mislead MPI."""

    rank_variable: str
    size: int | None
    protocol: str | None = None
    stale: tuple[str, ...] = ()

    @property
    def rank(self) -> int:
        """The rank that the launcher gave this process."""
        return _number(self.rank_variable) or 0


def find_launch() -> Launch | None:
    """Return the launch that this process belongs to, unless it is the only one in it."""
    launch = _innermost()
    return None if launch is None or launch.size in (0, 1) else launch


def _innermost() -> Launch | None:
    given, step_size = os.environ, _number("SLURM_STEP_NUM_TASKS")
    if _number("PMI_ID") is not None:  # MPICH's mpirun -pmi-port.
        return Launch("PMI_ID", None, "pmi", _PMI + _PMIX)
    by_srun = given.get("PMIX_NAMESPACE", "").startswith("slurm.pmix")
    by_open_mpi = _number("OMPI_COMM_WORLD_SIZE") is not None and not by_srun
    if _typed_into_a_step() and not (by_open_mpi or "MPI_LOCALNRANKS" in given):
        return None
    pmi = Launch("PMI_RANK", _number("PMI_SIZE"), "pmi", _PMIX)
    if _pmi_is_open():
        return pmi
    if by_open_mpi:
        return Launch("OMPI_COMM_WORLD_RANK", _number("OMPI_COMM_WORLD_SIZE"), "pmix", _PMI)
    if _number("PMIX_RANK") is not None:
        of_the_step = by_srun or "PMIX_NAMESPACE" not in given
        return Launch("PMIX_RANK", step_size if of_the_step else None, "pmix", _PMI)
    # Before Slurm's step, which counts nodes under an mpirun. A size of 1 may be sbatch's caller's.
    if pmi.size is not None and (pmi.size > 1 or "PMI_FD" not in given):
        return pmi
    if (size := _number("MV2_COMM_WORLD_SIZE")) is not None:
        return Launch("MV2_COMM_WORLD_RANK", size)
    if step_size is not None:
        return Launch("SLURM_PROCID", step_size, stale=_PMI * ("PMI_FD" in given))
    return next((Launch(name, pmi.size) for name in _BARE_RANKS if name in given), None)


def _number(name: str) -> int | None:
    value = os.environ.get(name, "")
    return int(value) if value.isdecimal() else None


def _pmi_is_open() -> bool:
    with suppress(OSError, OverflowError):
        if (descriptor := _number("PMI_FD")) is not None:
            return stat.S_ISSOCK(os.fstat(descriptor).st_mode)
    return False


def _typed_into_a_step() -> bool:
    """Recognise the shell of `srun -n 2 --pty bash`, where no other task runs the command.

    An srun inside that shell inherits the port, but its tasks lead no terminal's session.
    """
    if "SLURM_PTY_PORT" not in os.environ:
        return False
    if (task := _number("SLURM_TASK_PID")) is None:
        return True
    with suppress(OSError, OverflowError):
        # Only an interactive shell gives each command a process group of its own.
        return os.getsid(task) == task != os.getpgrp()
    return False


def is_inherited(launch: Launch) -> bool:
    """Say whether the rank belongs to another process, so that joining would abort or hang."""
    if launch.rank_variable == "PMI_RANK" and "PMI_FD" in os.environ and not _pmi_is_open():
        return True
    if os.environ.get("LD_PRELOAD"):  # A profiler puts libmpi into mere wrappers too.
        return False
    entry = os.fsencode(f"{launch.rank_variable}={launch.rank}")
    with suppress(OSError):
        parent = Path(f"/proc/{os.getppid()}")
        while entry in (parent / "environ").read_bytes().split(b"\0"):
            if b"/libmpi" in (parent / "maps").read_bytes():
                return True
            fields = (parent / "stat").read_bytes().rpartition(b")")[2].split()
            parent = parent.with_name(fields[1].decode())
    return False
