"""Recount a hypergraph's partition in the user's units, with none of the search's code."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import Longs
from mpants.model.adjacency import arc_tails
from mpants.model.balance import is_whole
from mpants.model.components import pieces_of
from mpants.model.hypergraph import Hypergraph, sketch

Parts = NDArray[np.integer]


def touches_of(hypergraph: Hypergraph, parts: Parts) -> tuple[Longs, Longs]:
    """Return each pair of a net and a part that it has pins in, once, in that order."""
    nets = arc_tails(hypergraph.net_starts).astype(np.int64)
    pairs = np.sort(nets << 32 | parts[hypergraph.net_pins].astype(np.int64))
    return np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], 1 << 32)


def net_costs(hypergraph: Hypergraph, parts: Parts) -> dict[str, float]:
    """Return the `cut` and the `connectivity`: ints if the weights are whole."""
    nets, weights = touches_of(hypergraph, parts)[0], hypergraph.net_weights
    further = np.maximum(np.bincount(nets, minlength=hypergraph.edges) - 1, 0)
    if weights is None:
        return {"cut": int(np.count_nonzero(further)), "connectivity": int(further.sum())}
    counted = weights.astype(np.int64) if is_whole(weights) else weights
    return {"cut": counted[further > 0].sum().item(), "connectivity": (counted @ further).item()}


def net_figures(hypergraph: Hypergraph, parts: Parts, k: int) -> dict[str, Any]:
    """Return the figures of an `Evaluation` that nets give another meaning."""
    nets, touched = touches_of(hypergraph, parts)
    spread = np.bincount(nets, minlength=hypergraph.edges)
    on_cut_nets = hypergraph.net_pins[np.repeat(spread > 1, np.diff(hypergraph.net_starts))]
    receivers = touched[np.diff(nets, prepend=-1) == 0]
    rings = sketch(hypergraph, parts)
    count, piece, _ = pieces_of(rings.indptr, rings.indices, parts.astype(np.uint32))
    owner = np.empty(count, np.int64)
    owner[piece] = parts
    pieces = np.bincount(owner, minlength=k)
    return {
        "pins": hypergraph.pins,
        "connectivity": net_costs(hypergraph, parts)["connectivity"],
        "boundary_vertices": len(np.unique(on_cut_nets)),
        "communication_volume": len(receivers),
        "volumes": np.bincount(receivers, minlength=k),
        "neighbouring_parts": _neighbours(touched[spread[nets] > 1], spread[spread > 1], k),
        "pieces": pieces,
        "connected": bool((pieces <= 1).all()),
    }


def _neighbours(touched: Longs, spreads: Longs, k: int) -> Longs:
    """Count the parts that each shares a net with. As bits of an int, wide nets stay cheap."""
    near = [0] * k
    for parts in {tuple(one.tolist()) for one in np.split(touched, np.cumsum(spreads)[:-1])}:
        bits = sum(1 << part for part in parts)
        for part in parts:
            near[part] = near[part] | bits if near[part] else bits
    return np.array([max(bits.bit_count() - 1, 0) for bits in near], np.int64)
