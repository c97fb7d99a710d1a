"""The ants algorithm as Comellas and Sapena published it (LNCS 3907, 2006, section 3)."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Floats, Ids, Longs, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import below, chance, draw
from mpants.problem.accounts import further_out
from mpants.problem.csr import Csr
from mpants.refinement.ledger import Ledger, record_move

# The balance step looks at this many vertices of the new colour.
PARTNER_SAMPLE = 16
# Who takes the old colour: what a sampled vertex's local cost counts for.
PARTNERS = {"random": 0.0, "lowest": -1.0, "highest": 1.0}


class Colouring(NamedTuple):
    """`foreign[v] * share[v]` is v's local cost. Colour c's members start at `starts[c]`."""

    foreign: Longs
    share: Floats
    members: Ids
    starts: Ids
    slot: Ids
    tally: Longs


@kernel
def initialise_local_costs(graph: Csr, colour: Ids, state: Colouring, start: int, stop: int) -> int:
    """Fill in the vertices start .. stop - 1; return the weight of their cut arcs."""
    cut = 0
    for v in range(start, stop):
        total, foreign = 0, 0
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            total += graph.weights[arc]
            foreign += graph.weights[arc] * (colour[graph.indices[arc]] != colour[v])
        state.foreign[v], state.share[v] = foreign, 1 / max(total, 1)
        cut += foreign
    return cut


@inline
def _worst_neighbour(graph: Csr, state: Colouring, v: np.uint32) -> np.uint32:
    worst, highest = v, -1.0
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        u = graph.indices[arc]
        if state.foreign[u] * state.share[u] > highest:
            worst, highest = u, state.foreign[u] * state.share[u]
    return worst


@inline
def _best_colour(graph: Csr, colour: Ids, tally: Longs, v: np.uint32, bits: np.uint64) -> np.uint32:
    """Return the other colour that most of v's neighbours have; the bits break ties."""
    first, degree = graph.indptr[v], signed(graph.indptr[v + 1] - graph.indptr[v])
    for arc in range(first, first + degree):
        tally[colour[graph.indices[arc]]] += graph.weights[arc]
    best, highest, offset = below(bits, len(tally)), 0, below(bits, degree)
    tally[colour[v]] = 0
    for i in range(offset, offset + degree):
        other = colour[graph.indices[np.uint32(first + (i if i < degree else i - degree))]]
        if tally[other] > highest:
            best, highest = other, tally[other]
        tally[other] = 0
    return best


@inline
def _unbalances(ledger: Ledger, old: np.uint32, new: np.uint32, change: float) -> bool:
    rise = further_out(ledger.accounts[old], -change) + further_out(ledger.accounts[new], change)
    return rise > 0


@inline
def _partner(
    graph: Csr,
    ledger: Ledger,
    state: Colouring,
    v: np.uint32,
    new: np.uint32,
    sign: float,
    bits: np.uint64,
) -> np.uint32:
    """Return the sampled vertex of the new colour whose signed local cost is highest, or NONE."""
    first, count = state.starts[new], signed(state.starts[new + 1] - state.starts[new])
    partner, highest, counter = np.uint32(NONE), -2.0, bits
    for _ in range(PARTNER_SAMPLE if count else 0):
        counter, bits = draw(counter)
        u = state.members[np.uint32(first + below(bits, count))]
        rating = sign * state.foreign[u] * state.share[u]
        if rating > highest and graph.fixed[u] == NONE:
            change = float(graph.vertex_weights[v] - graph.vertex_weights[u])
            if change == 0 or not _unbalances(ledger, ledger.part[v], new, change):
                partner, highest = u, rating
    return partner


@inline
def _recolour(graph: Csr, ledger: Ledger, state: Colouring, v: np.uint32, new: np.uint32) -> None:
    """Change v's colour, and update the local costs around it and the global cost."""
    old, rise = ledger.part[v], 0
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        u = graph.indices[arc]
        change = graph.weights[arc] * (int(ledger.part[u] == old) - int(ledger.part[u] == new))
        state.foreign[u] += change
        rise += change
    state.foreign[v] += rise
    record_move(ledger, v, new, float(graph.vertex_weights[v]), rise)


@kernel
def run_ants(
    graph: Csr,
    ledger: Ledger,
    state: Colouring,
    ants: Ids,
    pm: float,
    pc: float,
    partner_sign: float,
    budget: int,
    seed: int,
) -> int:
    """Run the paper's main loop until the budget of work is spent; return the work done."""
    colour, counter, work = ledger.part, np.uint64(seed), 0
    counter, bits = draw(counter)
    ant = signed(below(bits, len(ants)))
    while work < budget:
        ant = ant + 1 if ant + 1 < len(ants) else signed(0)
        v = ants[ant]
        degree = signed(graph.indptr[v + 1] - graph.indptr[v])
        work += 120 + 6 * degree
        ledger.totals[0]["steps"] += 1

        counter, bits = draw(counter)
        if degree == 0:
            v = below(bits, len(colour))
        elif chance(bits, pm):
            v = _worst_neighbour(graph, state, v)
        else:
            v = graph.indices[graph.indptr[v] + below(bits, degree)]
        ants[ant] = v

        counter, bits = draw(counter)
        old = colour[v]
        if chance(bits, pc):
            new = _best_colour(graph, colour, state.tally, v, bits)
        else:
            new = below(bits, len(state.tally))
        if new == old or graph.fixed[v] != NONE:
            continue

        counter, bits = draw(counter)
        partner = _partner(graph, ledger, state, v, new, partner_sign, bits)
        if partner != NONE:
            _recolour(graph, ledger, state, v, new)
            _recolour(graph, ledger, state, partner, old)
            state.members[state.slot[v]], state.members[state.slot[partner]] = partner, v
            state.slot[v], state.slot[partner] = state.slot[partner], state.slot[v]
    return work
