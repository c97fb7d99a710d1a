"""`mpants ndmetis`: ndmetis's flags, file and report."""

import os
import time
from functools import partial

from mpants.cli import OK, metis_report
from mpants.cli.files import check_outputs, writing
from mpants.cli.metis_flags import WHOLE, Value, one_of, parse
from mpants.cli.ranks import search_and_deliver
from mpants.cli.signals import Signals
from mpants.comm.world import World
from mpants.formats.detect import read_graph
from mpants.formats.sides.partitions import render
from mpants.formats.text.atomic import write_atomically
from mpants.model.options import Options, Reading
from mpants.report.console import printable, say_error
from mpants.run.ordering import OrderJob, find
from mpants.run.ordering_results import Ordering
from mpants.run.solve import Hooks

USAGE = """\
Usage: mpants ndmetis [options] <filename>

Order a METIS graph as ndmetis does, and write filename.iperm.

  -seed=N
  -nooutput         write no file
  -t SECONDS        search this long, instead of making one quick ordering
  -workers N|auto   use several cores; under a launcher, the ranks share the work

Flags that only tune METIS's heuristics, such as -ufactor and -nseps, are accepted and ignored."""
FLAGS: dict[str, Value] = {
    **dict.fromkeys(("no2hop", "nocompress", "ccorder", "nooutput", "ondisk", "help")),
    "ctype": one_of("rm", "shem"),
    "iptype": one_of("edge", "node"),
    "rtype": one_of("1sided", "2sided"),
    **dict.fromkeys(("ufactor", "pfactor", "niter", "nseps", "seed", "dbglvl"), WHOLE),
}
_DEFAULTS = {"ctype": "shem", "rtype": "1sided", "iptype": "node", "seed": "-1", "dbglvl": "0"}


def run(words: list[str], world: World, signals: Signals, started: float) -> int:
    """Order and write; return the exit status."""
    flags, others = parse(words, "ndmetis", FLAGS)
    if "help" in flags or len(others) != 1:  # METIS, too, ends with 0 for both.
        if world.rank == 0:
            print("Missing parameters.\n" * ("help" not in flags) + USAGE)
        return OK
    hooks = Hooks(say=say_error, interrupted=signals.any, started=started, may_spawn=True)
    path, output, times = others[0], f"{others[0]}.iperm", [time.monotonic()]

    def load() -> OrderJob:
        limit, seed = float(flags["t"]) if "t" in flags else None, int(flags.get("seed", 0))
        options = Options(time_limit=limit, seed=max(seed, 0), workers=flags.get("workers", 1))
        if "nooutput" not in flags and os.path.exists(path):  # If not, the reader says so.
            check_outputs({"the output": output}, [("the input", path)])
            hooks.write = lambda positions: write_atomically(output, render(positions, None))
        graph = read_graph(path, Reading(format="metis", adds_repeats=True))
        times.append(time.monotonic())
        return OrderJob(graph, options)

    def deliver(found: Ordering) -> int:
        searched = time.monotonic()
        if hooks.write:
            with writing(output):
                hooks.write(found.positions)
        seconds = times[1] - times[0] + time.monotonic() - searched, searched - times[1], 0.0
        print(metis_report.framed("ndmetis", _report(path, found, flags), *seconds))
        return OK

    return search_and_deliver(world, signals, partial(find, world, load, hooks), deliver)


def _report(path: str, found: Ordering, flags: dict[str, str]) -> list[str]:
    """For a column of c entries, METIS counts c - 1 nonzeros and (c - 1)(c - 2) operations."""
    n, edges = len(found.positions), found.summary()["edges"]
    nonzeros, operations = found.nonzeros - n, found.operations - 3 * found.nonzeros + 2 * n
    given = {name: "YES" if name in flags else "NO" for name in FLAGS}
    ufactor, pfactor = 1 + int(flags.get("ufactor", 200)) / 1000, int(flags.get("pfactor", 0)) / 10
    return [
        metis_report.heading("Graph Information"),
        f" Name: {printable(path)}, #Vertices: {n}, #Edges: {edges}",
        "",
        metis_report.heading("Options"),
        " " + ", ".join(f"{name}={flags.get(name, usual)}" for name, usual in _DEFAULTS.items()),
        f" ufactor={ufactor:.3f}, pfactor={pfactor:.2f}, no2hop={given['no2hop']},"
        f" ccorder={given['ccorder']}, compress={'NO' if 'nocompress' in flags else 'YES'},"
        f" , nooutput={given['nooutput']}",
        f" niter={flags.get('niter', 10)}, nseps={flags.get('nseps', 1)}",
        "",
        metis_report.heading("Node-based Nested Dissection"),
        f"  Nonzeros: {nonzeros:6.3e} \tOperation Count: {operations:6.3e}",
    ]
