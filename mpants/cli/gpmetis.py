"""`mpants gpmetis`: gpmetis's flags, file and `Edgecut` line. Like gpmetis, it runs alone."""

import signal
from pathlib import Path

import numpy as np

from mpants.cli import INTERRUPTED, OK, gpmetis_flags
from mpants.cli.signals import Signals
from mpants.comm.world import World
from mpants.formats.detect import read_graph
from mpants.formats.sides.partitions import render
from mpants.formats.sides.shares import as_shares
from mpants.formats.text.atomic import check_writable, write_atomically
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError, MpantsError
from mpants.model.graph import Graph
from mpants.model.metrics import cut_of, loads_of, volume_of
from mpants.model.options import Reading
from mpants.pymetis.options import ObjType, Options
from mpants.pymetis.translation import as_tolerance, keywords_for, unmet, weight_count
from mpants.report.console import printable, say_error
from mpants.run.request import Request, options_from
from mpants.run.solve import Hooks, solve


def run(words: list[str], signals: Signals, started: float) -> int:
    """Partition and write; return the exit status."""
    flags, others = gpmetis_flags.parse(words)
    if "help" in flags or len(others) != 2:  # gpmetis, too, ends with 0 for both.
        print("Missing parameters.\n" * ("help" not in flags) + gpmetis_flags.HELP)
        return OK
    path, k = others[0], int(others[1]) if others[1].isdecimal() and len(others[1]) < 19 else 0
    if k < 1:
        raise InputError(f"nparts must be a whole number from 1, not {others[1]!r}")
    graph, output = read_graph(path, Reading(format="metis")), f"{path}.part.{k}"
    hooks = Hooks(say=say_error, interrupted=signals.any, started=started)
    if "nooutput" not in flags:
        check_writable(output)
        hooks.write = lambda parts: write_atomically(output, render(parts, None))
    parts = _search(graph, k, flags, hooks)
    try:
        if hooks.write:
            hooks.write(parts)
    except OSError as error:
        raise MpantsError(f"cannot write {output}: {error.strerror}") from None
    _report(path, graph, parts, k)
    return INTERRUPTED if signal.SIGINT in signals.received else OK


def _search(graph: Graph, k: int, flags: dict[str, str], hooks: Hooks) -> Longs:
    options = Options(
        objtype=ObjType.VOL if flags.get("objtype") == "vol" else ObjType.CUT,
        **{name: int(flags[name]) for name in ("ufactor", "seed") if name in flags},
        **{name: name in flags for name in ("contig", "minconn")},
    )
    limit = float(flags["t"]) if "t" in flags else None
    keywords = keywords_for(graph, options, flags.get("ptype") == "rb", limit)
    if "ubvec" in flags:
        keywords["tolerance"] = _tolerances(flags["ubvec"], weight_count(graph))
    parts, connected = np.arange(graph.vertices), None
    if k <= graph.vertices:
        if "tpwgts" in flags:
            keywords["part_weights"] = as_shares(Path(flags["tpwgts"]), k, weight_count(graph))
        request = Request(graph, options_from({"k": k, **keywords}))
        with World() as world:
            result = solve(world, lambda: request, hooks)
        assert result is not None
        parts, connected = result.parts, result.connected
    for cause in unmet(options, graph.vertices, k, connected):
        say_error(f"warning: {cause}")
    return parts


def _tolerances(ubvec: str, weights: int) -> list[float | str]:
    factors = [float(word) for word in ubvec.split()][:weights]
    if len(factors) < weights or min(factors) < 1:
        raise InputError(f"-ubvec needs a factor of 1 or more for each of the {weights} weights")
    return [as_tolerance(round(factor - 1, 12)) for factor in factors]


def _report(path: str, graph: Graph, parts: Longs, k: int) -> None:
    cut, volume = cut_of(graph, parts), volume_of(graph, parts)
    loads = loads_of(graph, parts, min(k, graph.vertices))
    counts = f"#Vertices: {graph.vertices}, #Edges: {graph.edges}, #Parts: {k}"
    print(
        f" Name: {printable(path)}, {counts}",
        f" - Edgecut: {cut}, communication volume: {volume}.",
        *(
            f" - Weight #{at}: parts of {column.min():.12g} to {column.max():.12g}."
            for at, column in enumerate(loads.T)
        ),
        sep="\n",
        flush=True,
    )
