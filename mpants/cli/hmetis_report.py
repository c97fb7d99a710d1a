"""hMETIS's report, in the words and the layout that scripts look for."""

import numpy as np

import mpants
from mpants.model.hypergraph import Hypergraph
from mpants.model.net_figures import touches_of
from mpants.report.console import printable
from mpants.result import Result

_FRAME, _PARTS_A_LINE = "*" * 79, 5


def render(
    graph: Hypergraph,
    result: Result,
    path: str,
    ubfactor: float,
    has_fixed: bool,
    seconds: tuple[float, float],
) -> str:
    """Return the report. The seconds are those of the search, and of reading and writing."""
    k, (nets, touched) = result.k, touches_of(graph, result.parts)
    weights = np.ones(graph.edges) if graph.net_weights is None else graph.net_weights
    spreads, sizes = np.bincount(nets, minlength=graph.edges), np.diff(graph.net_starts)
    external = np.bincount(touched, (weights * (spreads > 1))[nets], k)
    is_filled = result.sizes > 0
    scaled = (external[is_filled] / result.sizes[is_filled]).sum() / graph.vertices / max(k - 1, 1)
    absorption = weights @ ((sizes - spreads) / np.maximum(sizes - 1.0, 1))
    parts = [f"{result.sizes[p]:5.15g}[{external[p]:4.15g}]" for p in range(k)]
    lines = [
        _FRAME,
        f" mpants {mpants.__version__}, in place of HMETIS",
        _heading("HyperGraph Information"),
        f" Name: {printable(path)}, #Vtxs: {graph.vertices}, #Hedges: {graph.edges}, #Parts: {k},"
        f" UBfactor: {ubfactor / 100:.2f}",
        f" Options: {'' if has_fixed else 'No '}Fixed Vertices",
        _heading("Recursive Partitioning..."),
        "",
        " " + "-" * 74,
        f"  Summary for the {k}-way partition:",
        f"                Hyperedge Cut: {result.cut:9.15g}\t\t(minimize)",
        f"      Sum of External Degrees: {external.sum():9.15g}\t\t(minimize)",
        f"                  Scaled Cost: {scaled:9.2e}\t\t(minimize)",
        f"                   Absorption: {absorption:9.2f}\t\t(maximize)",
        "",
        "      Partition Sizes & External Degrees:",
        *("\t" + "  ".join(parts[at : at + _PARTS_A_LINE]) for at in range(0, k, _PARTS_A_LINE)),
        _heading("Timing Information"),
        f"  Partitioning Time:\t\t{seconds[0]:8.3f}sec",
        f"           I/O Time:\t\t{seconds[1]:8.3f}sec",
        _FRAME,
    ]
    return "\n".join(lines)


def _heading(title: str) -> str:
    return f"\n{title} ".ljust(77, "-")
