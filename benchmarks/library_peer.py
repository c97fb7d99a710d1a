"""Run a peer that is a Python package: library_peer.py NAME GRAPH K IMBALANCE SECONDS OUTPUT.

It restarts with new seeds until the time is up, and writes the best partition within the cap.
"""

import importlib
import sys
import time
from collections import Counter
from collections.abc import Iterator
from itertools import count
from pathlib import Path

THREADS = 2
Restarts = Iterator[tuple[int, list[int]]]


def mtkahypar(path: str, k: int, imbalance: float) -> Restarts:
    """Yield Mt-KaHyPar's highest-quality partitions."""
    peer = importlib.import_module("mtkahypar")
    session = peer.initialize(THREADS, False)
    for seed in count():
        peer.set_seed(seed)
        # Version 1.7 crashes when a context and its graph serve twice.
        context = session.context_from_preset(peer.PresetType.HIGHEST_QUALITY)
        context.set_partitioning_parameters(k, imbalance, peer.Objective.CUT)
        context.logging = False
        graph = session.graph_from_file(path, context, peer.FileFormat.METIS)
        found = graph.partition(context)
        yield found.cut(), found.get_partition()


def kaminpar(path: str, k: int, imbalance: float) -> Restarts:
    """Yield KaMinPar's strong partitions."""
    peer = importlib.import_module("kaminpar")
    graph = peer.load_graph(path, peer.GraphFileFormat.METIS)
    for seed in count():
        peer.reseed(seed)
        solver = peer.KaMinPar(THREADS, peer.context_by_name("strong"))
        parts = solver.compute_partition(graph, [int((1 + imbalance) * -(-graph.n() // k))] * k)
        yield peer.edge_cut(graph, parts), parts


def main(name: str, path: str, parts: str, slack: str, seconds: str, output: str) -> None:
    """Keep the best restart."""
    deadline, k, imbalance = time.monotonic() + float(seconds), int(parts), float(slack)
    found = []
    for cut, partition in {"mtkahypar": mtkahypar, "kaminpar": kaminpar}[name](path, k, imbalance):
        cap = (1 + imbalance) * -(-len(partition) // k)
        found = [min([*found, (max(Counter(partition).values()) > cap, cut, partition)])]
        if time.monotonic() > deadline:
            break
    Path(output).write_text("".join(f"{part}\n" for part in found[0][2]))


if __name__ == "__main__":
    main(*sys.argv[1:])
