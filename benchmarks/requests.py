"""Requests with mixed constraints that are known to be feasible. Which does mpants miss?

python -m benchmarks.requests tiny|planted COUNT
"""

import argparse
import warnings
from itertools import product
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

import mpants

Parts = NDArray[np.int64]
Request = tuple[mpants.Graph, dict[str, Any]]


def _weights(rng: np.random.Generator, n: int) -> NDArray[np.int64]:
    kinds = (
        np.ones((n, 1), np.int64),
        rng.integers(1, 10, (n, 1)),
        rng.integers(1, 6, (n, 2)),
        np.column_stack([np.ones(n, np.int64), rng.integers(0, 4, (n, 2))]),
        np.eye(3, dtype=np.int64)[rng.permutation(n) % 3],
    )
    return kinds[rng.integers(len(kinds))]


def _around(rng: np.random.Generator, edges: nx.Graph, parts: Parts) -> Request:
    """Draw a request that this partition meets, in most cases with nothing to spare."""
    n, k, weights = len(parts), int(parts.max()) + 1, _weights(rng, len(parts))
    loads = np.array([weights[parts == part].sum(axis=0) for part in range(k)])
    targets = np.maximum(loads.mean(axis=0), 1e-9)
    rules: list[dict[str, Any]] = [
        {"imbalance": [f"{100 * e + 1e-6}%" for e in (loads / targets).max(axis=0).clip(1) - 1]},
        {"tolerance": [f"{100 * e + 1e-6}%" for e in abs(loads / targets - 1).max(axis=0)]},
        {"max_size": loads.max(axis=0).clip(1).tolist()},
        {"max_size": loads.max(axis=0).clip(1).tolist(), "min_size": loads.min(axis=0).tolist()},
    ]
    options = {"k": k, **rules[rng.integers(len(rules))]}
    members = [np.flatnonzero(parts == part) for part in range(k)]
    groups = 1 + int(rng.integers(1 + n // 5))
    has_groups, has_apart, has_fixed, has_previous, has_budget = rng.random(5) < 0.5
    if has_groups:
        options["together"] = [rng.permutation(members[g % k])[:2] for g in range(groups)]
    if has_apart:
        spreads = (rng.permutation(k)[: rng.integers(2, k + 1)] for _ in range(groups))
        options["apart"] = [[rng.choice(members[part]) for part in one] for one in spreads]
    if has_fixed:
        options["fixed"] = np.where(rng.random(n) < 0.15, parts, -1)
    if has_previous:
        options["previous"] = old = np.where(rng.random(n) < 0.3, rng.integers(-1, k + 1, n), parts)
        moved = weights[(old >= 0) & (old != parts), 0].sum() / weights[:, 0].sum()
        options["max_moved"] = f"{100 * moved + 1e-6}%" if has_budget else None
    options["connected"] = all(nx.is_connected(edges.subgraph(one)) for one in members)
    given = weights if weights.shape[1] > 1 else weights[:, 0]
    return mpants.Graph.from_edges(list(edges.edges), vertices=n, vertex_weights=given), options


def tiny(seed: int) -> Request:
    """Four to ten vertices in two to four parts, which are connected in about half of the cases."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, 11))
    k = int(rng.integers(2, min(n // 2, 4) + 1))
    parts = rng.permutation(np.append(np.arange(k), rng.integers(0, k, 1) + np.arange(n - k)) % k)
    edges = nx.gnm_random_graph(n, int(rng.integers(n - 1, 2 * n)), seed=seed)
    for part in range(k * (rng.random() < 0.4)):
        nx.add_path(edges, np.flatnonzero(parts == part).tolist())
    return _around(rng, edges, parts)


def planted(seed: int) -> Request:
    """A grid of 36 to 400 vertices, in equal strips or in parts that are dealt at random."""
    rng = np.random.default_rng(seed)
    side, k = int(rng.integers(6, 21)), int(rng.integers(2, 7))
    edges = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    parts = np.arange(side * side) * k // (side * side)
    return _around(rng, edges, parts if rng.random() < 0.3 else rng.permutation(parts))


def lowest_cut(request: Request) -> float:
    """Try every partition of a tiny request."""
    graph, options = request
    judged = {name: one for name, one in options.items() if name not in ("fixed", "connected")}
    fixed = options.get("fixed", np.full(graph.vertices, -1))
    choices = [range(options["k"]) if part < 0 else [part] for part in fixed]
    found = (mpants.evaluate(graph, parts, **judged) for parts in product(*choices))
    return min(
        one.cut for one in found if not one.unmet and (one.connected or not options["connected"])
    )


def fault(request: Request, **stop: Any) -> str | None:
    """Say how a request is missed, if it is. The search ends with the first valid partition."""
    graph, options = request
    try:
        with warnings.catch_warnings(action="ignore"):
            result = mpants.partition(graph, **{"target_cut": graph.edges} | options | stop)
    except mpants.InputError as error:
        return str(error)
    return ", ".join(result.summary()["unmet"]) or (None if result.balanced else "the balance")


def main() -> None:
    """List the misses, and count them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=("tiny", "planted"))
    parser.add_argument("count", type=int)
    parser.add_argument("--rounds", type=int, help="default: the default stop")
    args = parser.parse_args()
    misses = 0
    for seed in range(args.count):
        request = (tiny if args.kind == "tiny" else planted)(seed)
        if missed := fault(request, rounds=args.rounds):
            misses += 1
            given = [
                name for name, one in request[1].items() if one is not None and one is not False
            ]
            print(f"seed {seed}, with {' '.join(given)}: {missed}", flush=True)
    print(f"{misses} of {args.count} are missed")


if __name__ == "__main__":
    main()
