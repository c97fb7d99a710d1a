"""Model the messages of many ranks from those that a team of two really sends.

A large team joins the same coarse graphs and partitions. It pools its moves more often, by the
search's own rule, and each of those messages is taken to be as long as the measured ones.
"""

import argparse
import math
from dataclasses import dataclass, field
from pathlib import Path
from unittest.mock import patch

import mpants
from benchmarks import graph_files
from mpants.comm.team import ARRAYS, Team
from mpants.refinement import territories
from mpants.search.multilevel import passes
from mpants.search.multilevel.teams import LARGEST_TEAM

LATENCY, BYTES_A_SECOND = 5e-6, 1e9


@dataclass
class Messages:
    """The bytes of each meeting: as measured, and as a full team would hold them."""

    measured: list[int] = field(default_factory=list)
    modelled: list[float] = field(default_factory=list)


def record(graph: Path, k: int, seconds: float) -> tuple[dict, Messages]:
    """Run a team of two; return the summary and the first member's messages."""
    log, meet = Messages(), Team.meet

    def logged_meeting(team, arrays, now):
        joined = meet(team, arrays, now)
        if joined is not None and team.rank == 0:
            log.measured.append(sum(array.nbytes for array in joined))
            log.modelled.append(log.measured[-1])
        return joined

    def logged_level(ants, tiling, schedule, worker, until):
        span, first = until - worker.now(), len(log.modelled)
        overhead = territories.meeting_seconds(ants, tiling, LARGEST_TEAM)
        yield from territories.anneal_together(ants, tiling, schedule, worker, until)
        if worker.team.rank == 0 and span > 0 and (pooled := log.modelled[first + 1 :]):
            count = round(span / territories.meeting_interval(overhead, LARGEST_TEAM, span))
            log.modelled[first + 1 :] = [sum(pooled) / len(pooled)] * count

    with (
        patch.object(Team, "meet", logged_meeting),
        patch.object(passes, "anneal_together", logged_level),
    ):
        return mpants.partition(graph, k, workers=2, time_limit=seconds).summary(), log


def main() -> None:
    """Print the measured messages, and their modelled share of the run."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.GENERATED, nargs=None)
    parser.add_argument("-k", type=int, default=1024)
    parser.add_argument("-t", "--time", type=float, default=60)
    parser.add_argument("--ranks", type=int, default=1024)
    options = parser.parse_args()
    summary, log = record(options.graph, options.k, options.time)
    if not log.measured:
        parser.exit(2, f"{parser.prog}: error: no team forms on this graph in this time\n")
    seconds, rounds = summary["seconds"] - summary["timing"]["reading"], summary["rounds"]
    bests, size = len(summary["history"]), summary["broadcast_bytes"] / len(summary["history"])
    print(
        f"measured: {seconds:.1f} s, {rounds} rounds, {bests} new bests of {size / 1e6:.1f} MB,",
        f"{len(log.measured)} meetings of {sum(log.measured) / 1e6:.0f} MB in all",
    )
    # A meeting is a roll call and an allgather an array, by recursive doubling.
    steps = (1 + ARRAYS) * math.log2(LARGEST_TEAM) * len(log.modelled)
    meetings = steps * LATENCY + sum(log.modelled) / BYTES_A_SECOND
    # A round has two allreduces, up and down, and a new best goes down a binomial tree.
    exchange = math.log2(options.ranks) * (4 * rounds * LATENCY + bests * size / BYTES_A_SECOND)
    print(
        f"modelled on {options.ranks} ranks: {len(log.modelled)} meetings take {meetings:.2f} s,",
        f"and the exchange {exchange:.2f} s; {(meetings + exchange) / seconds:.1%} of the run",
    )


if __name__ == "__main__":
    main()
