"""One graph in a scratch folder, and single runs of mpants and the peers on it at 3% imbalance."""

import argparse
import resource
import subprocess
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks import solvers
from benchmarks.recount import Instance
from benchmarks.single_call import IMBALANCE

RANKS = 2
# A run that spent longer on compiling is repeated, since its wall time would mislead.
COMPILING_SECONDS = 1.0


@dataclass(frozen=True)
class Run:
    """A partition, and the seconds that it took."""

    parts: NDArray[np.int64]
    wall: float
    cpu: float


def add_options(parser: argparse.ArgumentParser, seeds: list[int]) -> None:
    """Add the options that every contest takes."""
    parser.add_argument("--seeds", nargs="+", type=int, default=seeds)
    parser.add_argument("--keep", type=Path, help="a folder of the peers' runs, to use them again")
    parser.add_argument("--peers-only", action="store_true", help="do not run mpants")


def read_parts(path: Path) -> NDArray[np.int64]:
    """Load one part number a line."""
    return np.fromstring(path.read_text(), np.int64, sep=" ")


def whole_process(command: list[object], answer: Callable[[], NDArray[np.int64]]) -> Run:
    """Time a program, and then fetch its answer."""
    cpu, start = -sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.monotonic()
    subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL, check=True)
    wall = time.monotonic() - start
    cpu += sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    return Run(answer(), wall, cpu)


def run_mpants(graph: Path, *arguments: object) -> solvers.Finished | None:
    """Run with compiled kernels. A failure has printed its message, and spares the other rows."""
    try:
        run = solvers.summarise(RANKS, graph, *arguments)
        if run.summary["timing"]["compiling"] > COMPILING_SECONDS:
            run = solvers.summarise(RANKS, graph, *arguments)
    except subprocess.CalledProcessError:
        return None
    return run


@dataclass(frozen=True)
class Contest:
    """A graph, the METIS file of it that everyone reads, and its vertex weights if it has any."""

    instance: Instance
    path: Path
    options: argparse.Namespace
    weights: NDArray[np.int64] | None = None

    def weighted(self, weights: NDArray[np.int64]) -> "Contest":
        """Return the contest on the same graph with these weights, a row for each vertex."""
        path = self.path.with_name("weighted.graph")
        self.instance.write_metis(path, weights)
        return replace(self, path=path, weights=weights)

    def balanced(self, parts: NDArray[np.int64], k: int) -> bool:
        """Say whether every part has a vertex, and none is too heavy in any weight."""
        excess = self.instance.excess(parts, k, self.weights)
        return excess <= IMBALANCE + 1e-12 and len(np.unique(parts)) == k

    def mpants(
        self, k: int, seed: int, seconds: float, *more: object, graph: Path | None = None
    ) -> NDArray[np.int64] | None:
        """Return mpants' partition, or None if it failed or was not asked for."""
        if self.options.peers_only:
            return None
        given = (k, "--imbalance", IMBALANCE, "--seed", seed, "-t", f"{seconds:.2f}", *more)
        run = run_mpants(graph or self.path, *given)
        return run and run.parts

    def gpmetis(self, k: int, seed: int, *flags: str) -> Run:
        """Run gpmetis."""
        command = ["gpmetis", f"-ufactor={1000 * IMBALANCE:.0f}", f"-seed={seed}", *flags]
        output = Path(f"{self.path}.part.{k}")
        return whole_process([*command, self.path, k], lambda: read_parts(output))

    def package(self, name: str, k: int, seed: int) -> Run:
        """Run a peer of single_call.py."""

        def call() -> Run:
            script, output = Path(__file__).with_name("single_call.py"), f"{self.path}.npz"
            command = [solvers.PEER_PYTHON, script, name, self.path, str(k), str(seed), output]
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            return _saved_run(Path(output))

        return self.kept(f"{name} k{k} seed{seed}", call)

    def kept(self, label: str, call: Callable[[], Run]) -> Run:
        """Make a peer's run, unless the folder of --keep has it for this very file."""
        if self.options.keep is None:
            return call()
        digest = zlib.crc32(self.path.read_bytes())
        path = self.options.keep / f"{self.instance.name} {digest:08x} {label}.npz"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            np.savez_compressed(path, **asdict(call()))
        return _saved_run(path)


def _saved_run(path: Path) -> Run:
    with np.load(path) as saved:
        return Run(saved["parts"], float(saved["wall"]), float(saved["cpu"]))


@contextmanager
def contest_on(instance: Instance, options: argparse.Namespace) -> Iterator[Contest]:
    """Write the graph where gpmetis may put its output beside it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plain.graph")
        instance.write_metis(path)
        yield Contest(instance, path, options)
