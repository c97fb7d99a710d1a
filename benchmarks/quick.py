"""One quick pass against METIS at 3% imbalance: in this process, or as whole processes."""

import argparse
import os
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import mpants
from benchmarks import contest, graph_files, recount, workloads
from benchmarks.contest import Contest, Run
from benchmarks.single_call import IMBALANCE
from benchmarks.table import Parts, Table, mean_score

Rivals = tuple[Callable[[], Run], Callable[[], Run]]


def timed(call: Callable[[], Parts]) -> Run:
    """Time a call in this process."""
    wall, cpu = time.perf_counter(), time.process_time()
    parts = call()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return Run(np.array(parts, np.int64), wall, cpu)


def library(match: Contest, k: int) -> Rivals:
    """Return the calls of pymetis and of `quick=True`, each from the same scipy matrix."""
    import pymetis

    matrix = workloads.matrix_of(match.instance)

    def theirs() -> Parts:
        adjacency = pymetis.CSRAdjacency(matrix.indptr, matrix.indices)
        # Few parts would get recursive bisection, whose default slack is not 3%.
        return pymetis.part_graph(k, adjacency, recursive=False).vertex_part

    def ours() -> Parts:
        return mpants.partition(matrix, k, imbalance=IMBALANCE, quick=True).parts

    return partial(timed, theirs), partial(timed, ours)


def process(match: Contest, k: int) -> Rivals:
    """Return the runs of gpmetis and of `mpants gpmetis`, with the same arguments."""
    output = Path(f"{match.path}.part.{k}")

    def run(*program: str) -> Run:
        output.unlink(missing_ok=True)
        return contest.whole_process([*program, match.path, k], lambda: contest.read_parts(output))

    return partial(run, "gpmetis"), partial(run, sys.executable, "-m", "mpants", "gpmetis")


# Each task's rivals, and its peer's name.
TASKS = {"library": (library, "pymetis"), "process": (process, "gpmetis")}


def race(rivals: Rivals, repeats: int) -> list[Run]:
    """Take turns, so that the machine's drift cancels, and return each one's fastest run."""
    turns = [[rival() for rival in rivals] for _ in range(repeats)]
    return [min(runs, key=lambda run: run.wall) for runs in zip(*turns, strict=True)]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.LARGE, graph_files.WALSHAW, graph_files.GENERATED)
    parser.add_argument("--task", choices=TASKS, default="library")
    parser.add_argument("-k", nargs="+", type=int, default=[32])
    parser.add_argument("--repeats", type=int, default=5, help="the first also loads the kernels")
    options = parser.parse_args()
    rivals_on, peer = TASKS[options.task]
    if options.task == "library":
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    table, ratios = Table(["Graph", "k", f"{peer}, s", "mpants, s", "Time ratio"], [peer]), []
    for path in options.graphs:
        with contest.contest_on(recount.load(path), options) as match:
            for k in options.k:
                runs = race(rivals_on(match, k), options.repeats)
                balanced = partial(match.balanced, k=k)
                theirs, ours = (mean_score([r.parts], match.instance.cut, balanced) for r in runs)
                ratios.append(runs[1].wall / runs[0].wall)
                times = [*(f"{run.wall:.4f}" for run in runs), f"{ratios[-1]:.2f}"]
                table.add([match.instance.name, k, *times], [theirs], ours)
    table.close()
    print(
        f"Time against {peer}: {min(ratios):.2f} to {max(ratios):.2f};",
        f"no slower on {sum(ratio <= 1 for ratio in ratios)} of {len(ratios)}",
    )


if __name__ == "__main__":
    main()
