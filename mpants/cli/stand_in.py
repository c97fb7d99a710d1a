"""What `mpants gpmetis` and `mpants mpmetis` share: their flags, their search and their files."""

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any, ClassVar

from mpants.cli import OK, metis_report
from mpants.cli.files import check_outputs, do_all, writing
from mpants.cli.metis_flags import FILE, WHOLE, Value, one_of, parse
from mpants.cli.ranks import search_and_deliver
from mpants.cli.signals import Signals
from mpants.comm.world import World
from mpants.formats.sides.partitions import render
from mpants.formats.sides.shares import parse_shares
from mpants.formats.text.atomic import write_atomically
from mpants.formats.text.source import Source, read_text
from mpants.jit.arrays import Longs
from mpants.model.balance import weight_columns
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.messages import Miss, warning
from mpants.model.options import Options as OwnOptions
from mpants.pymetis.options import ObjType, Options
from mpants.pymetis.translation import as_tolerance, keywords_for, request_for, ufactor_for, unmet
from mpants.report.console import say_error
from mpants.result import Result
from mpants.run.request import Request, plain_options
from mpants.run.solve import Hooks, solve
from mpants.run.unread import Unread

FLAGS: dict[str, Value] = {
    **dict.fromkeys(("contig", "minconn", "nooutput", "help")),
    "ptype": one_of("kway", "rb"),
    "objtype": one_of("cut", "vol"),
    "ctype": one_of("rm", "shem"),
    "iptype": one_of("grow", "random"),
    **dict.fromkeys(("ufactor", "seed", "niter", "ncuts", "dbglvl"), WHOLE),
    "tpwgts": FILE,
}
FLAGS_HELP = """\
  -ufactor=N        every part within N/1000 of its target (default: 30, or 1 with -ptype=rb)
  -tpwgts=FILE      each part's share
  -objtype=cut|vol  what to minimise
  -contig           connected parts
  -minconn          also lower the most neighbours of any part
  -ptype=kway|rb    sets the default of -ufactor, and nothing else
  -seed=N
  -nooutput         write no file
  -t SECONDS        search this long, instead of making one quick pass
  -workers N|auto   use several cores; under a launcher, the ranks share the work

Flags that only tune METIS's heuristics, such as -ctype and -niter, are accepted and ignored."""


class StandIn(ABC):
    """One run of a program. Only rank 0 reads, writes and reports."""

    name: ClassVar[str]
    usage: ClassVar[str]
    known_flags: ClassVar[Mapping[str, Value]]

    def __init__(self, path: str, k: int, flags: dict[str, str], hooks: Hooks) -> None:
        self.path, self.k, self.flags, self.hooks = path, k, flags, hooks

    @property
    @abstractmethod
    def kinds(self) -> tuple[str, ...]:
        """The outputs' names between the input's and k. The first is for the graph's own parts."""

    @abstractmethod
    def read(self, options: OwnOptions) -> Request | Unread:
        """Read the input and pass its graph to `request_for`, or leave both to the ranks."""

    @abstractmethod
    def contents(self, result: Result) -> tuple[Longs, ...]:
        """Return the parts for each of the files."""

    @abstractmethod
    def report(self, result: Result, settings: dict[str, str]) -> list[str]:
        """Return the report's lines before the times."""

    @classmethod
    def run(cls, words: list[str], world: World, signals: Signals, started: float) -> int:
        """Partition and write; return the exit status."""
        flags, others = parse(words, cls.name, cls.known_flags)
        if "help" in flags or len(others) != 2:  # METIS, too, ends with 0 for both.
            if world.rank == 0:
                print("Missing parameters.\n" * ("help" not in flags) + cls.usage)
            return OK
        path, k = others[0], int(others[1]) if others[1].isdecimal() and len(others[1]) < 19 else 0
        if k < 1:
            raise InputError(f"nparts must be a whole number from 1, not {others[1]!r}")
        program = cls(
            path,
            k,
            flags,
            Hooks(say=_say, interrupted=signals.any, started=started, may_spawn=True),
        )
        search = partial(solve, world, program._load, program.hooks)
        return search_and_deliver(world, signals, search, program._deliver)

    def _keywords(self, weights: int) -> dict[str, Any]:
        flags = self.flags
        options = Options(
            objtype=ObjType.VOL if flags.get("objtype") == "vol" else ObjType.CUT,
            **{name: int(flags[name]) for name in ("ufactor", "seed") if name in flags},
            **{name: name in flags for name in ("contig", "minconn")},
        )
        self.ufactor = ufactor_for(options, flags.get("ptype") == "rb", weights)
        limit = float(flags["t"]) if "t" in flags else None
        workers = flags.get("workers", 1)
        return keywords_for(self.k, options, self.ufactor, limit) | {"workers": workers}

    def _load(self) -> Request | Unread:
        options = plain_options(self._keywords(1))
        kinds = () if "nooutput" in self.flags else self.kinds
        self.outputs = [f"{self.path}.{kind}.{self.k}" for kind in kinds]
        inputs = [("the input", self.path), ("-tpwgts", self.flags.get("tpwgts", self.path))]
        if os.path.exists(self.path):  # If not, the reader says so.
            check_outputs(
                {f"the .{kind} file": f"{self.path}.{kind}.{self.k}" for kind in kinds}, inputs
            )
        if self.outputs:
            self.hooks.write = lambda parts: write_atomically(self.outputs[0], render(parts, None))
        self.times = [time.monotonic()]
        return self.read(options)

    def request_for(self, graph: Graph) -> Request:
        """Settle what depends on the graph."""
        self.times.append(time.monotonic())
        self.graph, flags, weights = graph, self.flags, len(weight_columns(graph))
        keywords = self._keywords(weights)
        if "ubvec" in flags:
            factors = [float(word) for word in flags["ubvec"].split()][:weights]
            if len(factors) < weights or min(factors) < 1:
                cause = f"a factor of 1 or more for each of the {weights} weights"
                raise InputError(f"-ubvec needs {cause}")
            keywords["tolerance"] = [as_tolerance(round(factor - 1, 12)) for factor in factors]
        if "tpwgts" in flags and self.k <= graph.vertices and any(self._tpwgts.content()):
            keywords["part_weights"] = parse_shares(self._tpwgts, self.k, weights)
        return request_for(graph, keywords)

    @cached_property
    def _tpwgts(self) -> Source:
        return read_text(self.flags["tpwgts"])

    def _deliver(self, result: Result) -> int:
        searched = time.monotonic()
        for cause in unmet(result, self.k):
            say_error(warning(cause))
        files = zip(self.outputs, self.contents(result), strict=False)
        do_all(*(partial(_write, path, parts) for path, parts in files))
        written = time.monotonic()
        lines = self.report(result, metis_report.settings_of(self.flags, self.ufactor))
        begun, read, *_ = self.times
        seconds = read - begun + written - searched, searched - read
        print(metis_report.framed(self.name, lines, *seconds, time.monotonic() - written))
        return OK


def _say(message: str) -> None:
    if not isinstance(message, Miss):  # `unmet` says it in METIS's words.
        say_error(message)


def _write(path: str, parts: Longs) -> None:
    is_plain = parts.min() >= 0  # A node in no element has METIS's -2.
    text = render(parts, None) if is_plain else "".join(map("{}\n".format, parts.tolist())).encode()
    with writing(path):
        write_atomically(path, text)
