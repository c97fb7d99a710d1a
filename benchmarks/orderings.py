"""Orderings against ndmetis, Scotch and KaHIP, counted by Scotch's gotst; and single separators."""

import argparse
import re
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np

import mpants
from benchmarks import contest, graph_files, recount
from benchmarks.contest import Contest
from benchmarks.table import Parts, Score, Table

# Times are compared from this many vertices on.
TIMED_FROM = 50_000


def said(*command: object) -> str:
    """Run a program, and return what it prints."""
    words = list(map(str, command))
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def operations(match: Contest, positions: Parts | None = None) -> float:
    """Count with gotst: these positions, or else Scotch's own ordering."""
    graph, order = (match.path.with_suffix(suffix) for suffix in (".grf", ".ord"))
    if not graph.exists():
        said("gcv", "-ic", match.path, graph)
    if positions is None:
        said("gord", "-cq", graph, order)
    else:
        rows = np.column_stack([np.arange(len(positions)), positions]) + 1
        np.savetxt(order, rows, "%d", header=str(len(positions)), comments="")
    return float(re.search(r"OPC=(\S+)", said("gotst", graph, order))[1])


def ndmetis(match: Contest, seed: int, *flags: str) -> tuple[float, float]:
    """Return its operations, and its own time for the ordering."""
    report = said("ndmetis", f"-seed={seed}", *flags, match.path)
    positions = contest.read_parts(Path(f"{match.path}.iperm"))
    return operations(match, positions), float(re.search(r"Ordering:\s+(\S+)", report)[1])


def timed(call: Callable[..., object], *arguments: object, **options: object) -> tuple:
    """Return a call's result and seconds."""
    began = time.perf_counter()
    return call(*arguments, **options), time.perf_counter() - began


def default(match: Contest, table: Table, shares: list[tuple[float, float]]) -> None:
    """Add a row for the quick ordering. Times are the least of the seeds."""
    graph, rows = mpants.read(match.path), []
    for seed in match.options.seeds:
        found, seconds = timed(mpants.order, graph, seed=seed)
        shared = timed(mpants.order, graph, seed=seed, workers=2)[1]
        rows.append((*ndmetis(match, seed), operations(match, found.positions), seconds, shared))
    means, (_, theirs, _, ours, shared) = np.mean(rows, axis=0), np.min(rows, axis=0)
    if graph.vertices >= TIMED_FROM:
        shares.append((ours / theirs, ours / shared))
    times = f"{ours / max(theirs, 1e-3):.2f}", f"{ours / shared:.2f}"
    table.add([match.instance.name, *times], [Score(means[0])], Score(means[2]))


def long(match: Contest, table: Table, _: list) -> None:
    """Add a row for a search on 2 workers."""
    seeds, output = match.options.seeds, match.path.with_suffix(".out")
    usual, thorough = (fmean(ndmetis(match, s, *f)[0] for s in seeds) for f in ([], ["-nseps=10"]))
    said("node_ordering", match.path, "--preconfiguration=fast", f"--output_filename={output}")
    kahip = operations(match, np.loadtxt(output, np.int64, skiprows=1)[:, 1] - 1)
    limit = {"time_limit": match.options.seconds, "workers": 2}
    ours = fmean(
        operations(match, mpants.order(match.path, seed=s, **limit).positions) for s in seeds
    )
    best = min(thorough, kahip, operations(match))
    table.add([match.instance.name], [Score(usual), Score(best)], Score(ours))


def separator(match: Contest, table: Table, _: list) -> None:
    """Add a row for one separator at 20% imbalance, in the time that KaHIP takes."""
    output, instance, rows = match.path.with_suffix(".out"), match.instance, []
    for seed in match.options.seeds:
        flags = "--imbalance=20", "--preconfiguration=strong", f"--seed={seed}"
        seconds = timed(said, "node_separator", match.path, *flags, f"--output_filename={output}")[
            1
        ]
        found = (
            contest.read_parts(output),
            mpants.separator(match.path, time_limit=seconds, seed=seed).parts,
        )
        assert not any((one[instance.edges].sum(axis=1) == 1).any() for one in found)
        assert np.bincount(found[1])[:2].max() <= 0.6 * instance.vertices
        rows.append([seconds, *(np.count_nonzero(one == 2) for one in found)])
    seconds, theirs, ours = np.mean(rows, axis=0)
    table.add([instance.name, f"{seconds:.1f}"], [Score(theirs)], Score(ours))


TASKS = {
    "default": (default, ["Time over ndmetis's", "Speed of 2 workers"], ["ndmetis"]),
    "long": (long, [], ["ndmetis", "the best peer"]),
    "separator": (separator, ["Seconds"], ["KaHIP"]),
}


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.WALSHAW, graph_files.LARGE, graph_files.VARIED)
    parser.add_argument("--task", choices=TASKS, default="default")
    parser.add_argument("--seconds", type=float, default=10, help="of a long search")
    contest.add_options(parser, seeds=[0, 1, 2])
    options, shares = parser.parse_args(), []
    add_row, labels, peers = TASKS[options.task]
    table = Table(["Graph", *labels], peers)
    mpants.order([(0, 1)])  # This loads the kernels.
    for path in options.graphs:
        with contest.contest_on(recount.load(path), options) as match:
            add_row(match, table, shares)
    table.close()
    for label, own in zip(labels, zip(*shares, strict=True), strict=False):
        spread = f"{geometric_mean(own):.2f}, from {min(own):.2f} to {max(own):.2f}"
        print(f"{label}, from {TIMED_FROM} vertices on: {spread}")


if __name__ == "__main__":
    main()
