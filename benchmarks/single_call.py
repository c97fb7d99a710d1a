"""Call a peer that is a Python package once: single_call.py NAME GRAPH K SEED OUTPUT.npz.

Each gets its own process, since SharedMap aborts in one that has loaded Mt-KaHyPar. The seconds
cover reading and partitioning, as mpants' time limit does, and leave out the import.
"""

import sys
import time
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

THREADS = 2
IMBALANCE = 0.03
# The machine, innermost first, and the distance at each level.
HIERARCHY, DISTANCES = (4, 8, 2), (1, 10, 100)


def mtkahypar(peer: ModuleType, path: str, k: int, seed: int, *, volume: bool) -> Sequence[int]:
    """Run the quality preset. For volume, a net holds each vertex and its neighbours."""
    session = peer.initialize(THREADS, False)
    peer.set_seed(seed)
    context = session.context_from_preset(peer.PresetType.QUALITY)
    objective = peer.Objective.KM1 if volume else peer.Objective.CUT
    context.set_partitioning_parameters(k, IMBALANCE, objective)
    context.logging = False
    if volume:
        header, *rows = Path(path).read_text().splitlines()
        count = int(header.split()[0])
        nets = [[v, *(int(word) - 1 for word in row.split())] for v, row in enumerate(rows[:count])]
        graph = session.create_hypergraph(context, count, count, nets)
    else:
        graph = session.graph_from_file(path, context, peer.FileFormat.METIS)
    return graph.partition(context).get_partition()


def kaminpar(peer: ModuleType, path: str, k: int, seed: int) -> Sequence[int]:
    """Run the default context."""
    graph = peer.load_graph(path, peer.GraphFileFormat.METIS)
    peer.reseed(seed)
    caps = [int((1 + IMBALANCE) * -(-graph.n() // k))] * k
    return peer.KaMinPar(THREADS, peer.default_context()).compute_partition(graph, caps)


def sharedmap(peer: ModuleType, path: str, k: int, seed: int) -> Sequence[int]:
    """Run the strong mode."""
    return peer.Decomposition.process_map(
        peer.Graph.from_metis(path),
        hierarchy=list(HIERARCHY),
        distance=list(DISTANCES),
        imbalance=IMBALANCE,
        mode="strong",
        threads=THREADS,
        seed=seed,
    ).assignment


# Each peer's package and call.
CALLS = {
    "Mt-KaHyPar": ("mtkahypar", partial(mtkahypar, volume=False)),
    "Mt-KaHyPar volume": ("mtkahypar", partial(mtkahypar, volume=True)),
    "KaMinPar": ("kaminpar", kaminpar),
    "SharedMap": ("chszlablib", sharedmap),
}


def main(name: str, path: str, k: str, seed: str, output: str) -> None:
    """Save the partition, with its wall and CPU seconds."""
    package, call = CALLS[name]
    peer = import_module(package)
    wall, cpu = time.monotonic(), time.process_time()
    parts = call(peer, path, int(k), int(seed))
    wall, cpu = time.monotonic() - wall, time.process_time() - cpu
    np.savez(output, parts=np.array(parts, np.int64), wall=wall, cpu=cpu)


if __name__ == "__main__":
    main(*sys.argv[1:])
