"""The colony: annealing ants that walk over the whole graph.

An ant steps to a random neighbour and offers the vertex it leaves that neighbour's part.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import NONE, Ids, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import below, chance, draw, noise
from mpants.problem.counting import move_cost
from mpants.problem.csr import Csr
from mpants.problem.tallies import Tallies, shift_tallies
from mpants.refinement.ledger import Ledger, penalty_change, record_move, update_prices

Matrix = Annotated[NDArray[np.int8], np.dtype(np.int8), 2, False]
Table = Annotated[NDArray[np.int16], np.dtype(np.int16), 2, False]

# Rows are padded to whole vector iterations, so that no scalar remainder is left.
ROW_BLOCK = 64
# The share of steps that jump to any vertex and offer any part.
JUMP = 1 / 16


class Dense(NamedTuple):
    """The fast path: the adjacency matrix, and `table[part, v]`, v's edge weight to each part.

    Both are empty for a graph that is sparse, large or heavy.
    """

    matrix: Matrix
    table: Table


class Conditions(NamedTuple):
    """The conditions of one call. Without `walking`, ants land on vertices uniformly."""

    heat: float
    stiffness: float
    price_rate: float
    walking: bool


@kernel
def fill_dense(graph: Csr, part: Ids, dense: Dense, start: int, stop: int) -> None:
    """Enter the vertices start .. stop - 1 into a table that starts as zeros."""
    for v in range(start, stop):
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            dense.matrix[v, graph.indices[arc]] = graph.weights[arc]
            dense.table[part[v], graph.indices[arc]] += graph.weights[arc]


@inline
def _shift_table(dense: Dense, v: np.uint32, source: np.uint32, target: np.uint32) -> None:
    edges, losing, gaining = dense.matrix[v], dense.table[source], dense.table[target]
    for u in range(len(edges)):
        weight = edges[u]
        losing[u] -= weight
        gaining[u] += weight


@kernel
def walk(
    graph: Csr,
    ledger: Ledger,
    ants: Ids,
    dense: Dense,
    tallies: Tallies,
    conditions: Conditions,
    budget: int,
    seed: int,
) -> int:
    """Let the ants take turns until the budget of work is spent; return the work done."""
    part, accounts, counter = ledger.part, ledger.accounts, np.uint64(seed)
    is_dense, work, ant = len(dense.table) > 0, 0, 0
    # Prices move once for about as many steps as there are vertices.
    batch = min(max(len(part), 8 * len(accounts), 256), 1 + budget // 16)
    rate = conditions.price_rate * min(batch / len(part), 1.0)
    while work < budget:
        update_prices(accounts, conditions.stiffness, rate)
        ledger.totals[0]["steps"] += batch
        work += 6 * batch + 2 * len(accounts)
        for _ in range(batch):
            ant = ant + 1 if ant + 1 < len(ants) else 0
            v = ants[np.uint32(ant)]
            first, degree = graph.indptr[v], signed(graph.indptr[v + 1] - graph.indptr[v])
            counter, bits = draw(counter)
            if degree == 0 or chance(bits, JUMP):
                target = below(bits, len(accounts))
                ahead = below(draw(bits)[1], len(part))
            else:
                ahead = graph.indices[np.uint32(first + below(bits, degree))]
                target = part[ahead]
            ants[np.uint32(ant)] = ahead if conditions.walking else below(draw(bits)[1], len(part))

            own = part[v]
            if is_dense:
                cost = signed(dense.table[own, v]) - dense.table[target, v]
            elif tallies.row[v]:
                cost = tallies.cells[tallies.row[v] + own] - tallies.cells[tallies.row[v] + target]
            else:
                cost = move_cost(graph, part, v, target)
                work += degree
            size = float(graph.vertex_weights[v])
            penalty = penalty_change(accounts[own], -size) + penalty_change(accounts[target], size)
            refused = cost + conditions.stiffness * penalty > conditions.heat * noise(bits)
            if refused | (own == target) or graph.fixed[v] != NONE:
                continue

            if is_dense:
                _shift_table(dense, v, own, target)
                work += 24 + len(part) // 24
            elif len(tallies.cells):
                shift_tallies(graph, tallies, v, own, target)
                work += 24 + degree
            record_move(ledger, v, target, size, cost)
    return work
