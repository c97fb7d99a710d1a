"""One quick pass against KaMinPar and pymetis: 3% imbalance, one core, the graph in memory."""

import argparse
import os
import time
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean

import numpy as np

import mpants
from benchmarks import contest, graph_files, workloads
from benchmarks.contest import Contest
from benchmarks.recount import load
from benchmarks.single_call import IMBALANCE
from benchmarks.table import Parts, Table, mean_score

PEERS = ("KaMinPar", "pymetis")
Call = Callable[[int, int], Parts]


def rivals_on(match: Contest, least: int | None) -> list[Call]:
    """Return the peers' calls and then mpants', each of k and a seed."""
    import kaminpar
    import pymetis

    matrix, graph = workloads.matrix_of(match.instance), mpants.read(match.path)
    loaded = kaminpar.load_graph(str(match.path), kaminpar.GraphFileFormat.METIS)

    def karlsruhe(k: int, seed: int) -> Parts:
        kaminpar.reseed(seed)
        caps = [int((1 + IMBALANCE) * -(-graph.vertices // k))] * k
        return kaminpar.KaMinPar(1, kaminpar.default_context()).compute_partition(loaded, caps)

    def metis(k: int, seed: int) -> Parts:
        adjacency = pymetis.CSRAdjacency(matrix.indptr, matrix.indices)
        # Few parts would get recursive bisection, whose default slack is not 3%.
        options = {"recursive": False, "options": pymetis.Options(seed=seed)}
        return pymetis.part_graph(k, adjacency, **options).vertex_part

    def ours(k: int, seed: int) -> Parts:
        options = {"imbalance": IMBALANCE, "min_size": least, "seed": seed}
        return mpants.partition(graph, k, quick=True, **options).parts

    return [karlsruhe, metis, ours]


def timed(call: Call, k: int, seed: int) -> tuple[Parts, float]:
    """Time a call in this process."""
    began, parts = time.perf_counter(), call(k, seed)
    seconds = time.perf_counter() - began
    return np.array(parts, np.int64), seconds


def main() -> None:
    """Print mean cuts, and least times as shares of each peer's."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.LARGE, graph_files.VARIED)
    parser.add_argument("-k", nargs="+", type=int, default=[2, 32, 1024])
    parser.add_argument("--floor", action="store_true", help="keep mpants' default least size")
    contest.add_options(parser, seeds=[0, 1, 2])
    options, shares = parser.parse_args(), []
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    table = Table(["Graph", "k", "Seconds", *(f"Time over {peer}'s" for peer in PEERS)], PEERS)
    for path in options.graphs:
        with contest.contest_on(load(path), options) as match:
            rivals = rivals_on(match, None if options.floor else 1)
            for k in options.k:
                # They take turns, so that the machine's drift cancels.
                turns = [[timed(rival, k, seed) for rival in rivals] for seed in options.seeds]
                runs, valid = list(zip(*turns, strict=True)), partial(match.balanced, k=k)
                *peers, ours = (
                    mean_score([parts for parts, _ in own], match.instance.cut, valid)
                    for own in runs
                )
                *theirs, seconds = (min(seconds for _, seconds in own) for own in runs)
                shares.append([seconds / one for one in theirs])
                times = [f"{seconds:.3f}", *(f"{share:.2f}" for share in shares[-1])]
                table.add([match.instance.name, k, *times], peers, ours)
    table.close()
    for peer, own in zip(PEERS, zip(*shares, strict=True), strict=True):
        slower = f"slower on {sum(share > 1 for share in own)} of {len(own)}"
        print(f"Time over {peer}'s: {geometric_mean(own):.2f}, worst {max(own):.2f}, {slower}")


if __name__ == "__main__":
    main()
