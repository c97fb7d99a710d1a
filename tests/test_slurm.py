"""Every script of slurm/ under a real Slurm. Opt-in, as root: MPANTS_TEST_SLURM=1."""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.helpers import MPANTS, ROOT, grid, recount, run, tangle, wait_for, write, write_col

pytestmark = pytest.mark.skipif(
    not os.environ.get("MPANTS_TEST_SLURM"), reason="needs root and Slurm: set MPANTS_TEST_SLURM=1"
)
CLUSTER = ROOT / "tests" / "slurm_cluster.sh"
BIN = Path(sys.executable).parent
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

    def attempt(self, *words, **variables):
        path = f"{BIN}:{os.environ['PATH']}"
        environment = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)} | variables
        command = [CLUSTER, "run", self.folder, *map(str, words)]
        return run(*command, env=environment)

    def __call__(self, *words, **variables):
        outcome = self.attempt(*words, **variables)
        assert outcome.status == 0, outcome.out + outcome.err
        return outcome.out.strip()

    def submit(self, name, *words, flags=(), inside=(), **variables):
        """Edit what a user edits, and submit."""
        script = re.sub(r"your-(account|partition)", "test", (ROOT / "slurm" / name).read_text())
        modules = f"export PATH={BIN}:$PATH PYTHONPATH={ROOT} NUMBA_BOUNDSCHECK=1"
        write(name, script.replace("# module load python openmpi", modules))
        return self(*inside, "sbatch", "--parsable", *flags, name, *words, **variables)

    def drain(self):
        wait_for(lambda: not self("sh", "-c", "sleep 1; squeue -h"), 400)


@pytest.fixture
def slurm(cluster, monkeypatch):
    os.makedirs("a folder/my graphs")
    monkeypatch.chdir("a folder")
    write_col(tangle(), GRAPH)
    slurm = Slurm(cluster)
    yield slurm
    slurm("scancel", "--user=root")  # A failed test leaves nothing to the next.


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


def test_a_scaling_sweep_ends_in_a_report_although_the_site_exports_nothing(slurm):
    sweep = ["RANKS=1 2", "SEEDS=2", "LONGER=4", "TARGET=9999"]
    flags = ["--time=7", "--mem=3G", "--constraint=fast"]
    words = [*sweep, GRAPH, "--rounds", 3]
    slurm.submit("scaling.sbatch", *words, flags=flags, SBATCH_EXPORT="NONE")
    slurm.drain()
    runs = [(one["ranks"], one["rounds"]) for one in summaries("scaling-*/*.json")]
    assert runs == [(1, 3)] * 2 + [(1, 12)] * 2 + [(2, 3)] * 2
    asked = slurm("squeue", "-h", "-t", "all", "-n", "mpants-scaling", "-o", "%l %m %f")
    assert sorted(asked.splitlines()) == ["10:00 3G fast"] * 2 + ["7:00 3G fast"] * 6
    (study,) = Path().glob("scaling-*")
    assert re.search(r"\| +worth \|.*seconds to cut 9999", (study / "scaling.md").read_text())
    assert len((study / "scaling.csv").read_text().splitlines()) == 4
    assert (study / "scaling.png").stat().st_size > 10_000


def test_a_sweep_takes_its_settings_from_variables_too(slurm):
    slurm.submit("scaling.sbatch", GRAPH, "-t", 0.5, RANKS="1 2", SEEDS="1")
    slurm.drain()
    runs = [(one["ranks"], one["options"]["time_limit"]) for one in summaries("scaling-*/*.json")]
    assert runs == [(1, 0.5), (1, 1), (2, 0.5)]


def stops(job):
    return re.findall(r"stop: (\w+)", Path(f"mpants-{job}.log").read_text())


def test_a_job_that_exits_in_its_grace_time_is_requeued(slurm):
    job = slurm.submit("preemptible.sbatch", GRAPH, "-t", 25, flags=["--ntasks=2"])
    wait_for(lambda: list(Path().glob("*.parts")))
    slurm("sbatch", "--partition=urgent", "--ntasks=64", "--wrap=true")
    slurm.drain()
    assert stops(job) == ["signal", "time"]


def test_a_job_that_is_warned_of_its_end_is_requeued(slurm):
    # Slurm looks at limits every 30 s and errs early, so the signal comes after 35 to 65 s.
    flags = ["--ntasks=2", "--time=5", "--signal=USR1@235"]
    job = slurm.submit("preemptible.sbatch", GRAPH, flags=flags)
    wait_for(lambda: list(Path().glob("*.parts")))
    wait_for(lambda: "Restarts=1" in slurm("sh", "-c", f"sleep 1; scontrol show job {job}"))
    assert stops(job) == ["signal"]


def test_the_jobs_end_is_known_despite_stale_variables_and_filters(slurm):
    program = "from mpants.comm import slurm; print(slurm.seconds_left())"
    stale = ["env", "SLURM_JOB_END_TIME=4000000000", "SQUEUE_PARTITION=urgent"]
    assert 500 < float(slurm("srun", "--time=10", *stale, "python", "-c", program)) <= 570


SHORT = [*MPANTS, GRAPH, "--rounds", "1", "--json-file", "run.json"]


@pytest.mark.parametrize(("launcher", "ranks"), [("", 1), ("srun --overlap -n 2", 2)])
def test_in_an_interactive_shell(slurm, launcher, ranks):
    write("typed", f'[ "$SLURM_PROCID" = 0 ] || exit 0\n{launcher} {shlex.join(SHORT)}\nexit\n')
    slurm("script", "-qec", "srun -n 2 --pty bash --norc -ic 'source ./typed'", "/dev/null")
    assert summaries()[0]["ranks"] == ranks


def test_mpirun_with_a_port_outranks_the_step(slurm):
    slurm("sbatch", "-n", 2, "--wrap", f"mpirun -pmi-port -n 2 {shlex.join(SHORT)}")
    slurm.drain()
    assert summaries()[0]["ranks"] == 2


@pytest.mark.parametrize("plugin", ["pmix", "none"])
def test_a_job_submitted_from_a_step_starts_no_lone_copies(slurm, plugin):
    inside = ["srun", "-n", 1, "env", f"SLURM_MPI_TYPE={plugin}"]
    job = slurm.submit("one-node.sbatch", GRAPH, flags=["--ntasks=2"], inside=inside)
    slurm.drain()
    log = Path(f"mpants-{job}.log").read_text()
    assert len(re.findall(r"(?m)^error: the launcher started 2 ranks", log)) == 1, log
    assert not list(Path().glob("*.parts"))


def test_tasks_with_their_own_commands(slurm):
    each = ["srun", "-n", 2, "sh", "-c", 'exec "$@" -o part$SLURM_PROCID', "sh", *SHORT[:-2]]
    slurm.attempt(*each).refused("--no-mpi")
    slurm(*each, "--no-mpi")
    assert recount(tangle(), "part0") == recount(tangle(), "part1")
    judge = ["sh", "-c", 'exec "$@" part$((2 * SLURM_PROCID))', "sh", *MPANTS, "evaluate", GRAPH]
    slurm.attempt("srun", "-n", 2, *judge).refused("part2")
