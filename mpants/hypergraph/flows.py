"""Cut a band along the boundary of two parts anew, on Lawler's network of its nets (1973)."""

import numpy as np

from mpants.hypergraph.counts import LARGE
from mpants.hypergraph.incidence import Incidence
from mpants.hypergraph.objective import nets_of
from mpants.jit.arrays import NONE, Bytes, FrozenIds, Ids, frozen, signed
from mpants.jit.compiler import inline, kernel
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, Worker
from mpants.refinement.network import FREE, Network, Pair, make_network, move_boundary

# A band holds between these shares of each part, and at most so many pins.
DEPTH, BAND_PINS = (0.1, 0.3), 60_000
# One cut may take this much work for each pin of the band.
WORK_A_PIN = 400
# A net's marks: which sides' bands have taken its pins, and whether it is linked.
LINKED = 4


@inline
def _take_pins(
    nets: Incidence,
    graph: Csr,
    part: Ids,
    band: Network,
    net: np.uint32,
    side: int,
    state: tuple[int, int, int],
) -> tuple[int, int, int]:
    """Take a net's pins on one side. `state` is the nodes, and the weight and pins to spare."""
    count, weight, pins = state
    for v in nets.pins[nets.starts[net] : nets.starts[net + 1]]:
        size, degree = graph.vertex_weights[v], signed(nets.indptr[v + 1] - nets.indptr[v])
        is_free = part[v] == side and band.node[v] == NONE and graph.fixed[v] == NONE
        if is_free and size <= weight and degree <= pins:
            band.node[v], band.vertex[count] = count, v
            band.weight[count], band.origin[count] = size, side
            band.weight[side] -= size
            count, weight, pins = count + 1, weight - size, pins - degree
    return count, weight, pins


@inline
def _grow_band(
    nets: Incidence,
    graph: Csr,
    part: Ids,
    band: Network,
    marks: Bytes,
    seeds: FrozenIds,
    pair: Pair,
    pins: int,
) -> int:
    """Take each part's vertices breadth first from the cut nets; return the number of nodes."""
    count = 2
    for side in range(2):
        band.weight[side] = pair.other_load if side else pair.load
        state, at, pending = (count, int(pair.depth * band.weight[side]), pins // 2), count, seeds
        while True:
            for net in pending:
                if not marks[net] >> side & 1 and nets.starts[net + 1] - nets.starts[net] <= LARGE:
                    marks[net] |= 1 << side
                    state = _take_pins(nets, graph, part, band, net, side, state)
            if at == state[0]:
                break
            pending = nets.nets[nets.indptr[band.vertex[at]] : nets.indptr[band.vertex[at] + 1]]
            at += 1
        count = state[0]
    return count


@inline
def _join(band: Network, arcs: int, tail: int, head: int, room: int, back: int) -> int:
    band.head[arcs], band.after[arcs], band.first[tail] = head, band.first[tail], arcs
    band.head[arcs + 1], band.after[arcs + 1], band.first[head] = tail, band.first[head], arcs + 1
    band.room[arcs], band.room[arcs + 1] = room, back
    return arcs + 2


@inline
def _add_node(band: Network, x: int) -> None:
    band.first[x], band.mark[0, x], band.mark[1, x] = NONE, FREE, FREE


@inline
def _link(
    nets: Incidence, part: Ids, band: Network, net: np.uint32, nodes: int, arcs: int
) -> tuple[int, int, int]:
    """Enter a net; return the nodes and arcs, and its weight if it is cut now but need not be.

    Flow goes from any pin to its entrance, within its weight to its exit, and on to any pin.
    """
    pins, weight = nets.pins[nets.starts[net] : nets.starts[net + 1]], nets.weights[net]
    held, sides, inside, first, last = 0, 0, 0, 0, 0
    for v in pins:
        sides |= 1 << part[v]
        if band.node[v] == NONE:
            held |= 1 << part[v]
        else:
            inside, first, last = inside + 1, last, signed(band.node[v])
    if held == 3:
        return nodes, arcs, 0
    if inside + (held > 0) == 2:
        arcs = _join(band, arcs, held - 1 if held else first, last, weight, weight)
        return nodes, arcs, weight * (sides == 3)
    entrance, way_out = 0 if held == 1 else nodes, 1 if held == 2 else nodes + (held == 0)
    for x in range(nodes, nodes + 1 + (held == 0)):
        _add_node(band, x)
        band.weight[x] = 0
    arcs = _join(band, arcs, entrance, way_out, weight, 0)
    for v in pins:
        if band.node[v] != NONE and held != 1:
            arcs = _join(band, arcs, signed(band.node[v]), entrance, 2 * weight, 0)
        if band.node[v] != NONE and held != 2:
            arcs = _join(band, arcs, way_out, signed(band.node[v]), 2 * weight, 0)
    return nodes + 1 + (held == 0), arcs, weight * (sides == 3)


@kernel
def recut_nets(
    nets: Incidence,
    graph: Csr,
    part: Ids,
    band: Network,
    marks: Bytes,
    pair: Pair,
    pins: int,
    seeds: FrozenIds,
    limit: int,
) -> tuple[int, int, int]:
    """Move a bisection's boundary if that gains; return the gain, part 0's load and the work."""
    count = _grow_band(nets, graph, part, band, marks, seeds, pair, pins)
    for x in range(count):
        _add_node(band, x)
    nodes, arcs, cut = count, 0, 0
    for v in band.vertex[2:count]:
        for net in nets.nets[nets.indptr[v] : nets.indptr[v + 1]]:
            if marks[net] != LINKED:
                marks[net] = LINKED
                nodes, arcs, weight = _link(nets, part, band, net, nodes, arcs)
                cut += weight
    gain, load, work = move_boundary(part, band, pair, count, cut, arcs, limit)
    return gain, load, work + 2 * len(nets.pins)


def recut_bisection(problem: Problem, parts: Ids, worker: Worker) -> Task[int]:
    """Lower the cut of a partition into two parts, in place; return the gain."""
    nets, (load, other) = nets_of(problem).nets, problem.loads(parts).tolist()
    pins = min(2 * len(nets.pins), BAND_PINS)
    band = make_network(problem.n, 3 * pins, 6 * pins)
    bounds = max(int(problem.lower[0]), 1), min(int(problem.upper[0]), load + other - 1)
    pair = Pair(0, 1, load, other, *bounds, worker.rng.uniform(*DEPTH))
    ones = np.add.reduceat(np.append(parts[nets.pins], np.uint32(0)), nets.starts)[:-1]
    is_cut = (ones > 0) & (ones < np.diff(nets.starts))
    seeds = frozen(worker.rng.permutation(np.flatnonzero(is_cut)).astype(np.uint32))
    marks = np.zeros(len(nets.weights), np.uint8)
    gain, _, work = recut_nets(
        nets, problem.graph, parts, band, marks, pair, pins, seeds, WORK_A_PIN * pins
    )
    yield 30_000 + work
    return gain
