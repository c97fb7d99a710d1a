"""What the ants' walk adds over picking vertices uniformly, in the same time on one core."""

import argparse
from statistics import fmean

import mpants
from benchmarks import graph_files, recount
from mpants.search.colony.method import Colony


def main() -> None:
    """Print the mean recounted cut of each way, over some seeds."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.DIMACS, graph_files.WALSHAW)
    parser.add_argument("-t", "--time", type=float, default=1)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    print("| Graph | Walk | Uniform | Walk's change |\n|---|--:|--:|--:|")
    for path in options.graphs:
        instance, graph, cuts = recount.load(path), mpants.read(path), {True: [], False: []}
        for seed in range(options.seeds):
            for walking, found in cuts.items():
                Colony.walking = walking
                result = mpants.partition(
                    graph, method="colony", time_limit=options.time, seed=seed
                )
                found.append(instance.recount(result.parts, 16)[0])
        walk, uniform = map(fmean, cuts.values())
        print(f"| {instance.name} | {walk:.1f} | {uniform:.1f} | {walk / uniform - 1:+.2%} |")


if __name__ == "__main__":
    main()
