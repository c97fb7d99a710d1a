"""The recounted cut of separate runs with longer and longer limits, at --imbalance 0."""

import argparse

from benchmarks import graph_files, recount
from benchmarks.solvers import summarise


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.WALSHAW)
    parser.add_argument("--moments", nargs="+", type=float, default=[10, 60, 300])
    options = parser.parse_args()
    print("| Graph |", " | ".join(f"{moment:g} s" for moment in options.moments), "|")
    print("|---|" + "--:|" * len(options.moments))
    for path in options.graphs:
        instance, cuts = recount.load(path), []
        for moment in options.moments:
            run = summarise(2, path, "--imbalance", 0, "-t", moment)
            cut, _, largest = instance.recount(run.parts, 16)
            assert largest <= -(-instance.vertices // 16)
            cuts.append(str(cut))
        print(f"| {instance.name} |", " | ".join(cuts), "|", flush=True)


if __name__ == "__main__":
    main()
