"""Run the installed peers and mpants in turn on folders of graphs, recount, and print a table."""

import argparse
import csv
import shutil
import sys
import tempfile
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from statistics import geometric_mean, median

from benchmarks import graph_files, recount, solvers


@dataclass(frozen=True)
class Row:
    """One recounted run. A cut of -1 means that nothing came back."""

    graph: str
    k: int
    rule: str
    solver: str
    cut: int
    smallest: int
    largest: int
    valid: int
    seconds: float


def read_rows(path: Path | None) -> list[Row]:
    """Load the rows that earlier runs kept."""
    if path is None or not path.exists():
        return []
    kinds = [str, int, str, str, int, int, int, int, float]
    with path.open(newline="") as file:
        lines = list(csv.reader(file))[1:]
    return [Row(*(kind(cell) for kind, cell in zip(kinds, line, strict=True))) for line in lines]


def read_published(path: Path) -> dict[str, int]:
    """Load lines of GRAPH,CUT."""
    rows = [line.split(",") for line in path.read_text().splitlines() if not line.startswith("#")]
    return {graph: int(cut) for graph, cut in rows}


def keep_row(path: Path, row: Row) -> None:
    """Append one row, so that an interrupted benchmark loses nothing."""
    with path.open("a", newline="") as file:
        writer = csv.DictWriter(file, [field.name for field in fields(Row)], lineterminator="\n")
        if file.tell() == 0:
            writer.writeheader()
        writer.writerow(asdict(row))


def rule_of(imbalance: float | None) -> str:
    """Name a balance rule."""
    return "exact" if imbalance is None else f"{imbalance:g}"


def measure(instance: recount.Instance, solver: str, task: solvers.Task) -> Row:
    """Run one solver and judge its file."""
    parts, seconds = solvers.solve(solver, task)
    cut, smallest, largest = (-1, 0, 0) if parts is None else instance.recount(parts, task.k)
    if task.imbalance is None:
        balanced = largest - smallest <= 1
    else:
        balanced = largest <= (1 + task.imbalance) * -(-instance.vertices // task.k)
    valid, rule = int(cut >= 0 and balanced), rule_of(task.imbalance)
    return Row(
        instance.name, task.k, rule, solver, cut, smallest, largest, valid, round(seconds, 2)
    )


def run_graph(path: Path, options: argparse.Namespace, kept: list[Row]) -> list[Row]:
    """Return one row a solver. With --match, later solvers get the first one's wall time."""
    instance, rows = recount.load(path), []
    with tempfile.TemporaryDirectory() as folder:
        metis = Path(folder, "peer.graph")
        if any(solver in solvers.PEERS for solver in options.solvers):
            instance.write_metis(metis)
        own = Path(shutil.copy(path, folder))
        social = path.parent.name not in options.meshes
        task = solvers.Task(own, options.k, options.imbalance, options.time, options.ranks, social)
        for solver in options.solvers:
            key = (instance.name, task.k, rule_of(task.imbalance), solver)
            row = next((r for r in kept if (r.graph, r.k, r.rule, r.solver) == key), None)
            if row is None or not (solver in solvers.PEERS or options.reuse):
                graph = metis if solver in solvers.PEERS else own
                row = measure(instance, solver, replace(task, graph=graph))
                if options.keep:
                    keep_row(options.keep, row)
            print(row, file=sys.stderr, flush=True)
            if options.match and not rows:
                task = replace(task, seconds=min(row.seconds, solvers.PEER_TIMEOUT))
            rows.append(row)
    return rows


def print_table(table: list[list[Row]]) -> None:
    """Print Markdown, and how the last solver compares with each of the others."""
    names = [row.solver for row in table[0]]
    print("| Graph |", " | ".join(names), "| s |")
    print("|---|" + "--:|" * (len(names) + 1))
    for rows in table:
        cuts = ["none" if r.cut < 0 else f"{r.cut}{'' if r.valid else '*'}" for r in rows]
        print(f"| {rows[0].graph} |", " | ".join(cuts), f"| {rows[-1].seconds:.1f} |")
    print("\nA star marks a broken balance rule; s is the last solver's whole process.\n")
    for column, name in enumerate(names[:-1]):
        both = [rows for rows in table if min(rows[column].cut, rows[-1].cut) > 0]
        if ratios := [rows[-1].cut / rows[column].cut for rows in both]:
            print(
                f"{names[-1]} / {name}: median {median(ratios):.4f},",
                f"geometric mean {geometric_mean(ratios):.4f}, worst {max(ratios):.4f},",
                f"at or below on {sum(ratio <= 1 for ratio in ratios)} of {len(ratios)},",
                f"below on {sum(ratio < 1 for ratio in ratios)}",
            )


def main() -> None:
    """Parse the options and run."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.DIMACS, graph_files.WALSHAW, graph_files.NETWORKS)
    parser.add_argument("-k", type=int, default=16)
    parser.add_argument("-t", "--time", type=float, default=10)
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--imbalance", type=float, help="default: sizes within one")
    parser.add_argument("--solvers", nargs="+", help="peers, and 'mpants' with any options")
    parser.add_argument("--match", action="store_true", help="give all the first one's wall time")
    parser.add_argument("--keep", type=Path, help="CSV of rows; peers found there do not run again")
    parser.add_argument("--reuse", action="store_true", help="reuse the kept rows of mpants too")
    parser.add_argument(
        "--meshes",
        nargs="*",
        default=["walshaw"],
        help="folders where kaffpaE uses 'strong' rather than 'ssocial'",
    )
    parser.add_argument("--published", type=Path, help="lines of GRAPH,CUT to compare with")
    options = parser.parse_args()
    options.solvers = options.solvers or [*filter(solvers.installed, solvers.PEERS), "mpants"]
    kept = read_rows(options.keep)[::-1]
    table = [run_graph(path, options, kept) for path in options.graphs]
    if options.published:
        cuts = read_published(options.published)
        for rows in table:
            cut = cuts.get(rows[0].graph, -1)
            rows.insert(0, replace(rows[0], solver="published", cut=cut, valid=1))
    print_table(table)


if __name__ == "__main__":
    main()
