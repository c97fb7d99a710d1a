"""Circuits in hMETIS's format, against Mt-KaHyPar on 2 threads at 3%, and against the records."""

import argparse
import csv
import math
import subprocess
import tempfile
import time
import tracemalloc
from functools import partial
from itertools import product
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np

import mpants
from benchmarks import contest, graph_files, solvers
from benchmarks.fast_peers import START_UP_SECONDS
from benchmarks.single_call import IMBALANCE
from benchmarks.table import Parts, Score, Table, mean_score, print_header, print_row

PRESETS = {"quick": "default", "quality": "quality", "long": "highest_quality"}
RECORDS = Path(__file__).with_name("circuit_records.csv")


class Circuit:
    """A file's nets and weights, read and recounted with none of the product's code."""

    def __init__(self, path: Path) -> None:
        head, *rows = (
            [*map(int, line.split())] for line in path.read_text().splitlines() if line[:1] != "%"
        )
        count, code = head[0], (*head, 0)[2]
        self.weights = [row[0] if code % 10 else 1 for row in rows[:count]]
        self.nets = [np.array(row[code % 10 :]) - 1 for row in rows[:count]]
        self.sizes = np.ravel(rows[count:][: head[1]]) if code >= 10 else np.ones(head[1])

    def cost(self, parts: Parts, objective: str) -> int:
        """Count the cut nets, or the connectivity."""
        further = np.array([len(set(parts[net].tolist())) - 1 for net in self.nets])
        return int(self.weights @ (further > 0 if objective == "cut" else further))

    def keeps(self, parts: Parts, k: int, slack: float = IMBALANCE) -> bool:
        """Say whether no part is too heavy."""
        cap = (1 + slack) * math.ceil(self.sizes.sum() / k)
        return bool(np.bincount(parts, self.sizes, k).max() <= cap)


def peer(path: Path, *arguments: object) -> tuple[Parts, float]:
    """Return Mt-KaHyPar's partition, and the seconds of its calls."""
    with tempfile.TemporaryDirectory() as folder:
        script, output = Path(__file__).with_name("circuit_peer.py"), Path(folder, "parts")
        command = [solvers.PEER_PYTHON, script, path, *map(str, arguments), output]
        said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return contest.read_parts(output), float(said.split()[-1])


def ours(path: Path, k: int, seconds: float | None, **options: object) -> tuple[Parts, float]:
    """Return a partition of 2 workers in this time, reading included; or else a quick one."""
    given = mpants.read(path) if seconds is None else path
    limit = {"quick": True} if seconds is None else {"time_limit": seconds, "workers": 2}
    began = time.monotonic()
    return mpants.partition(given, k, **limit, **options).parts, time.monotonic() - began


def against_peer(options: argparse.Namespace) -> None:
    """Print a table for each objective and k. Cells too heavy for any part leave a circuit out."""
    circuits, task = {path: Circuit(path) for path in options.graphs}, options.task
    for objective, k in product(options.objectives, options.k):
        table, shares = Table([f"{objective}, k = {k}", "Peer's s", "Ours"], ["Mt-KaHyPar"]), []
        for path, circuit in circuits.items():
            if circuit.sizes.max() > circuit.sizes.sum() / k:
                continue
            least = options.seconds * (task == "long")
            theirs = [peer(path, k, objective, PRESETS[task], s, least) for s in options.seeds]
            took = fmean(seconds for _, seconds in theirs)
            limit = {"quick": None, "quality": took + START_UP_SECONDS, "long": least}[task]
            given = {"objective": objective, "imbalance": IMBALANCE}
            own = [ours(path, k, limit, seed=seed, **given) for seed in options.seeds]
            judges = partial(circuit.cost, objective=objective), partial(circuit.keeps, k=k)
            scores = [mean_score([parts for parts, _ in runs], *judges) for runs in (theirs, own)]
            shares.append((spent := fmean(seconds for _, seconds in own)) / took)
            table.add([path.stem, f"{took:.2f}", f"{spent:.2f}"], scores[:1], scores[1])
        print(f"\nTime over the peer's: {geometric_mean(shares):.2f}, worst {max(shares):.2f}")
        table.close()


def against_records(options: argparse.Namespace) -> None:
    """Bisect with 48 to 52% of the weight on each side, and keep what beats a record."""
    with RECORDS.open() as file:
        rows = csv.DictReader(line for line in file if line[0] != "#")
        records = {row["circuit"]: int(row["cut"]) for row in rows}
    table = Table(["Circuit"], ["Record"])
    for path in options.graphs:
        stop = None if options.beat else records[path.stem]
        circuit = Circuit(path)
        parts = ours(path, 2, options.seconds, tolerance=0.04, target_cut=stop)[0]
        is_valid = np.bincount(parts, circuit.sizes).max() <= 0.52 * circuit.sizes.sum()
        score = Score(circuit.cost(parts, "cut"), bool(is_valid))
        table.add([path.stem], [Score(records[path.stem])], score)
        if score.valid and score.cost < records[path.stem]:
            np.savetxt(f"{path.name}.cut{score.cost}", parts, "%d")
    table.close()


def copies_of(circuit: Circuit, count: int) -> mpants.Hypergraph:
    """Join copies in a ring, by moving one pin in a hundred to the next copy."""
    n, pins, rng = len(circuit.sizes), np.concatenate(circuit.nets), np.random.default_rng(0)
    homes = np.arange(count).repeat(len(pins)) + (rng.random(count * len(pins)) < 0.01)
    ends = np.cumsum(count * [len(net) for net in circuit.nets])
    nets = np.split(np.tile(pins, count) + homes % count * n, ends[:-1])
    return mpants.Hypergraph.from_nets([net.tolist() for net in nets], count * n)


def growth(options: argparse.Namespace) -> None:
    """Print how a quick pass's least CPU seconds and its traced memory grow with the pins."""
    print_header("Circuit", "k", "Ten times the pins: time", "Memory")
    for path in options.graphs:
        circuit = Circuit(path)
        small, large = (copies_of(circuit, count) for count in (1, 10))
        for k in options.k:
            ratios = _quick_costs(large, k, options.seeds) / _quick_costs(small, k, options.seeds)
            print_row(path.stem, k, *(f"{ratio:.1f}" for ratio in ratios))


def _quick_costs(given: mpants.Hypergraph, k: int, seeds: list[int]) -> np.ndarray:
    run, seconds = partial(mpants.partition, given, k, quick=True, imbalance=IMBALANCE), []
    for seed in seeds:
        began = time.process_time()
        run(seed=seed)
        seconds.append(time.process_time() - began)
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([min(seconds), peak])


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.CIRCUITS, suffixes=[".hgr"])
    parser.add_argument("--task", choices=[*PRESETS, "records", "growth"], default="quality")
    parser.add_argument("-k", nargs="+", type=int, default=[2, 8, 64])
    parser.add_argument("--objectives", nargs="+", default=["connectivity", "cut"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--seconds", type=float, default=60, help="of long runs and records")
    parser.add_argument("--beat", action="store_true", help="go on after reaching a record")
    options = parser.parse_args()
    mpants.partition(options.graphs[0], 4, rounds=2)  # This loads the kernels.
    {"records": against_records, "growth": growth}.get(options.task, against_peer)(options)


if __name__ == "__main__":
    main()
