"""A hot spot on a partitioned graph: mpants against a fresh gpmetis run and Scotch's remapping."""

import math
import subprocess
from functools import partial

import numpy as np
from numpy.typing import NDArray

from benchmarks import workloads
from benchmarks.contest import Contest, Run, whole_process
from benchmarks.single_call import IMBALANCE
from benchmarks.table import Parts, Table, mean_score

MAX_MOVED = 0.2
# Scotch has a price for moving and no budget, so a bisection seeks the price that spends ours.
SCOTCH_RATIOS = (0.01, 100.0)
SCOTCH_RUNS = 6


def moved(parts: Parts, previous: Parts, weights: NDArray[np.int64]) -> float:
    """Return the share of the weight that left its part."""
    return weights[parts != previous, 0].sum() / weights[:, 0].sum()


def scotch(match: Contest, k: int, previous: Parts, ratio: float) -> Run:
    """Repartition with Scotch, whose copy of a METIS file numbers the vertices from 1."""
    graph, old, new = (match.path.with_suffix(end) for end in (".grf", ".old", ".new"))
    if not graph.exists():
        subprocess.run(["gcv", "-ic", match.path, graph], check=True)
        rows = "".join(f"{vertex} {part}\n" for vertex, part in enumerate(previous.tolist(), 1))
        old.write_text(f"{len(previous)}\n{rows}")

    def answer() -> Parts:
        vertices, parts = np.fromstring(new.read_text(), np.int64, sep=" ")[1:].reshape(-1, 2).T
        return parts[np.argsort(vertices)]

    flags = (f"-b{IMBALANCE}", "-cb", "-Cd", f"-ro{old}", f"-rr{ratio}")
    return whole_process(["scotch_gpart", k, graph, new, *flags], answer)


def scotch_near_the_budget(match: Contest, k: int, previous: Parts) -> list[Parts]:
    """Return Scotch's partitions at the prices that the bisection tries."""
    (low, high), found = SCOTCH_RATIOS, []
    for _ in range(SCOTCH_RUNS):
        ratio = math.sqrt(low * high)
        run = match.kept(f"Scotch k{k} at {ratio:.4f}", partial(scotch, match, k, previous, ratio))
        found.append(run.parts)
        too_many = moved(run.parts, previous, match.weights) > MAX_MOVED
        low, high = (ratio, high) if too_many else (low, ratio)
    return found


def hot_spot(plain: Contest, k: int, seconds: float, table: Table) -> None:
    """Add a row. Scotch's entry is its lowest cut within mpants' budget, or its least movement."""
    previous, seeds = plain.gpmetis(k, 0).parts, plain.options.seeds
    match = plain.weighted(workloads.hot_spot(plain.instance))
    cut, balanced = match.instance.cut, partial(match.balanced, k=k)
    share = partial(moved, previous=previous, weights=match.weights)

    def allowed(parts: Parts) -> bool:
        return balanced(parts) and share(parts) <= MAX_MOVED + 1e-12

    remapped = scotch_near_the_budget(match, k, previous)
    best = min(remapped, key=lambda one: (max(share(one), MAX_MOVED), not balanced(one), cut(one)))
    fresh = mean_score((match.gpmetis(k, seed).parts for seed in seeds), cut, balanced)
    path = match.path.with_name("previous.part")
    np.savetxt(path, previous, "%d")
    budget = ("--previous", path, "--max-moved", MAX_MOVED)
    found = [match.mpants(k, seed, seconds, *budget) for seed in seeds]
    ours = mean_score(found, cut, allowed)
    movements = [f"{share(best):.1%}", f"{max(map(share, found)):.1%}" if ours else ""]
    peers = [fresh, mean_score([best], cut, allowed)]
    table.add([match.instance.name, *movements], peers, ours)
