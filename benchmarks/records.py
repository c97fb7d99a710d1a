"""How many of the best-known bisections of Walshaw's archive mpants reaches."""

import argparse
import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import contest, graph_files, recount
from benchmarks.table import print_header, print_row


@dataclass(frozen=True)
class Record:
    """The lowest known cut with no part more than `percent` above ceil(vertices / k)."""

    graph: str
    k: int
    percent: int
    cut: int


def read_records() -> list[Record]:
    """Load records.csv."""
    lines = Path(__file__).with_name("records.csv").read_text().splitlines()
    _, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    return [Record(graph, int(k), int(percent), int(cut)) for graph, k, percent, cut, _ in rows]


def attempt(path: Path, record: Record, options: argparse.Namespace) -> int | None:
    """Print a row, and return the recounted cut if the partition is balanced."""
    stop = () if options.beat else ("--target-cut", record.cut)
    rule = (record.k, "--imbalance", f"{record.percent}%")
    run = contest.run_mpants(path, *rule, "-t", options.time, "--seed", options.seed, *stop)
    labels = (record.graph, f"{record.percent}%", record.cut)
    if run is None:
        print_row(*labels, "none", "", "")
        return None
    instance = recount.load(path)
    cut, _, largest = instance.recount(run.parts, record.k)
    balanced = 100 * largest <= (100 + record.percent) * -(-instance.vertices // record.k)
    change = f"{cut / record.cut - 1:+.2%}"
    print_row(*labels, f"{cut}{'' if balanced else '*'}", change, f"{run.seconds:.1f}")
    if balanced and cut < record.cut and options.save:
        options.save.mkdir(parents=True, exist_ok=True)
        np.savetxt(options.save / f"{record.graph}.{record.percent}.{cut}.part", run.parts, "%d")
    return cut if balanced else None


def main() -> None:
    """Print a row for each record of the graphs given."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.WALSHAW)
    parser.add_argument("-t", "--time", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", metavar="GRAPH[:PERCENT]", help="as: cs4 cti:0")
    parser.add_argument("--beat", action="store_true", help="go on after reaching a record")
    parser.add_argument("--save", type=Path, help="a folder for the partitions that beat one")
    options = parser.parse_args()
    paths, records = {recount.name_of(path): path for path in options.graphs}, read_records()
    chosen = [
        record
        for record in records
        if record.graph in paths
        and (not options.only or {record.graph, _name(record)} & set(options.only))
    ]
    if not chosen:
        parser.exit(2, f"{parser.prog}: error: none of these has a record. {parser.epilog}\n")
    print_header("Graph", "Imbalance", "Record", "mpants", "Above", "Whole process, s")
    cuts = {record: attempt(paths[record.graph], record, options) for record in chosen}
    missed = [_name(record) for record, cut in cuts.items() if cut is None or cut > record.cut]
    beaten = [_name(record) for record, cut in cuts.items() if cut is not None and cut < record.cut]
    print(f"\nMissed: {' '.join(missed) or 'none'}. Beaten: {' '.join(beaten) or 'none'}.")
    print(
        f"Reached {len(chosen) - len(missed)} of {len(chosen)} in {options.time:g} s;",
        f"the list has {len(records)}.",
    )


def _name(record: Record) -> str:
    return f"{record.graph}:{record.percent}"


if __name__ == "__main__":
    main()
