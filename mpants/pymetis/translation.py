"""From METIS's options to mpants's, for `mpants.pymetis` and `mpants gpmetis` alike."""

from typing import Any

from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.pymetis.options import UNSET, ObjType, Options

# METIS's slack, in thousandths: k-way, and by bisection with one weight and with several.
KWAY_UFACTOR, BISECTION_UFACTOR, SEVERAL_WEIGHTS_UFACTOR = 30, 1, 10


def weight_count(graph: Graph) -> int:
    """Return METIS's ncon."""
    weights = graph.vertex_weights
    return 1 if weights is None or weights.ndim == 1 else weights.shape[1]


def keywords_for(
    graph: Graph, options: Options, recursive: bool, time_limit: float | None
) -> dict[str, Any]:
    """Return the keywords of `partition` that pose METIS's problem."""
    ufactor = options.ufactor
    if ufactor == UNSET and not recursive:
        ufactor = KWAY_UFACTOR
    elif ufactor == UNSET:
        ufactor = BISECTION_UFACTOR if weight_count(graph) == 1 else SEVERAL_WEIGHTS_UFACTOR
    if ufactor < 0:
        raise InputError(f"ufactor must not be negative, but it is {ufactor}")
    if options.objtype not in (UNSET, ObjType.CUT, ObjType.VOL):
        raise InputError("objtype must be CUT or VOL")
    return {
        "tolerance": as_tolerance(ufactor / 1000),
        "connected": options.contig > 0,
        "objective": "volume" if options.objtype == ObjType.VOL else "cut",
        "seed": 0 if options.seed == UNSET else options.seed % 2**32,
        "quick": time_limit is None,
        "time_limit": time_limit,
    }


def as_tolerance(slack: float) -> float | str:
    """A bare figure of 1 or more would be refused as ambiguous."""
    return slack if slack < 1 else f"{100 * slack}%"


def unmet(options: Options, vertices: int, k: int, connected: bool | None) -> list[str]:
    """Say what was asked for and not given."""
    causes = {
        "minconn is not honoured: the parts' numbers of neighbours are not minimised": (
            options.minconn > 0
        ),
        "contig is not met: some parts are not connected": connected is False,
        f"there are only {vertices} vertices for {k} parts, so some parts are empty": k > vertices,
    }
    return [cause for cause, holds in causes.items() if holds]
