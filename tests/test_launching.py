"""The command under a real launcher, and the multi-rank tests in tests/mpi."""

import json
import os
import sys
from pathlib import Path

import pytest

from mpants.comm.environment import find_launch
from tests.helpers import (
    MPANTS,
    ROOT,
    finish,
    grid,
    mpirun,
    recount,
    run,
    started,
    tangle,
    write,
    write_col,
)


def test_the_multi_rank_tests():
    # Under `python -m mpi4py`, a rank that fails aborts the others instead of hanging them.
    pytest_mpi = [sys.executable, "-m", "mpi4py", "-m", "pytest", "-x", "-q", "--with-mpi"]
    with started(*mpirun(3), *pytest_mpi, "-p", "no:cacheprovider", ROOT / "tests/mpi") as ranks:
        outcome = finish(ranks, 600)  # They may compile every kernel, beside other tests.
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


@pytest.mark.parametrize("place", ["colony.Colony._walk", "sharing.np.cumsum"])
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


def on_each_rank(ranks, script):
    """Run a shell script in which "$@" is the command and $rank the rank."""
    script = "rank=${PMI_RANK:-$OMPI_COMM_WORLD_RANK}; " + script
    return run(*mpirun(ranks), "sh", "-c", script, "sh", *MPANTS)


@pytest.mark.parametrize(
    "script",
    [
        '"$@" graph.col 2 -o part$rank',
        'mkdir $rank; cd $rank; "$@" ../graph.col 2',
        '"$@" graph.col $([ $rank = 0 ] || echo --bogus)',
    ],
)
def test_ranks_with_different_commands_are_refused(script):
    write_col(grid(4, 4))
    on_each_rank(2, script).refused("rank 1", "--no-mpi")
    assert not list(Path().glob("**/*part*"))


def test_with_no_mpi_each_task_runs_its_own_command():
    write_col(grid(4, 4))
    outcome = on_each_rank(2, '"$@" graph.col $((rank + 2)) --rounds 1 --no-mpi')
    assert (outcome.status, outcome.err.count("on 1 rank,")) == (0, 2), outcome.err
    assert sorted(path.suffix for path in Path().glob("*.part.*")) == [".2", ".3"]


@pytest.mark.parametrize("close_fds", [True, False])
def test_a_child_of_a_rank_is_told_to_run_alone(close_fds):
    program = f"""
import subprocess, sys
from mpi4py import MPI
if MPI.COMM_WORLD.rank == 1:
    for more in ([], ["--no-mpi"]):
        print(subprocess.run(sys.argv[1:] + more, close_fds={close_fds}, timeout=100).returncode)
"""
    command = [*MPANTS, write_col(grid(4, 4)), 2, "--rounds", 1]
    outcome = run(*mpirun(2), sys.executable, "-c", program, *command)
    assert outcome.out.split() == ["2", "0"], outcome.err
    outcome.refused("inherited", "--no-mpi", status=0)


STEP = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "2"}
SRUN_PMIX = STEP | {"PMIX_RANK": "2", "PMIX_NAMESPACE": "slurm.pmix.7.0"}
CALLER = {"PMI_SIZE": "1", "PMI_RANK": "0", "PMI_FD": "999"}
SHELL = STEP | {"SLURM_PTY_PORT": "4000", "PMI_SIZE": "4", "PMI_RANK": "0"}


@pytest.mark.parametrize(
    ("variables", "rank_and_size"),
    [
        ({}, None),
        (STEP, (2, 4)),
        (STEP | {"PMI_SIZE": "1"}, None),
        (STEP | CALLER, (2, 4)),
        (SRUN_PMIX | CALLER, (2, 4)),
        (SRUN_PMIX | {"OMPI_COMM_WORLD_SIZE": "1"}, (2, 4)),
        (CALLER | {"PMI_ID": "3", "SLURM_STEP_NUM_TASKS": "1"}, (3, None)),
        (SHELL, None),
        (SHELL | {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": "1"}, (1, 2)),
        (SHELL | {"MPI_LOCALNRANKS": "3", "PMI_SIZE": "3"}, (0, 3)),
        ({"PALS_RANKID": "5"}, (5, None)),
    ],
)
def test_the_innermost_launcher_counts(monkeypatch, variables, rank_and_size):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    launch = find_launch()
    assert (launch and (launch.rank, launch.size)) == rank_and_size


@pytest.mark.skipif("MPIRUN" in os.environ, reason="needs the mpich extra, which has no PMIx")
def test_under_pmix_a_stale_size_starts_no_lone_copies():
    variables = SRUN_PMIX | CALLER | {"PMIX_RANK": "0"}
    run(*MPANTS, write_col(grid(4, 4)), env=variables).refused("4 ranks", "--mpi=pmi2")


def test_evaluate_on_a_later_task_is_never_silent():
    words = ["evaluate", write_col(grid(2, 2)), write("parts", "0\n0\n1\n1\n"), "--json"]
    later = run(*MPANTS, *words, env=STEP)
    assert (later.status, later.out, "--no-mpi" in later.err) == (0, "", True)
    assert run(*MPANTS, *words, "--no-mpi", env=STEP).summary["cut"] == 2
    run("sh", "-c", '"$@" > figures', "sh", *MPANTS, *words, env=STEP)
    assert json.loads(Path("figures").read_text())["cut"] == 2
    run(*MPANTS, "scaling", "missing.json", env=STEP).refused("missing.json")


@pytest.mark.parametrize(("target", "cause"), [("/dev/full", "No space"), ("&-", "closed")])
def test_a_failing_standard_output_gives_one_message(target, cause):
    words = ["evaluate", write_col(grid(2, 2)), write("parts", "0\n0\n1\n1\n")]
    outcome = run("sh", "-c", f'"$@" >{target}', "sh", *MPANTS, *words)
    outcome.refused("standard output", cause, status=1)
    assert outcome.err.count("\n") == 1


def test_the_ranks_of_a_node_must_fit_its_memory_together():
    program = """
import sys
from mpants.cli import main
from mpants.comm import sharing
sharing.memory_bytes = lambda: 1.5 * sharing.RANK_BYTES
sys.exit(main())
"""
    outcome = run(*mpirun(2), sys.executable, "-c", program, write_col(grid(4, 4)), 2)
    outcome.refused("2 ranks of a node", "--mem")


@pytest.mark.skipif("MPIRUN" not in os.environ, reason="needs Open MPI's launcher in MPIRUN")
def test_a_sites_choice_of_windows_leaves_one_copy_a_node():
    words = [write_col(grid(400, 400)), "--rounds", 1]
    assert "own copy" not in run(*mpirun(2), *MPANTS, *words, env={"OMPI_MCA_osc": "ucx"}).err
    barred = run(*mpirun(2), *MPANTS, *words, env={"OMPI_MCA_osc": "^sm"})
    assert (barred.status, barred.err.count("no shared window")) == (0, 1), barred.err
