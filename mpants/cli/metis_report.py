"""The reports of METIS's programs, in their words and layout, since scripts read them."""

import resource
import sys
from collections.abc import Iterator, Mapping

import numpy as np

import mpants
from mpants.jit.arrays import Longs
from mpants.model.balance import weight_columns
from mpants.model.graph import Graph
from mpants.model.metrics import ghosts_of, neighbours_by_part, pieces_by_part, volume_of
from mpants.pymetis.translation import shares_of
from mpants.report.console import printable
from mpants.result import Result

_SWITCHES = ("no2hop", "minconn", "contig", "nooutput")


def heading(title: str) -> str:
    """Return the line that opens a section."""
    return f"{title} ".ljust(77, "-")


def framed(program: str, lines: list[str], io: float, work: float, reporting: float) -> str:
    """Put the banner before a report's lines, and the seconds and the memory after them."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    task = "Ordering:" if program == "ndmetis" else "Partitioning:"
    whole = [
        "*" * 78,
        f"mpants {mpants.__version__}, in place of METIS 5.1's {program}",
        "",
        *lines,
        "",
        heading("Timing Information"),
        f"  I/O:          \t\t {io:7.3f} sec",
        f"  {task:14}\t\t {work:7.3f} sec   (METIS time)",
        f"  Reporting:    \t\t {reporting:7.3f} sec",
        "",
        heading("Memory Information"),
        f"  Max memory used:\t\t {peak / (2**20 if sys.platform == 'darwin' else 2**10):7.3f} MB",
        "*" * 78,
    ]
    return "\n".join(whole)


def settings_of(flags: Mapping[str, str], ufactor: int) -> dict[str, str]:
    """Return the flags as METIS echoes them, with its defaults."""
    is_bisected = flags.get("ptype") == "rb"
    return {
        **{"ptype": "kway", "objtype": "cut", "ctype": "shem", "gtype": "dual", "ncommon": "1"},
        **{"dbglvl": "0", "seed": "-1", "niter": "10", "ncuts": "1"},
        "rtype": "fm" if is_bisected else "greedy",
        "iptype": "grow" if is_bisected else "metisrb",
        **flags,
        **{name: "YES" if name in flags else "NO" for name in _SWITCHES},
        "ufactor": f"{1 + ufactor / 1000:.3f}",
    }


def _options(settings: Mapping[str, str], *rows: str) -> list[str]:
    listed = ("ptype objtype ctype rtype iptype", *rows)
    lines = [" " + ", ".join(f"{name}={settings[name]}" for name in row.split()) for row in listed]
    if factors := settings.get("ubvec"):
        lines.append(f" ubvec=({' '.join(f'{float(one):.2e}' for one in factors.split())})")
    method = "Recursive" if settings["ptype"] == "rb" else "Direct k-way"
    return ["", heading("Options"), *lines, "", heading(f"{method} Partitioning")]


def of_mesh(
    path: str, counts: tuple[int, int, int], result: Result, settings: Mapping[str, str]
) -> list[str]:
    """Return mpmetis's lines. `counts` are the elements, the nodes and the parts."""
    rows = "dbglvl ufactor minconn contig nooutput", "seed niter ncuts", "gtype ncommon niter ncuts"
    return [
        heading("Mesh Information"),
        " Name: {}, #Elements: {}, #Nodes: {}, #Parts: {}".format(printable(path), *counts),
        *_options(settings, *rows),
        f" - {'Volume' if result.objective == 'volume' else 'Edgecut'}: {result.cost}.",
        "",
    ]


def of_graph(
    path: str, graph: Graph, result: Result, k: int, settings: Mapping[str, str]
) -> list[str]:
    """Return gpmetis's lines. Of the k parts, those past the result's are empty."""
    counts = f"#Vertices: {graph.vertices}, #Edges: {graph.edges}, #Parts: {k}"
    weights, (readers, ghosts) = result.loads.shape[1], ghosts_of(graph, result.parts)
    neighbours = neighbours_by_part(readers, result.parts[ghosts], result.k)
    fewest, mean = neighbours.min() if k == result.k else 0, neighbours.sum() / k
    return [
        heading("Graph Information"),
        f" Name: {printable(path)}, {counts}",
        *[f" Balancing constraints: {weights}"] * (weights > 1),
        *_options(settings, f"dbglvl ufactor {' '.join(_SWITCHES)}", "seed niter ncuts"),
        f" - Edgecut: {result.cut}, communication volume: {volume_of(graph, result.parts)}.",
        "",
        " - Balance:",
        *_balance(graph, result, k),
        "",
        f" - Subdomain connectivity: max: {neighbours.max()}, min: {fewest}, avg: {mean:.2f}",
        "",
        *_contiguity(graph, pieces_by_part(graph, result.parts, result.k)),
    ]


def _balance(graph: Graph, result: Result, k: int) -> Iterator[str]:
    """METIS's "out of" is the heaviest vertex over a mean part."""
    shares = shares_of(result)
    totals = np.maximum(result.loads.sum(axis=0), 1e-300)
    targets = totals * shares * (result.k / k)
    ratios = result.loads / targets
    for at, column in enumerate(weight_columns(graph)):
        grain = k * (1 if column is None else column.max()) / totals[at]
        yield f"     constraint #{at}:  {ratios[:, at].max():5.3f} out of {grain:5.3f}"
    if len(totals) == 1:
        part = int(ratios.argmax())
        figures = f"actual: {result.sizes[part]}, desired: {int(targets[part, 0] + 1e-9)}"
        yield "\n - Most overweight partition:"
        yield f"     pid: {part}, {figures}, ratio: {ratios.max():.2f}."


def _contiguity(graph: Graph, pieces: Longs) -> list[str]:
    if pieces.max() == 1:
        return [" - Each partition is contiguous."]
    (components,) = pieces_by_part(graph, np.zeros(graph.vertices, np.int64), 1)
    if components > 1:
        return [
            f" - The original graph had {components} connected components and the resulting",
            f"   partitioning after removing the cut edges has {pieces.sum()} components.",
        ]
    return [
        f" - There are {np.count_nonzero(pieces > 1)} non-contiguous partitions.",
        f"   Total components after removing the cut edges: {pieces.sum()},",
        f"   max components: {pieces.max()} for pid: {pieces.argmax()}.",
    ]
