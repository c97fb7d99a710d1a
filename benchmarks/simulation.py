"""What simulations ask for, at 3% imbalance: several weights, volume, a machine, a hot spot."""

import argparse
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import fmean

from benchmarks import contest, graph_files, recount, repartition, workloads
from benchmarks.contest import Contest
from benchmarks.single_call import DISTANCES, HIERARCHY
from benchmarks.table import Parts, Score, Table, mean_score


def several_weights(plain: Contest, k: int, seconds: float, table: Table) -> None:
    """Add a row for each number of weights."""
    seeds, regions = plain.options.seeds, plain.gpmetis(workloads.REGIONS, 0).parts
    for count in plain.options.weights:
        match = plain.weighted(workloads.regional_weights(regions, count))
        score = partial(mean_score, cost=match.instance.cut, valid=partial(match.balanced, k=k))
        theirs = [match.gpmetis(k, seed).parts for seed in seeds]
        ours = [match.mpants(k, seed, seconds) for seed in seeds]
        excesses = [_worst_excess(match, k, found) for found in (theirs, ours)]
        table.add([match.instance.name, count, *excesses], [score(theirs)], score(ours))


def _worst_excess(match: Contest, k: int, found: list[Parts | None]) -> str:
    excesses = [match.instance.excess(one, k, match.weights) for one in found if one is not None]
    return f"{max(excesses):.2%}" if excesses else ""


def volume(match: Contest, k: int, seconds: float, table: Table) -> None:
    """Add a row of communication volumes."""
    seeds = match.options.seeds
    score = partial(mean_score, cost=match.instance.volume, valid=partial(match.balanced, k=k))
    peers = [
        score(match.gpmetis(k, seed, "-objtype=vol").parts for seed in seeds),
        score(match.package("Mt-KaHyPar volume", k, seed).parts for seed in seeds),
        score(match.mpants(k, seed, seconds) for seed in seeds),
    ]
    ours = score(match.mpants(k, seed, seconds, "--objective", "volume") for seed in seeds)
    table.add([match.instance.name], peers, ours)


def _machine_score(match: Contest, k: int) -> Callable[..., Score | None]:
    cost = partial(match.instance.machine_cost, hierarchy=HIERARCHY, distances=DISTANCES)
    return partial(mean_score, cost=cost, valid=partial(match.balanced, k=k))


def machine(match: Contest, k: int, seconds: float | None, table: Table) -> None:
    """Add a row of costs on the machine. Unless told otherwise, mpants gets SharedMap's time."""
    seeds, score = match.options.seeds, _machine_score(match, k)
    runs = [match.package("SharedMap", k, seed) for seed in seeds]
    wall = fmean(run.wall for run in runs)
    hierarchy, distances = (":".join(map(str, levels)) for levels in (HIERARCHY, DISTANCES))
    flags = ("--hierarchy", hierarchy, "--distances", distances)
    ours = score(match.mpants(k, seed, seconds or wall, *flags) for seed in seeds)
    times = [f"{wall:.1f}", f"{fmean(run.cpu for run in runs):.1f}"]
    table.add([match.instance.name, *times], [score(run.parts for run in runs)], ours)


def numbering(match: Contest, k: int, seconds: float, table: Table) -> None:
    """Add a row of costs on the machine, for runs that were not told of it."""
    seeds, score = match.options.seeds, _machine_score(match, k)
    theirs = score(match.gpmetis(k, seed).parts for seed in seeds)
    table.add([match.instance.name], [theirs], score(match.mpants(k, s, seconds) for s in seeds))


@dataclass(frozen=True)
class Task:
    """How a graph's rows are made, their parts and seconds, and the table's columns."""

    add_rows: Callable[..., None]
    k: int
    seconds: float | None
    labels: tuple[str, ...]
    peers: tuple[str, ...]


CORES = math.prod(HIERARCHY)
TASKS = {
    "weights": Task(
        several_weights, 32, 10, ("Weights", "gpmetis's excess", "mpants' excess"), ("gpmetis",)
    ),
    "volume": Task(volume, 16, 10, (), ("gpmetis", "Mt-KaHyPar", "the cut objective")),
    "machine": Task(machine, CORES, None, ("SharedMap's s", "Its CPU s"), ("SharedMap",)),
    "numbering": Task(numbering, CORES, 5, (), ("gpmetis",)),
    "hot-spot": Task(
        repartition.hot_spot, 32, 10, ("Scotch moved", "mpants moved"), ("fresh gpmetis", "Scotch")
    ),
}


def main() -> None:
    """Print a table for each task."""
    parser = argparse.ArgumentParser(description=__doc__)
    astro = f"astro-ph from {graph_files.NETWORKS}"
    graph_files.add_argument(parser, graph_files.WALSHAW, "mdual from METIS's examples", astro)
    parser.add_argument("--task", nargs="+", choices=TASKS, default=list(TASKS))
    parser.add_argument("-t", "--time", type=float, help="mpants' seconds, for every task")
    parser.add_argument("--weights", nargs="+", type=int, default=[2, 3, 4], help="how many")
    contest.add_options(parser, seeds=[0])
    options = parser.parse_args()
    instances = [recount.load(path) for path in options.graphs]
    for name in options.task:
        task = TASKS[name]
        print(f"{name}, k = {task.k}\n")
        table = Table(["Graph", *task.labels], task.peers)
        for instance in instances:
            with contest.contest_on(instance, options) as match:
                task.add_rows(match, task.k, options.time or task.seconds, table)
        table.close()


if __name__ == "__main__":
    main()
