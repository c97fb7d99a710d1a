"""How mpants and each peer are started. Peers are found on PATH and are never dependencies."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

PEERS = ("kaffpaE", "mtkahypar", "kaminpar", "gpmetis", "scotch")
PEER_TIMEOUT = 45.0
# The Python that has the peers' packages, if they are kept apart from mpants.
PEER_PYTHON = os.environ.get("PEER_PYTHON", sys.executable)


@dataclass(frozen=True)
class Task:
    """One request. An imbalance of None asks for sizes within one."""

    graph: Path
    k: int
    imbalance: float | None
    seconds: float
    ranks: int = 2
    social: bool = False


def mpants_command(ranks: int, *arguments: object) -> list[str]:
    """Start mpants with the launcher that belongs to this Python's MPI, if it has one."""
    beside = Path(sys.executable).with_name("mpirun")
    launcher = str(beside) if beside.exists() else "mpirun"
    return [launcher, "-n", str(ranks), sys.executable, "-m", "mpants", *map(str, arguments)]


@dataclass(frozen=True)
class Finished:
    """A run of mpants: its summary, its partition, its wall time and its largest process."""

    summary: dict
    parts: NDArray[np.int64]
    seconds: float
    megabytes: float


def summarise(ranks: int, graph: Path, *arguments: object) -> Finished:
    """Run mpants to its end."""
    with tempfile.TemporaryDirectory() as folder:
        output, summary = Path(folder, "parts"), Path(folder, "summary")
        files = ("-o", output, "--json-file", summary, "--quiet")
        command = mpants_command(ranks, graph, *arguments, *files)
        # GNU time, because a child's own peak would start from that of this process.
        peak = Path(folder, "peak")
        start = time.monotonic()
        subprocess.run(["time", "-f", "%M", "-o", peak, *command], check=True)
        seconds = time.monotonic() - start
        parts = np.fromstring(output.read_text(), np.int64, sep=" ")
        return Finished(
            json.loads(summary.read_text()), parts, seconds, int(peak.read_text()) / 1000
        )


def installed(peer: str) -> bool:
    """Say whether a peer can run here."""
    if peer in ("mtkahypar", "kaminpar"):
        probe = [PEER_PYTHON, "-c", f"import {peer}"]
        return subprocess.run(probe, capture_output=True, check=False).returncode == 0
    return shutil.which("scotch_gpart" if peer == "scotch" else peer) is not None


def solve(solver: str, task: Task) -> tuple[NDArray[np.int64] | None, float]:
    """Return the partition, if one came in time, and the whole process's wall time."""
    output = Path(f"{task.graph}.part.{task.k}")
    output.unlink(missing_ok=True)
    command = _command(solver, task, output)
    patience = task.seconds + 600 if solver.startswith("mpants") else PEER_TIMEOUT
    as_root = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    start = time.monotonic()
    process = subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        cwd=task.graph.parent,
        env=os.environ | as_root,
        start_new_session=True,
    )
    try:
        process.wait(patience + (solver in ("mtkahypar", "kaminpar")) * task.seconds)
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGTERM)
        process.wait()
    seconds = time.monotonic() - start
    if process.returncode or not output.exists():
        return None, seconds
    if solver == "scotch":
        rows = np.loadtxt(output, np.int64, skiprows=1)
        return rows[np.argsort(rows[:, 0]), 1], seconds
    return np.loadtxt(output, np.int64, ndmin=1), seconds


def _command(solver: str, task: Task, output: Path) -> list[str]:
    graph, k, slack = str(task.graph), str(task.k), task.imbalance or 0.0
    if solver.startswith("mpants"):
        rule = [] if task.imbalance is None else ["--imbalance", task.imbalance]
        own = ["-t", f"{task.seconds:.2f}", "-o", output, "--quiet", *shlex.split(solver)[1:]]
        return mpants_command(task.ranks, graph, k, *rule, *own)
    if solver == "kaffpaE":
        program = Path(shutil.which("kaffpaE") or "kaffpaE").resolve()
        return [
            *(str(program.with_name("mpirun")), "-n", str(task.ranks), str(program), graph),
            *(f"--k={k}", f"--imbalance={100 * slack:g}", f"--time_limit={task.seconds}"),
            f"--preconfiguration={'ssocial' if task.social else 'strong'}",
            f"--output_filename={output}",
            *([] if slack else ["--mh_enable_kabapE"]),
        ]
    if solver == "gpmetis":
        rule = [f"-ufactor={round(1000 * slack)}"] if slack else ["-ptype=rb", "-ufactor=1"]
        return ["gpmetis", *rule, graph, k]
    if solver == "scotch":
        subprocess.run(["gcv", "-ic", graph, f"{graph}.grf"], check=True)
        return ["scotch_gpart", f"-b{slack:g}", "-cb", k, f"{graph}.grf", str(output)]
    script = str(Path(__file__).with_name("library_peer.py"))
    return [PEER_PYTHON, script, solver, graph, k, str(slack), str(task.seconds), str(output)]
