"""How many rows of the paper's Table 1 `--method paper` reaches within 1%, in up to 10 s each."""

import argparse
from pathlib import Path

from benchmarks import graph_files, recount
from benchmarks.compare import read_published
from benchmarks.solvers import summarise


def main() -> None:
    """Print each row's recounted cut. The method has no schedule, so it may stop at the mark."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.DIMACS)
    table, within = read_published(Path(__file__).with_name("table1.csv")), []
    paths = [path for path in parser.parse_args().graphs if recount.name_of(path) in table]
    if not paths:
        parser.exit(2, f"{parser.prog}: error: none of these is in Table 1. {parser.epilog}\n")
    for path in paths:
        instance = recount.load(path)
        mark = int(1.01 * table[instance.name])
        run = summarise(2, path, "--method", "paper", "-t", 10, "--target-cut", mark)
        cut, smallest, largest = instance.recount(run.parts, 16)
        within.append(cut <= mark and largest - smallest <= 1)
        print(f"{instance.name}: {cut / table[instance.name] - 1:+.2%} in {run.seconds:.1f} s")
    print(f"within 1% on {sum(within)} of {len(within)} rows")


if __name__ == "__main__":
    main()
