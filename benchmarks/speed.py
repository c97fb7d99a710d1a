"""Start-up, compilation, reading, overhead, the time limit, and efficiency on the graphs."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

import mpants
from benchmarks import graph_files
from benchmarks.generate import lattice
from benchmarks.solvers import summarise

REPEATS = 5
# A ratio of two speeds wavers twice as much as either, so it needs more runs.
PAIRS = 15


def timed(action: Callable[[], object]) -> float:
    """Return the median seconds of three runs, after one that warms the caches."""
    seconds = []
    for _ in range(4):
        start = time.monotonic()
        action()
        seconds.append(time.monotonic() - start)
    return median(seconds[1:])


def write_edges(path: Path, header: str, row: str, ends: np.ndarray) -> Path:
    """Write a text edge list."""
    path.write_text(header + "".join(map(row.format, *ends.T.tolist())))
    return path


def start_up(folder: Path) -> None:
    """Time whole processes on a tiny graph."""
    tiny = folder / "tiny.graph"
    lattice((10, 10), wrap=False).write_metis(tiny)
    os.environ["MPANTS_CACHE_DIR"] = str(folder / "cache")
    print(f"first run, compiling, 1 rank: {summarise(1, tiny, '--rounds', 1).seconds:.1f} s")
    warm = median(summarise(2, tiny, "--rounds", 1).seconds for _ in range(REPEATS))
    print(f"tiny graph, --rounds 1, 2 ranks: {warm:.2f} s")
    del os.environ["MPANTS_CACHE_DIR"]


def reading(folder: Path) -> None:
    """Time the readers, with the edges in random order."""
    rng = np.random.default_rng(0)
    ends = rng.permutation(np.column_stack(np.triu_indices(4000, 1)))[:4_000_000] + 1
    col = write_edges(folder / "big.col", "p edge 4000 4000000\n", "e {} {}\n", ends)
    print(f"reading 4 million edges of DIMACS text: {timed(lambda: mpants.read(col)):.2f} s")
    listed = write_edges(folder / "big.txt", "", "{} {}\n", rng.integers(10**6, size=(10**7, 2)))
    print(f"reading a list of 10 million edges: {timed(lambda: mpants.read(listed)):.2f} s")


def rate(summary: dict) -> float:
    """Return the steps a second after reading."""
    return summary["steps"] / (summary["seconds"] - summary["timing"]["reading"])


def efficiency(graph: Path, seconds: float) -> None:
    """Alternate two ranks with two lone processes side by side."""
    ratios, overheads, overruns = [], [], []
    lone = [sys.executable, "-m", "mpants", graph, "-t", str(seconds), "--json", "-o", os.devnull]
    for _ in range(PAIRS):
        pair = [
            subprocess.Popen([*lone, "-q", "--seed", seed], stdout=subprocess.PIPE) for seed in "12"
        ]
        apart = sum(rate(json.loads(process.communicate()[0])) for process in pair)
        run = summarise(2, graph, "-t", seconds)
        timing = run.summary["timing"]
        ratios.append(rate(run.summary) / apart)
        overheads.append(1 - timing["search"] / (run.summary["seconds"] - timing["reading"]))
        overruns.append(run.seconds - seconds)
    print(
        f"{graph.name}: {rate(run.summary):.3g} steps/s; 2 ranks against 2 lone processes",
        f"{median(ratios):.1%} ({min(ratios):.1%} to {max(ratios):.1%});",
        f"outside the search {median(overheads):.1%}; past the limit {max(overruns):.2f} s at most",
    )


def main() -> None:
    """Print the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.DIMACS, graph_files.WALSHAW, nargs="*")
    parser.add_argument("-t", "--time", type=float, default=4)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        start_up(Path(folder))
        reading(Path(folder))
    for graph in options.graphs:
        efficiency(graph, options.time)


if __name__ == "__main__":
    main()
