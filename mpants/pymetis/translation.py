"""From METIS's options to mpants's, for `mpants.pymetis` and the stand-in commands alike."""

from typing import Any

from mpants.model.balance import weight_columns
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.pymetis.options import UNSET, ObjType, Options
from mpants.result import Result
from mpants.run.request import Request, options_from

# METIS's slack, in thousandths: k-way, and by bisection with one weight and with several.
KWAY_UFACTOR, BISECTION_UFACTOR, SEVERAL_WEIGHTS_UFACTOR = 30, 1, 10
# At any slack, each part keeps this share of its target, so that no rank idles.
FLOOR = 0.5


def ufactor_for(graph: Graph, options: Options, recursive: bool) -> int:
    """Return the slack that METIS would allow."""
    if options.ufactor < UNSET:
        raise InputError(f"ufactor must not be negative, but it is {options.ufactor}")
    if options.ufactor != UNSET:
        return options.ufactor
    if not recursive:
        return KWAY_UFACTOR
    return BISECTION_UFACTOR if len(weight_columns(graph)) == 1 else SEVERAL_WEIGHTS_UFACTOR


def request_for(graph: Graph, k: int, options: Options, recursive: bool, **own: Any) -> Request:
    """Pose METIS's problem. `own` are keywords of `partition`, which go before the options."""
    if options.objtype not in (UNSET, ObjType.CUT, ObjType.VOL):
        raise InputError("objtype must be CUT or VOL")
    keywords = {
        "k": k,
        "tolerance": as_tolerance(ufactor_for(graph, options, recursive) / 1000),
        "floor": FLOOR,
        "connected": options.contig > 0,
        "min_neighbours": options.minconn > 0,
        "objective": "volume" if options.objtype == ObjType.VOL else "cut",
        "seed": 0 if options.seed == UNSET else options.seed % 2**32,
        "quick": own.get("time_limit") is None,
        **own,
    }
    if k > graph.vertices:
        keywords |= {"k": graph.vertices, "part_weights": None}
    return Request(graph, options_from(keywords, graph))


def as_tolerance(slack: float) -> float | str:
    """A bare figure of 1 or more would be refused as ambiguous."""
    return slack if slack < 1 else f"{100 * slack}%"


def unmet(result: Result, k: int) -> list[str]:
    """Say, in METIS's words, what was asked for and not given."""
    causes = {
        "the parts could not be balanced within ufactor": not result.balanced,
        "contig is not met: some parts are not connected": result.connected is False,
        f"there are only {result.k} vertices for {k} parts, so some parts are empty": k > result.k,
    }
    return [cause for cause, holds in causes.items() if holds]
