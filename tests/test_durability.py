"""Signals, kills, failing disks and the end of a job."""

import errno
import fcntl
import json
import os
import shutil
import signal
import sys
import time
from pathlib import Path

import pytest

import mpants
from mpants.comm import slurm
from mpants.report.console import Console
from mpants.run import saving as saver
from mpants.run.checkpoint import Checkpoint
from tests.helpers import (
    MPANTS,
    cli,
    finish,
    mpirun,
    recount,
    run,
    started,
    tangle,
    wait_for,
    write_col,
)

ENDLESS = ["-t", 10**6, "-o", "out", "--json-file", "summary", "--checkpoint", "saved"]


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1, signal.SIGINT])
def test_a_signal_to_one_rank_writes_the_best(ranks, number):
    launcher = mpirun(ranks) if ranks > 1 else []
    announce = ["sh", "-c", 'echo $$ > pid.$$; exec "$@"', "sh"]
    with started(*launcher, *announce, *MPANTS, write_col(tangle()), *ENDLESS) as process:
        wait_for(Path("out").exists)
        for _ in range(2):
            os.kill(max(int(path.suffix[1:]) for path in Path().glob("pid.*")), number)
        outcome = finish(process)
    assert outcome.status == (130 if number == signal.SIGINT else 0), outcome.err
    summary = json.loads(Path("summary").read_text())
    assert (summary["stop_reason"], summary["cut"]) == ("signal", recount(tangle(), "out"))


def test_a_signal_before_any_partition_exits_1():
    os.mkfifo("slow.col")
    with started(*MPANTS, "slow.col", env={"MPANTS_CACHE_DIR": "empty"}) as process:
        with open("slow.col", "w") as pipe:
            process.terminate()
            pipe.write("p edge 20 0\n")
        finish(process).refused("before any partition", status=1)


def test_after_sigkill_the_files_are_whole_and_the_run_resumes():
    with started(*MPANTS, write_col(tangle()), *ENDLESS) as process:
        wait_for(Path("out").exists)
        process.kill()
        finish(process)
    written = recount(tangle(), "out")
    resumed = cli("graph.col", "--checkpoint", "saved", "--rounds", 1, "--json")
    assert "resuming" in resumed.err
    assert resumed.summary["cut"] <= written


def during_rounds(monkeypatch, actions):
    """Save at every round, and run some actions after given rounds."""
    monkeypatch.setattr(saver, "SAVE_SECONDS", 0)
    monkeypatch.setattr(saver, "SAVE_SHARE", 1e9)
    monkeypatch.setattr(Console, "progress", lambda _, state: actions.get(state.rounds, bool)())


def test_a_full_disk_keeps_the_earlier_files_and_the_search_goes_on(monkeypatch):
    def refuse(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def snapshot():
        seen.append({path: path.read_bytes() for path in Path().iterdir()})

    seen, fsync = [], os.fsync
    actions = {
        1: lambda: (snapshot(), monkeypatch.setattr(os, "fsync", refuse)),
        8: lambda: (snapshot(), monkeypatch.setattr(os, "fsync", fsync)),
    }
    during_rounds(monkeypatch, actions)
    graph = write_col(tangle())
    outcome = cli(graph, "--rounds", 10, "-o", "out", "--checkpoint", "saved", "--json")
    assert seen[0] == seen[1]
    assert outcome.err.count("warning: cannot write") == outcome.err.count("No space left") == 2
    assert (outcome.status, outcome.summary["cut"]) == (0, recount(tangle(), "out"))


def test_if_the_folder_stays_away_the_partition_is_rescued(monkeypatch):
    os.mkdir("results")
    monkeypatch.setattr("tempfile.tempdir", os.getcwd())
    during_rounds(monkeypatch, {1: lambda: shutil.rmtree("results")})
    outcome = cli(write_col(tangle()), "--rounds", 6, "-o", "results/out")
    (rescued,) = Path().glob("mpants-*.part.16")
    outcome.refused("results/out", rescued.name, status=1)
    assert "the search goes on" in outcome.err
    assert recount(tangle(), rescued) == mpants.partition(tangle(), rounds=6).cut


@pytest.mark.parametrize("limit", [["-t", 10**6], ["--rounds", 10**9]])
def test_a_run_ends_before_its_job(monkeypatch, limit):
    graph = write_col(tangle())
    cli(graph, "--rounds", 1)
    monkeypatch.setenv("SLURM_JOB_END_TIME", str(int(time.time()) + 4))
    assert cli(graph, *limit, "--json").summary["stop_reason"] == "job_end"


@pytest.mark.parametrize(
    ("left", "seconds"),
    [
        ("1-02:03:04", 93754),
        ("1:00:00", 3570),
        ("1:00", 55),
        ("UNLIMITED", None),
        ("INVALID", None),
    ],
)
def test_squeue_knows_the_end_best(monkeypatch, left, seconds):
    rows = f"echo '8 0:10'; echo '7 {left}'"
    Path("squeue").write_text(f'#!/bin/sh\n[ "$SQUEUE_STATES" ] && exit\n{rows}\n')
    Path("squeue").chmod(0o755)
    monkeypatch.setenv("PATH", os.getcwd())
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    monkeypatch.setenv("SQUEUE_STATES", "PENDING")
    # An end that has passed, or that squeue contradicts, is from before the limit was raised.
    monkeypatch.setenv("SLURM_JOB_END_TIME", str(int(time.time()) - 600 * (left == "INVALID")))
    assert slurm.seconds_left() == seconds


@pytest.mark.parametrize(
    ("lock", "name"), [("flock", ".saved.mpants-flock"), ("lockf", ".saved.mpants-lockf")]
)
def test_either_lock_excludes_another_run(lock, name):
    """Only the first excludes threads, and only the second reaches other nodes on GPFS."""
    program = f"import fcntl; fcntl.{lock}(open({name!r}, 'a'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    held = Checkpoint("saved")
    assert "BlockingIOError" in run(sys.executable, "-c", program).err
    held.close()
    with open(name, "a") as file:
        getattr(fcntl, lock)(file, fcntl.LOCK_EX)
        run(*MPANTS, write_col(tangle()), "--checkpoint", "saved").refused("in use")
    assert [path.name for path in Path().glob("*saved*")] == [name]


def test_ctrl_c_reaches_the_librarys_caller():
    program = """
import mpants, pathlib
try:
    mpants.partition("graph.col", time_limit=1e6, progress=lambda _: pathlib.Path("on").touch())
except KeyboardInterrupt:
    print("interrupted")
"""
    write_col(tangle())
    restore = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with started(sys.executable, "-c", restore + program) as process:
        wait_for(Path("on").exists)
        process.send_signal(signal.SIGINT)
        assert finish(process).out == "interrupted\n"
