"""Large graphs at 3% imbalance, in about the time that the fast partitioners take."""

import argparse
from functools import partial
from statistics import fmean

from benchmarks import contest, graph_files, recount
from benchmarks.contest import Contest
from benchmarks.table import Table, mean_score

# What mpants gets beyond Mt-KaHyPar's time, for starting Python and MPI.
START_UP_SECONDS = 0.6
# KaMinPar's default is a single fast pass, so mpants gets a multiple of its time.
KAMINPAR_TIMES = 4
# Where Mt-KaHyPar's worst cut is this many times its best, the best stands for it.
WIDE_SPREAD = 1.1


def against_quality(match: Contest, k: int, table: Table) -> None:
    """Add a row against Mt-KaHyPar's quality preset."""
    seeds, cut = match.options.seeds, match.instance.cut
    score = partial(mean_score, cost=cut, valid=partial(match.balanced, k=k))
    runs = [match.package("Mt-KaHyPar", k, seed) for seed in match.options.peer_seeds or seeds]
    seconds, found = fmean(run.wall for run in runs), sorted((run.parts for run in runs), key=cut)
    varies = cut(found[-1]) > WIDE_SPREAD * cut(found[0])
    ours = score(match.mpants(k, seed, seconds + START_UP_SECONDS) for seed in seeds)
    labels = [match.instance.name, k, f"{seconds:.1f}", "best" if varies else "mean"]
    table.add(labels, [score(found[:1] if varies else found)], ours)


def against_kaminpar(match: Contest, k: int, table: Table) -> None:
    """Add a row against KaMinPar's default and gpmetis."""
    seeds, peer_seeds = match.options.seeds, match.options.peer_seeds or match.options.seeds
    score = partial(mean_score, cost=match.instance.cut, valid=partial(match.balanced, k=k))
    runs = [match.package("KaMinPar", k, seed) for seed in peer_seeds]
    metis = [match.kept(f"gpmetis k{k} seed{s}", partial(match.gpmetis, k, s)) for s in peer_seeds]
    seconds = fmean(run.wall for run in runs)
    ours = score(match.mpants(k, seed, KAMINPAR_TIMES * seconds) for seed in seeds)
    peers = [score(run.parts for run in one) for one in (runs, metis)]
    table.add([match.instance.name, k, f"{seconds:.1f}"], peers, ours)


# Each task's row, default numbers of parts, further columns and peers.
TASKS = {
    "quality": (against_quality, [2, 16, 64], ["Peer's s", "Peer's cut is its"], ["Mt-KaHyPar"]),
    "kaminpar": (against_kaminpar, [64], ["KaMinPar's s"], ["KaMinPar", "gpmetis"]),
}


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    communities = "`python -m benchmarks.generate 200000 network.graph --kind communities`"
    graph_files.add_argument(parser, graph_files.LARGE, communities)
    parser.add_argument("--task", choices=TASKS, default="quality")
    parser.add_argument("-k", nargs="+", type=int, help="default: 2 16 64, or 64 for kaminpar")
    contest.add_options(parser, seeds=[0, 1, 2])
    parser.add_argument("--peer-seeds", nargs="+", type=int, help="default: those of --seeds")
    options = parser.parse_args()
    add_row, counts, labels, peers = TASKS[options.task]
    table = Table(["Graph", "k", *labels], peers)
    for path in options.graphs:
        with contest.contest_on(recount.load(path), options) as match:
            for k in options.k or counts:
                add_row(match, k, table)
    table.close()


if __name__ == "__main__":
    main()
