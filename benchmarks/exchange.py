"""Compare the exchange rules at equal rounds a rank. Start it with mpirun, once a rank count."""

import argparse
from statistics import fmean

from mpi4py import MPI

import mpants
from benchmarks import graph_files, recount


def main() -> None:
    """Print a table row a graph: the mean recounted cut over the seeds, and its range."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.DIMACS, graph_files.WALSHAW)
    parser.add_argument("--rounds", type=int, default=25)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--rules", nargs="+", default=["none", "best", "all"])
    options, comm = parser.parse_args(), MPI.COMM_WORLD
    for path in options.graphs:
        instance, cells = None if comm.rank else recount.load(path), []
        for rule in options.rules:
            results = [
                mpants.partition(path, rounds=options.rounds, seed=seed, exchange=rule, comm=comm)
                for seed in range(options.seeds)
            ]
            if instance:
                cuts = [instance.recount(result.parts, 16)[0] for result in results]
                cells.append(f"{fmean(cuts):.1f} ({min(cuts)} to {max(cuts)})")
        if instance:
            print(f"| {instance.name} | {comm.size} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
