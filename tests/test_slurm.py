"""Every script of slurm/ under a real Slurm. Opt-in, as root: MPANTS_TEST_SLURM=1."""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.helpers import ROOT, grid, recount, tangle, wait_for, write, write_col

pytestmark = pytest.mark.skipif(
    not os.environ.get("MPANTS_TEST_SLURM"), reason="needs root and Slurm: set MPANTS_TEST_SLURM=1"
)
CLUSTER = ROOT / "tests" / "slurm_cluster.sh"
GRAPH = "my graphs/a tangle.col"


@pytest.fixture(scope="module")
def cluster():
    with tempfile.TemporaryDirectory() as folder:
        try:
            subprocess.run([CLUSTER, "start", folder], check=True, stdout=subprocess.DEVNULL)
            yield folder
        finally:
            subprocess.run([CLUSTER, "stop", folder], check=True)


class Slurm:
    def __init__(self, folder):
        self.folder = folder

    def __call__(self, *words, **variables):
        path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        environment = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)} | variables
        command = [CLUSTER, "run", self.folder, *map(str, words)]
        return subprocess.check_output(command, env=environment, text=True).strip()

    def submit(self, name, *words, flags=(), **variables):
        """Edit what a user edits, and submit."""
        script = (ROOT / "slurm" / name).read_text()
        write(name, re.sub(r"your-(account|partition)", "test", script))
        return self("sbatch", "--parsable", *flags, name, *words, **variables)

    def drain(self):
        wait_for(lambda: not self("sh", "-c", "sleep 1; squeue -h"), 400)


@pytest.fixture
def slurm(cluster, monkeypatch):
    os.makedirs("a folder/my graphs")
    monkeypatch.chdir("a folder")
    write_col(tangle(), GRAPH)
    return Slurm(cluster)


def summaries(pattern="*.json"):
    found = [json.loads(path.read_text()) for path in sorted(Path().glob(pattern))]
    assert found, [path.read_text() for path in Path().glob("**/*.log")]
    assert all(summary["cut"] == recount(tangle(), summary["output"]) for summary in found)
    return found


def test_one_node_twice_in_one_folder(slurm):
    for _ in range(2):
        slurm.submit("one-node.sbatch", GRAPH, 4, "--rounds", 2)
    slurm.drain()
    assert [(one["ranks"], one["nodes"], one["k"]) for one in summaries()] == [(16, 1, 4)] * 2


def test_64_ranks_on_two_nodes(slurm):
    edges = grid(400, 400)  # Large enough for a shared window on each node.
    slurm.submit("several-nodes.sbatch", write_col(edges, GRAPH), "--rounds", 2)
    slurm.drain()
    summary = json.loads(next(Path().glob("*.json")).read_text())
    assert (summary["ranks"], summary["nodes"]) == (64, 2)
    assert summary["cut"] == recount(edges, summary["output"])


def test_a_job_resumes_after_a_requeue_and_after_its_wall_time(slurm):
    job = slurm.submit("preemptible.sbatch", GRAPH, "-t", 62, flags=["--time=1", "--ntasks=2"])
    wait_for(lambda: list(Path().glob("*.parts")))
    slurm("scontrol", "requeue", job)
    first = recount(tangle(), next(Path().glob("*.parts")))
    slurm.drain()
    log = Path(f"mpants-{job}.log").read_text()
    assert re.findall(r"stop: (\w+)", log) == ["signal", "job_end", "time"], log
    assert log.count("resuming") == 2
    assert summaries()[0]["cut"] <= first


def test_a_cancelled_job_writes_its_best_and_stays_cancelled(slurm):
    job = slurm.submit("preemptible.sbatch", GRAPH, flags=["--ntasks=2"])
    wait_for(lambda: list(Path().glob("*.parts")))
    slurm("scancel", job)
    slurm.drain()
    assert summaries()[0]["stop_reason"] == "signal"


def test_an_array_over_graphs_and_seeds(slurm):
    listed = write("the list", f"{GRAPH}\r\n\r\n{write_col(tangle(), 'a tangle.col')}\r\n")
    slurm.submit("array.sbatch", listed, "--rounds", 2)
    slurm.drain()
    runs = [("my graphs" in one["graph"], one["seed"]) for one in summaries()]
    assert runs == [(True, 0), (False, 0), (True, 1), (False, 1)]


def test_a_scaling_sweep_ends_in_a_report(slurm):
    slurm.submit("scaling.sbatch", GRAPH, "--rounds", 3, RANKS="1 2 4", SEEDS="2", TARGET="9999")
    slurm.drain()
    assert [one["ranks"] for one in summaries("scaling-*/*.json")] == [1, 1, 2, 2, 4, 4]
    assert "seconds to cut 9999" in next(Path().glob("scaling-*/scaling.md")).read_text()
    assert next(Path().glob("scaling-*/scaling.png")).stat().st_size > 10_000
