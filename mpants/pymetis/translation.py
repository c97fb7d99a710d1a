"""From METIS's options to mpants's, for `mpants.pymetis` and the stand-in commands alike."""

from typing import Any

import numpy as np

from mpants.jit.arrays import Floats
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.pymetis.options import UNSET, ObjType, Options
from mpants.result import Result
from mpants.run.request import Request, options_from

# METIS's slack, in thousandths: k-way, and by bisection with one weight and with several.
KWAY_UFACTOR, BISECTION_UFACTOR, SEVERAL_WEIGHTS_UFACTOR = 30, 1, 10
# At any slack, each part keeps this share of its target, so that no rank idles.
FLOOR = 0.5


def ufactor_for(options: Options, recursive: bool, weights: int) -> int:
    """Return the slack that METIS would allow, with so many weights a vertex."""
    if options.ufactor < UNSET:
        raise InputError(f"ufactor must not be negative, but it is {options.ufactor}")
    if options.ufactor != UNSET:
        return options.ufactor
    if not recursive:
        return KWAY_UFACTOR
    return BISECTION_UFACTOR if weights == 1 else SEVERAL_WEIGHTS_UFACTOR


def keywords_for(
    k: int, options: Options, ufactor: int, time_limit: float | None
) -> dict[str, Any]:
    """Return the options that pose METIS's problem."""
    if options.objtype not in (UNSET, ObjType.CUT, ObjType.VOL):
        raise InputError("objtype must be CUT or VOL")
    return {
        "k": k,
        "tolerance": as_tolerance(ufactor / 1000),
        "floor": FLOOR,
        "connected": options.contig > 0,
        "min_neighbours": options.minconn > 0,
        "objective": "volume" if options.objtype == ObjType.VOL else "cut",
        "seed": 0 if options.seed == UNSET else options.seed % 2**32,
        "quick": time_limit is None,
        "time_limit": time_limit,
    }


def request_for(graph: Graph, keywords: dict[str, Any]) -> Request:
    """METIS takes more parts than vertices. Each vertex then gets a part to itself."""
    if keywords["k"] > graph.vertices:
        keywords = keywords | {"k": graph.vertices, "part_weights": None}
    return Request(graph, options_from(keywords, graph))


def as_tolerance(slack: float) -> float | str:
    """A bare figure of 1 or more would be refused as ambiguous."""
    return slack if slack < 1 else f"{100 * slack}%"


def shares_of(result: Result) -> Floats:
    """Return METIS's tpwgts: a row for each part, and columns that add up to 1."""
    given = result.summary()["options"]["part_weights"] or [1.0] * result.k
    shares = np.reshape(given, (result.k, -1))
    return shares / shares.sum(axis=0)


def unmet(result: Result, k: int) -> list[str]:
    """Say, in METIS's words, what was asked for and not given."""
    causes = {
        "the parts could not be balanced within ufactor": not result.balanced,
        "contig is not met: some parts are not connected": result.connected is False,
        f"there are only {result.k} vertices for {k} parts, so some parts are empty": k > result.k,
    }
    return [cause for cause, holds in causes.items() if holds]
