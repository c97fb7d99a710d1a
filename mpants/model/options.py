"""The one table of options, for the command and the library alike. See docs/command.md."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from mpants.model.errors import InputError
from mpants.model.limits import MAX_ANTS
from mpants.model.messages import flag
from mpants.model.option_table import OptionTable, checked_number, option

DEFAULT_K = 16
# Each worker is a thread with a search's whole memory.
MAX_WORKERS = 1024
METHODS = ("auto", "paper", "colony", "multilevel")
EXCHANGES = ("best", "all", "none")
PARTNERS = ("random", "lowest", "highest")
OBJECTIVES = ("cut", "volume", "connectivity")
# Left out, these follow from the graph and the other options.
IMPLIED = ("k", "objective")

# The headings of the command's help.
STOP = "when to stop (default: on stalling, within 60 s)"
BALANCE = "balance (default: sizes within one)"
CONSTRAINTS = "constraints"
OBJECTIVE = "what to minimise (default: the cut)"
SEARCH = "the search"
READING = "reading the graph"

# One figure, or one for each weight of a vertex.
Slack = float | tuple[float, ...]


@dataclass(frozen=True)
class Options(OptionTable):
    """The options that are plain values. Every rank gets them, and the summary lists them."""

    k: int = option(DEFAULT_K, BALANCE, "the same as K", "K", int, least=1, tie="k")
    time_limit: float | None = option(
        None, STOP, "wall seconds, reading included", "S", float, short="-t"
    )
    rounds: int | None = option(None, STOP, "counted work, for repeatable results", "N", int, 1)
    target_cut: float | None = option(None, STOP, "stop on reaching this cut or cost", "C", float)
    quick: bool = option(False, STOP, "one good pass, then stop; repeatable", kind=bool)
    seed: int = option(0, SEARCH, "default: 0", "N", int, tie="seed")
    method: str = option("auto", SEARCH, "default: auto", choices=METHODS)
    workers: int | str = option(1, SEARCH, "colonies in this process, with no launcher", "N|auto")
    ants: int | None = option(None, SEARCH, "for paper and colony", "N", int, 1, MAX_ANTS)
    pm: float | None = option(
        None, SEARCH, "paper: chance to go to the worst neighbour (0.9)", "P", float, most=1
    )
    pc: float | None = option(
        None, SEARCH, "paper: chance to take the best colour (0.85)", "P", float, most=1
    )
    partner: str | None = option(
        None, SEARCH, "paper: who takes the old colour (highest)", choices=PARTNERS
    )
    exchange: str = option("best", SEARCH, "who reseeds; best: the laggards", choices=EXCHANGES)
    exchange_every: int = option(1, SEARCH, "rounds between reseedings", "N", int, 1)
    imbalance: Slack | None = option(
        None, BALANCE, "no part above (1 + E) * ceil(total / K); 0.03 or 3%", "E", tie="imbalance"
    )
    tolerance: Slack | None = option(
        None, BALANCE, "every part within E of its target, on both sides", "E", tie="tolerance"
    )
    # Each of these two is a float, or a tuple with one for each weight.
    min_size: Any = option(None, BALANCE, "no part lighter than S", "S[,S]", tie="min size")
    max_size: Any = option(
        None, BALANCE, "no part heavier than S; K may be left out", "S[,S]", tie="max size"
    )
    # A share for each part, or a tuple for each part with a share for each weight.
    part_weights: tuple[Any, ...] | None = option(
        None, BALANCE, "each part's share, as 2,1,1 or a tpwgts file", "SHARES", tie="part weights"
    )
    connected: bool = option(
        False, CONSTRAINTS, "every part is connected", kind=bool, tie="connectivity"
    )
    objective: str = option(
        "cut",
        OBJECTIVE,
        "volume: the communication volume; connectivity: each net's parts, less one",
        choices=OBJECTIVES,
        tie="objective",
    )
    min_neighbours: bool = option(
        False, OBJECTIVE, "also lower the most neighbours of any part", kind=bool, tie="neighbours"
    )
    hierarchy: tuple[int, ...] | None = option(
        None, OBJECTIVE, "the machine, innermost first; K is the product", "32:2", tie="hierarchy"
    )
    distances: tuple[float, ...] | None = option(
        None, OBJECTIVE, "at each level (default: 1:10:100...)", "1:10", tie="distances"
    )
    max_moved: float | None = option(
        None, OBJECTIVE, "the share of the weight that may leave --previous", "E", tie="max moved"
    )
    # For the stand-ins alone: the share of its target that the search leaves in each part.
    floor: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("imbalance", "tolerance"):
            self._set(name, _per_weight(getattr(self, name), flag(name), parse_share))
        for name in ("min_size", "max_size"):
            self._set(name, _per_weight(getattr(self, name), flag(name), _parse_size))
        if self.max_moved is not None:
            self._set("max_moved", parse_share(self.max_moved, flag("max_moved")))
        if self.workers != "auto":
            count = _number_if_typed(self.workers, int)
            self._set("workers", checked_number(flag("workers"), count, int, 1, MAX_WORKERS))
        for name in ("time_limit", "max_size"):
            if 0 in figures_of(getattr(self, name)):
                raise InputError(f"{flag(name)} must be positive, not 0")
        for rules in (("imbalance", "tolerance", "max_size"), ("tolerance", "min_size")):
            given = [flag(one) for one in rules if getattr(self, one) is not None]
            if len(given) > 1:
                raise InputError(f"give {given[0]} or {given[1]}, not both")
        for least, most in zip(figures_of(self.min_size), figures_of(self.max_size), strict=False):
            if least > most:
                sizes = flag("min_size", f"{least:.12g}"), flag("max_size", f"{most:.12g}")
                raise InputError(" is above ".join(sizes))
        if self.part_weights is not None and len(self.part_weights) != self.k:
            raise InputError(f"{len(self.part_weights)} part weights are given for {self.k} parts")
        self._settle_machine()
        self._settle_method()

    def _settle_machine(self) -> None:
        machine = flag("hierarchy")
        if self.hierarchy is None:
            if self.distances is not None:
                raise InputError(f"{flag('distances')} needs {machine}")
            return
        if self.objective != "cut":
            objective = flag("objective", self.objective)
            raise InputError(f"{objective} cannot be combined with {machine}")
        levels = parse_levels(self.hierarchy, machine, int)
        given = [10**i for i in range(len(levels))] if self.distances is None else self.distances
        distances = parse_levels(given, flag("distances"), float)
        if len(distances) != len(levels):
            raise InputError(
                f"{flag('distances')} needs {len(levels)} figures, one a level of {machine}"
            )
        if math.prod(levels) != self.k:
            raise InputError(f"{machine} makes {math.prod(levels)} parts, not {self.k}")
        self._set("hierarchy", levels)
        self._set("distances", distances)

    def _settle_method(self) -> None:
        if (self.pm, self.pc, self.partner) != (None, None, None):
            if self.method not in ("auto", "paper"):
                given = next(
                    one for one in ("partner", "pm", "pc") if getattr(self, one) is not None
                )
                raise InputError(
                    f"{flag(given)} belongs to {flag('method', 'paper')}, not {self.method}"
                )
            self._set("method", "paper")
        if self.connected and self.method == "paper":
            methods = flag("method", "auto", "colony", "multilevel")
            raise InputError(f"{flag('connected', True)} needs {methods}, not paper")


@dataclass(frozen=True)
class Inputs(OptionTable):
    """The options that are files or large objects. Only rank 0 looks at them."""

    fixed: Any = option(
        None, CONSTRAINTS, "pins: a partition with -1 for the free", "FILE", tie="fixed vertices"
    )
    together: Any = option(
        None, CONSTRAINTS, "each line: vertices that must share a part", "FILE", tie="groups"
    )
    apart: Any = option(
        None, CONSTRAINTS, "each line: vertices for different parts", "FILE", tie="groups apart"
    )
    previous: Any = option(
        None, OBJECTIVE, "repartition: where each vertex is now", "FILE", tie="previous partition"
    )
    initial: Any = option(None, SEARCH, "start from this partition", "FILE")
    checkpoint: Any = option(None, SEARCH, "save the search there, and resume from it", "FILE")


@dataclass(frozen=True)
class Reading(OptionTable):
    """The options that say how to read the graph."""

    format: str | None = option(None, READING, "metis, edgelist... (default: by content)", "NAME")
    encoding: str | None = option(None, READING, "utf-8, cp1252... (default: detected)", "NAME")
    header: str | None = option(
        None, READING, "whether a table's first row is a header", choices=("yes", "no")
    )
    case: str | None = option(
        None, READING, "whether Ann and ann are two vertices", choices=("keep", "ignore")
    )
    columns: Sequence[str | int] | None = option(
        None, READING, "column names, or numbers from 1", "SOURCE,TARGET[,WEIGHT]"
    )
    merge: str | None = option(
        None, READING, "how to merge a repeated edge's weights", choices=("sum", "max", "min")
    )
    unweighted: bool = option(False, READING, "ignore all weights", kind=bool)
    matrix_weights: bool = option(
        False, READING, "weigh edges by a matrix's absolute values", kind=bool
    )
    nets: str | None = option(
        None, READING, "read a matrix or a table as a hypergraph", choices=("rows", "columns")
    )
    ncommon: int | None = option(
        None, READING, "a mesh: join cells that share N nodes (default: a face)", "N", int, 1
    )
    nodal: bool = option(False, READING, "a mesh: partition its nodes, not its cells", kind=bool)
    vertices: Any = option(
        None, READING, "a table of all the vertices, in order, and their data", "FILE"
    )
    vertex_weight: tuple[Any, ...] | None = option(
        None, READING, "columns, attributes or cell data to balance, or degree", "NAME[,NAME]"
    )
    # For the stand-ins alone: as in METIS, a neighbour that a row lists twice weighs twice.
    adds_repeats: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.header, bool):
            self._set("header", "yes" if self.header else "no")
        super().__post_init__()
        if isinstance(self.columns, str):
            self._set("columns", [name.strip() for name in self.columns.split(",")])
        if isinstance(self.vertex_weight, str):
            self._set("vertex_weight", tuple(map(str.strip, self.vertex_weight.split(","))))


def _per_weight(given: Any, flag: str, parse: Callable[[Any, str], float]) -> Slack | None:
    """Read one figure, or a list with one for each weight."""
    if given is None:
        return None
    if isinstance(given, str):
        given = given.split(",")
    listed = isinstance(given, Iterable) and getattr(given, "ndim", None) != 0
    figures = tuple(parse(one, flag) for one in (given if listed else [given]))
    return figures[0] if len(figures) == 1 else figures


def figures_of(given: Slack | None) -> tuple[float, ...]:
    """Return an option's figures: none, one for the first weight, or one for each."""
    return () if given is None else given if isinstance(given, tuple) else (given,)


def _parse_size(given: object, flag: str) -> float:
    return checked_number(flag, _number_if_typed(given, float), float, 0)


def parse_share(given: object, flag: str) -> float:
    """Read `0.03` or `3%`. A bare 3 could mean either."""
    text = str(given).strip()
    try:
        value = float(text.removesuffix("%"))
    except ValueError:
        raise InputError(f"{flag} must look like 0.03 or 3%, not {given!r}") from None
    if text.endswith("%"):
        value /= 100
    elif 1 <= value < math.inf:
        raise InputError(
            f"{value:g} is ambiguous for {flag}: did you mean {value:g}% ({value / 100:g}),"
            f" or {100 * value:g}%?"
        )
    return checked_number(flag, value, float, 0)


def parse_levels(given: Any, flag: str, kind: type) -> tuple[Any, ...]:
    """Read `4:8:2`, or a list: counts from 1, or distances from 0."""
    words = re.split("[:,]", given) if isinstance(given, str) else given
    words = list(words) if isinstance(words, Iterable) else [words]
    if not 1 <= len(words) <= 30:
        raise InputError(f"{flag} must have 1 to 30 levels, not {len(words)}")
    least, most = (1, math.inf) if kind is int else (0, 1e30)
    name = f"each figure of {flag}"
    return tuple(checked_number(name, _number_if_typed(w, kind), kind, least, most) for w in words)


def _number_if_typed(word: Any, kind: type) -> Any:
    try:
        return kind(word) if isinstance(word, str) else word
    except ValueError:
        return word
