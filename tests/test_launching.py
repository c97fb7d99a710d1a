"""The command under a real launcher, and the multi-rank tests in tests/mpi."""

import sys
from pathlib import Path

import pytest

from tests.helpers import MPANTS, ROOT, grid, mpirun, recount, run, tangle, write, write_col


def test_the_multi_rank_tests():
    # Under `python -m mpi4py`, a rank that fails aborts the others instead of hanging them.
    pytest_mpi = [sys.executable, "-m", "mpi4py", "-m", "pytest", "-x", "-q", "--with-mpi"]
    outcome = run(*mpirun(3), *pytest_mpi, "-p", "no:cacheprovider", ROOT / "tests" / "mpi")
    assert outcome.status == 0, outcome.out + outcome.err
    assert outcome.out.count(" passed") == 3
    assert "skipped" not in outcome.out


def test_four_ranks_write_one_result_and_the_same_bytes_again():
    graph = write_col(tangle())
    outcome = run(*mpirun(4), *MPANTS, graph, "--rounds", 3, "--json")
    assert (outcome.status, outcome.summary["ranks"], outcome.summary["nodes"]) == (0, 4, 1)
    assert outcome.summary["cut"] == recount(tangle(), "graph.col.part.16")
    run(*mpirun(4), *MPANTS, graph, "--rounds", 3, "-o", "again")
    assert Path("again").read_bytes() == Path("graph.col.part.16").read_bytes()


@pytest.mark.parametrize(("words", "cause"), [([], "line 2"), (["--bogus"], "--bogus")])
def test_bad_input_gives_one_message(words, cause):
    run(*mpirun(3), *MPANTS, write("bad.col", "p edge 2 1\ne 1 9\n"), *words).refused(cause)


@pytest.mark.parametrize("place", ["colony.Colony._walk", "sharing.cast = sharing.pickle"])
def test_a_crash_on_one_rank_gives_one_message(place):
    program = f"""
import sys
from mpi4py import MPI
from mpants.cli import main
from mpants.comm import sharing
from mpants.search.colony import method as colony
if MPI.COMM_WORLD.rank == 1:
    {place} = lambda *_: 1 / 0
sys.exit(main())
"""
    outcome = run(*mpirun(3), sys.executable, "-c", program, write_col(tangle()), "-t", 1000)
    assert outcome.status != 0
    assert outcome.err.count("error:") == outcome.err.count("ZeroDivisionError") == 1, outcome.err


@pytest.mark.parametrize("claim", ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"])
def test_a_launcher_that_does_not_match_is_refused(claim):
    run(*MPANTS, write_col(grid(4, 4)), env={claim: "4"}).refused("4 ranks", "own mpirun")
    assert not Path("graph.col.part.16").exists()


def test_one_rank_needs_no_mpi_library():
    graph, no_mpi = write_col(grid(4, 4)), {"MPI4PY_LIBMPI": "/nowhere/libmpi.so"}
    assert run(*MPANTS, graph, 2, "--rounds", 1, "--json", env=no_mpi).summary["cut"] == 4
    run(*MPANTS, graph, env=no_mpi | {"PMI_SIZE": "2"}).refused("no MPI library")


def test_an_unwritable_cache_falls_back_and_each_kernel_compiles_once(tmp_path):
    cache = {"MPANTS_CACHE_DIR": "/dev/null/cache", "TMPDIR": str(tmp_path)}
    program = """
import os, sys
from numba.core import event
from mpants.cli import main
with event.install_recorder("numba:compile") as recorder:
    main()
names = [e.data["dispatcher"].py_func.__name__ for _, e in recorder.buffer if e.is_start]
os.write(1, " ".join([*names, ""]).encode())
"""
    command = [sys.executable, "-c", program, write_col(tangle(40, 300)), "--rounds", 1]
    cold = run(*mpirun(3), *command, env=cache)
    assert cold.err.count("note: compiling") == 1
    assert [cold.out.split().count(name) for name in ("walk", "shed", "scatter")] == [1, 1, 1]
    warm = run(*command, env=cache)
    assert (warm.out, "compiling" in warm.err) == ("", False)
