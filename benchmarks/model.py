"""Model a quick run of many ranks on a huge graph, from the spans and messages of real runs.

Each phase's span is fitted as a share of the edges, a fixed part, and a part for each member. The
last two, and the number of messages, grow with the levels: with the logarithm of the edges.
"""

import argparse
import contextlib
import io
import json
import math
import tempfile
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.optimize import nnls

from benchmarks import graph_files
from benchmarks.single_call import IMBALANCE
from benchmarks.spread import K
from benchmarks.table import print_header, print_row
from mpants.cli import main as command
from mpants.comm.threads import ThreadWorld

MEMBERS, TURNS = (8, 16, 32, 64), 2
LATENCY, BYTES_A_SECOND, SECONDS_A_MESSAGE = 5e-6, 1e9, 1e-6
# A level of about so many edges is replicated.
SMALL = 1e5
TREES, TO_ALL = ("minloc", "sum", "announce", "gather", "join", "total"), ("transpose", "deliver")


def measure(graph: Path, members: int) -> tuple[dict, Counter, Counter]:
    """Return a run's summary, rank 0's collectives, and the bytes that each member dealt out."""
    calls, dealt = Counter[str](), Counter[int]()

    def counted(name):
        def call(world, *given, **named):
            calls[name] += world.root.rank == 0
            dealt[world.root.rank] += given[0].nbytes if name == "deliver" else 0
            return original(world, *given, **named)

        original = getattr(ThreadWorld, name)
        return patch.object(ThreadWorld, name, call)

    with contextlib.ExitStack() as stack:
        for name in (*TREES, *TO_ALL):
            stack.enter_context(counted(name))
        output = Path(stack.enter_context(tempfile.TemporaryDirectory()), "parts")
        said = stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
        words = [graph, K, "--quick", "--imbalance", IMBALANCE, "--workers", members, "-o", output]
        command([*map(str, words), "--json", "--quiet"])
        return json.loads(said.getvalue()) | {"bytes": output.stat().st_size}, calls, dealt


def model(graph: Path, ranks: int, edges: float) -> dict[str, float]:
    """Return the modelled seconds of each phase, of the messages and of rank 0's disk."""
    runs = [[measure(graph, members) for _ in range(TURNS)] for members in MEMBERS]
    summary, calls, dealt = runs[-1][-1]
    growth = edges / summary["edges"]
    levels = math.log(edges / SMALL) / math.log(summary["edges"] / SMALL)
    terms = np.array([[1 / members, 1, members] for members in MEMBERS])
    seconds = {}
    for phase in summary["settings"]["span"]:
        spans = [min(one[0]["settings"]["span"].get(phase, 0) for one in turns) for turns in runs]
        seconds[phase] = nnls(terms, spans)[0] @ [growth / ranks, levels, levels * ranks]
    trees = sum(calls[name] for name in TREES) * 2 * math.log2(ranks) * LATENCY
    to_all = sum(calls[name] for name in TO_ALL) * (LATENCY + ranks * SECONDS_A_MESSAGE)
    volume = max(dealt.values()) * growth * MEMBERS[-1] / ranks
    seconds["messages"] = levels * (trees + to_all) + volume / BYTES_A_SECOND
    seconds["rank 0's file"] = 2 * summary["bytes"] * growth / BYTES_A_SECOND
    return seconds


def main() -> None:
    """Print each graph's modelled time, and its three longest phases."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, "`python -m benchmarks.generate`, with --shuffle")
    parser.add_argument("--ranks", type=int, default=1024)
    parser.add_argument("--edges", type=float, default=1e9)
    options = parser.parse_args()
    print_header("A graph like", "Modelled seconds", "The longest phases")
    for graph in options.graphs:
        seconds = model(graph, options.ranks, options.edges)
        longest = [f"{name} {s:.1f}" for name, s in Counter(seconds).most_common(3)]
        print_row(graph.stem, f"{sum(seconds.values()):.1f}", ", ".join(longest))


if __name__ == "__main__":
    main()
