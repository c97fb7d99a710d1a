"""A large mesh against plain gpmetis: the first partition, a long run, and the memory."""

import argparse
import subprocess
import time
from pathlib import Path

import numpy as np

from benchmarks import graph_files, recount
from benchmarks.solvers import summarise


def main() -> None:
    """Print a table row a run."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.GENERATED, nargs=None, suffixes=[".graph"])
    parser.add_argument("-k", nargs="+", type=int, default=[16, 512])
    parser.add_argument(
        "-t", nargs="+", type=float, default=[0.01, 60], help="0.01: the first only"
    )
    options = parser.parse_args()
    instance = recount.load(options.graph)
    print("| k | Run | Cut | Against gpmetis | Whole process, s | MB a rank |")
    print("|--:|---|--:|--:|--:|--:|")
    for k in options.k:
        start, output = time.monotonic(), Path(f"{options.graph}.part.{k}")
        subprocess.run(["gpmetis", options.graph, str(k)], stdout=subprocess.DEVNULL, check=True)
        seconds = time.monotonic() - start
        peer = instance.recount(np.fromstring(output.read_text(), np.int64, sep=" "), k)[0]
        output.unlink()
        print(f"| {k} | gpmetis | {peer} | | {seconds:.1f} | |", flush=True)
        for limit in options.t:
            run = summarise(2, options.graph, k, "-t", limit)
            cut, smallest, largest = instance.recount(run.parts, k)
            assert largest - smallest <= 1
            figures = f"{cut} | {cut / peer - 1:+.1%} | {run.seconds:.1f} | {run.megabytes:.0f}"
            print(f"| {k} | `-t {limit:g}` | {figures} |", flush=True)


if __name__ == "__main__":
    main()
