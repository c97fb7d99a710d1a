"""`mpants hmetis`: the arguments, balance rule, file and report of shmetis and hmetis."""

import math
import os
import re
import time
from fractions import Fraction
from functools import partial
from typing import Any

from mpants.cli import OK, hmetis_report
from mpants.cli.files import check_outputs, writing
from mpants.cli.metis_flags import DECIMAL, WHOLE, parse
from mpants.cli.ranks import search_and_deliver
from mpants.cli.signals import Signals
from mpants.comm.world import World
from mpants.formats.detect import read_graph
from mpants.formats.sides.partitions import render
from mpants.formats.text.atomic import write_atomically
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError
from mpants.model.hypergraph import Hypergraph
from mpants.model.options import Inputs, Reading
from mpants.report.console import say_error
from mpants.result import Result
from mpants.run.loop import round_seconds
from mpants.run.request import Request, options_from
from mpants.run.solve import Hooks, solve

USAGE = """\
Usage: mpants hmetis HGraphFile [FixFile] Nparts UBfactor [Nruns CType RType Vcycle Reconst dbglvl]

Partition a hypergraph as shmetis and hmetis do, and write HGraphFile.part.Nparts.

  FixFile           a line for each vertex: its part, or -1 if it is free
  UBfactor          1 to 49: each half of a bisection has 50 +- UBfactor percent of the weight
  -seed=N
  -t SECONDS        search this long, instead of for a repeatable amount of work
  -workers N|auto   use several cores; under a launcher, the ranks share the work

The arguments after UBfactor tune hMETIS's heuristics. They are accepted and ignored."""
# The search's counted seconds, for each pin and each halving of the parts.
SECONDS_A_PIN = 4e-6


def run(words: list[str], world: World, signals: Signals, started: float) -> int:
    """Partition and write; return the exit status."""
    flags, others = parse(words, "hmetis", {"seed": WHOLE, "help": None})
    if "help" in flags or not others:
        if world.rank == 0:
            print(USAGE)
        return OK
    if len(others) < 3:
        raise InputError("after the file come Nparts and UBfactor; see mpants hmetis -help")
    program = _Program(
        others, flags, Hooks(say_error, interrupted=signals.any, started=started, may_spawn=True)
    )
    search = partial(solve, world, program.load, program.hooks)
    return search_and_deliver(world, signals, search, program.deliver)


def balance_rule(total: float, k: int, ubfactor: Fraction) -> dict[str, Any]:
    """Let each halving be off by UBfactor percent of what it halves. An even split always fits."""
    depth = k.bit_length() - 1 if k.bit_count() == 1 else math.log2(k)
    least, most = (int(total) * (1 + sign * ubfactor / 50) ** depth / k for sign in (-1, 1))
    even = max(math.ceil(total / k), 1)
    slack = max((math.floor(most) + 0.5) / even - 1, 0)
    return {"imbalance": f"{100 * slack}%", "min_size": min(math.ceil(least), int(total // k))}


class _Program:
    """Rank 0's files and report."""

    def __init__(self, words: list[str], flags: dict[str, str], hooks: Hooks) -> None:
        has_fix_file = len(words) in (4, 10) and os.path.exists(words[1])
        has_fix_file |= not re.fullmatch(r"[-+]?[\d.]+", words[1])
        self.path, self.fixed = words[0], words[1] if has_fix_file else None
        k, ubfactor, *tuning = [*words[1 + has_fix_file :], "0"]
        if not re.fullmatch(r"0*[1-9]\d{0,17}", k):
            raise InputError(f"Nparts must be a whole number from 1, not {k!r}")
        if not (re.fullmatch(DECIMAL, ubfactor) and 0 <= float(ubfactor) < 50) or not tuning:
            raise InputError("after Nparts comes UBfactor, a percentage from 0 to below 50")
        if strays := [word for word in tuning if not re.fullmatch(WHOLE[0], word)]:
            raise InputError(f"the arguments after UBfactor are numbers, not {strays[0]!r}")
        self.k, self.ubfactor = int(k), Fraction(repr(float(ubfactor)))
        self.flags, self.hooks, self.output = flags, hooks, f"{self.path}.part.{self.k}"

    def load(self) -> Request:
        if os.path.exists(self.path):  # If not, the reader says so.
            inputs = [("the hypergraph", self.path), ("the fix file", self.fixed or self.path)]
            check_outputs({"the .part file": self.output}, inputs)
        self.began, graph = time.monotonic(), read_graph(self.path, Reading(format="hmetis"))
        assert isinstance(graph, Hypergraph)
        self.read, self.graph, self.hooks.write = time.monotonic(), graph, self._write
        total = graph.vertices if graph.vertex_weights is None else graph.vertex_weights.sum()
        given = balance_rule(float(total), self.k, self.ubfactor)
        given |= {"k": self.k, "seed": abs(int(self.flags.get("seed", 0)))}
        given["workers"] = self.flags.get("workers", 1)
        if "t" in self.flags:
            given["time_limit"] = float(self.flags["t"])
        else:
            seconds = SECONDS_A_PIN * graph.pins * math.log2(self.k)
            given["rounds"] = 3 + int(seconds / round_seconds(graph.vertices))
        return Request(graph, options_from(given, graph), Inputs(fixed=self.fixed))

    def _write(self, parts: Longs) -> None:
        write_atomically(self.output, render(parts, None))

    def deliver(self, result: Result) -> int:
        searched = time.monotonic()
        with writing(self.output):
            self._write(result.parts)
        seconds = searched - self.read, self.read - self.began + time.monotonic() - searched
        settings = self.path, float(self.ubfactor), self.fixed is not None
        print(hmetis_report.render(self.graph, result, *settings, seconds))
        return OK
