"""What ranks are worth in counted work: how many times longer one rank needs for the same cut.

The ranks are --workers, which give the bytes of MPI ranks. A round counts all that the slowest one
does, so the figures do not depend on this machine's cores.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise, product
from pathlib import Path
from statistics import fmean, geometric_mean

import mpants
from benchmarks import graph_files, recount
from mpants.run.loop import round_seconds


def solve(path: Path, k: int, ranks: int, rounds: int, seed: int) -> tuple[int, int]:
    """Return the recounted cut, and the size of a team."""
    result = mpants.partition(path, k, workers=ranks, rounds=rounds, seed=seed)
    cut, smallest, largest = recount.load(path).recount(result.parts, k)
    assert largest - smallest <= 1
    return cut, result.summary()["settings"]["team_size"]


def worth_of(cut: float, lone: dict[int, float]) -> tuple[str, float]:
    """Interpolate between the lone runs, in the logarithm of their length."""
    if cut > lone[min(lone)]:
        return "less than ", min(lone)
    for (short, high), (long, low) in pairwise(sorted(lone.items())):
        if low < cut <= high:
            return "", short * math.pow(long / short, (high - cut) / (high - low))
    return "more than ", max(lone)


def main() -> None:
    """Print a row for each graph and k, and the geometric mean."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.WALSHAW)
    parser.add_argument("-k", nargs="+", type=int, default=[16, 256])
    parser.add_argument("--ranks", type=int, default=16)
    parser.add_argument("--seconds", type=float, default=1.5, help="of counted work a rank")
    parser.add_argument("--longer", nargs="+", type=int, default=[1, 4, 16], help="the lone runs")
    parser.add_argument("--seeds", type=int, default=3)
    options, worths = parser.parse_args(), []
    columns = " | ".join(f"One rank, {times} R" for times in options.longer)
    print(f"| Graph | k | R | {columns} | {options.ranks} ranks, R | Team | Worth |")
    print("|---|" + "--:|" * (5 + len(options.longer)))
    with ProcessPoolExecutor() as pool:
        rows = []
        for path, k in product(options.graphs, options.k):
            rounds = round(options.seconds / round_seconds(mpants.read(path).vertices))
            runs = [(options.ranks, rounds), *((1, times * rounds) for times in options.longer)]
            seeds = range(options.seeds)
            jobs = [[pool.submit(solve, path, k, *run, seed) for seed in seeds] for run in runs]
            rows.append((path, k, rounds, jobs))
        for path, k, rounds, jobs in rows:
            many, *lone = (fmean(job.result()[0] for job in run) for run in jobs)
            bound, worth = worth_of(many, dict(zip(options.longer, lone, strict=True)))
            worths.append(worth)
            cells = [path.stem, k, rounds, *map(round, [*lone, many]), jobs[0][0].result()[1]]
            print("|", " | ".join(map(str, cells)), f"| {bound}{worth:.1f} |", flush=True)
    print(f"\nGeometric mean, with each bound as a value: {geometric_mean(worths):.1f}")


if __name__ == "__main__":
    main()
