"""A quick run on more and more members, from METIS's format to the written file, at k = 64."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks import contest, graph_files, recount
from benchmarks.single_call import IMBALANCE
from benchmarks.table import print_header, print_row

K = 64


def quick(path: Path, members: int, *words: object, as_ranks: bool = False) -> dict:
    """Return a run's summary, with its partition and the largest process's peak in MB."""
    with tempfile.TemporaryDirectory() as folder:
        output, peaks = Path(folder, "parts"), Path(folder, "peaks")
        command = ["time", "-f", "%M", "-a", "-o", peaks, sys.executable, "-m", "mpants", path, K]
        command += ["--quick", "--json", "--quiet", "-o", output, *words]
        command = (
            ["mpirun", "-n", members, *command] if as_ranks else [*command, "--workers", members]
        )
        said = subprocess.run(list(map(str, command)), capture_output=True, check=True).stdout
        peak = max(map(int, peaks.read_text().split())) / 1000
        return json.loads(said) | {"parts": contest.read_parts(output), "peak": peak}


def start_up(folder: Path, members: int, *, as_ranks: bool) -> dict:
    """Run on a tiny graph, which shows what starting takes."""
    recount.from_pairs("path", K, np.arange(K - 1), np.arange(1, K)).write_metis(folder / "tiny")
    return quick(folder / "tiny", members, "--format", "metis", as_ranks=as_ranks)


def clock(match: contest.Contest, slack: list[object]) -> None:
    """Print the least seconds of one member and of two, start-up left out, and KaMinPar's."""
    setups, seconds, cuts = [(1, False), (2, True), (2, False)], [], []
    for seed in match.options.seeds:
        runs = [quick(match.path, m, "--seed", seed, *slack, as_ranks=r) for m, r in setups]
        idle = [start_up(match.path.parent, m, as_ranks=r) for m, r in setups]
        peer = match.package("KaMinPar", K, seed)
        seconds.append(
            [[run["seconds"] for run in one] + [own] for one, own in ((runs, peer.wall), (idle, 0))]
        )
        cuts.append([match.instance.cut(parts) for parts in (runs[1]["parts"], peer.parts)])
    (one, ranks, workers, theirs), cut = (
        -np.diff(np.min(seconds, axis=0), axis=0)[0],
        np.mean(cuts, axis=0),
    )
    ratios = one / ranks, one / workers, ranks / theirs, cut[0] / cut[1]
    print_row(match.instance.name, f"{one:.2f}", *(f"{ratio:.2f}" for ratio in ratios))


def span(match: contest.Contest, slack: list[object]) -> None:
    """Print the span and the cut of 16 and 64 members against one's, and the phases of 64."""
    spans, cuts = [], []
    for members in (1, 16, 64):
        runs = [quick(match.path, members, "--seed", seed, *slack) for seed in match.options.seeds]
        spans.append(min(run["timing"]["span"] for run in runs))
        cuts.append(fmean(match.instance.cut(run["parts"]) for run in runs))
    gains = [f"{spans[0] / one:.1f}" for one in spans[1:]]
    rises = [f"{one / cuts[0] - 1:+.1%}" for one in cuts[1:]]
    phases = ", ".join(f"{name} {s:.3f}" for name, s in runs[-1]["settings"]["span"].items())
    print_row(match.instance.name, f"{spans[0]:.2f}", *gains, *rises, phases)


def memory(match: contest.Contest, slack: list[object]) -> None:
    """Print the peaks of one rank and of the largest of 8, less an idle rank's."""
    one, eight = (
        quick(match.path, ranks, *slack, as_ranks=True)["peak"]
        - start_up(match.path.parent, ranks, as_ranks=True)["peak"]
        for ranks in (1, 8)
    )
    print_row(match.instance.name, f"{one:.0f}", f"{eight:.0f}", f"{eight / one:.2f}")


TASKS = {
    "clock": (clock, "One member, s|2 ranks|2 workers|Time over KaMinPar's|Cut over its"),
    "span": (span, "Span of one, s|Over that of 16|Of 64|Cut of 16|Of 64|The phases of 64"),
    "memory": (memory, "One rank, MB|Largest of 8, MB|Share"),
}


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, "`python -m benchmarks.generate`, with --shuffle")
    parser.add_argument("--task", choices=TASKS, default="clock")
    parser.add_argument("--exact", action="store_true", help="sizes within one, instead of 3%%")
    contest.add_options(parser, seeds=[0, 1, 2])
    options = parser.parse_args()
    add_row, columns = TASKS[options.task]
    print_header("Graph", *columns.split("|"))
    for path in options.graphs:
        with tempfile.TemporaryDirectory() as folder:
            (link := Path(folder, "plain.graph")).symlink_to(path.resolve())
            match = contest.Contest(recount.load(path), link, options)
            add_row(match, [] if options.exact else ["--imbalance", IMBALANCE])


if __name__ == "__main__":
    main()
