"""The smallest separator within a band around the present one: a minimum vertex cut.

Each vertex x is an entry 2x and an exit 2x + 1, joined by an arc as wide as its size; edges lead
from exits to entries, and have no limit. The flow is found by pushing and relabelling (Goldberg and
Tarjan, 1988), on the band's own rows: the split network is never built.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import HUGE, NONE, Ids, Longs, record, signed
from mpants.jit.compiler import inline, kernel
from mpants.ordering.levels import LEFT, RIGHT, SEPARATOR, Levels
from mpants.ordering.moves import Aim, rate
from mpants.ordering.pieces import Ints

# `through` flows from the entry to the exit. `borders` has a bit for each side outside the band.
VERTEX = record(name="u4", start="u4", stop="u4", size="i4", through="i4", borders="u4")
Vertices = Annotated[NDArray[np.void], VERTEX, 1, False]
_FAR = 1 << 30


class Band(NamedTuple):
    """`inflow[arc]` comes from the exit of `head[arc]` into the entry of the row's vertex."""

    vertices: Vertices
    head: Ids
    reverse: Ids
    inflow: Ints
    excess: Longs
    height: Ints
    queue: Ids


class Width(NamedTuple):
    """The band has so many layers on each side, and no more than this share of the side's load."""

    layers: int
    share: float


def make_band(vertices: int, arcs: int) -> Band:
    """Allocate for a band of up to this size."""
    head, reverse = np.empty((2, arcs), np.uint32)
    nodes = 2 * vertices + 1
    state = np.empty(nodes, np.int64), np.empty(nodes, np.int32), np.empty(nodes, np.uint32)
    return Band(np.empty(vertices, VERTEX), head, reverse, np.empty(arcs, np.int32), *state)


@inline
def _lay_band(
    levels: Levels, band: Band, count: int, layers: int, rooms: tuple[float, float]
) -> int:
    """Extend the band breadth first from the separator, and link it; return its size."""
    vertices, number, side = band.vertices, levels.slot, levels.side
    (left, right), x, layer_end, arcs = rooms, 0, count, 0
    while x < count:
        if x == layer_end:
            layers, layer_end = layers - 1, count
        vertex = vertices[x]
        v = vertex["name"]
        vertex["start"] = vertex["stop"] = arcs
        vertex["size"], vertex["through"], vertex["borders"] = levels.size[v], 0, 0
        for arc in range(levels.indptr[v], levels.indptr[v + 1]):
            u = levels.indices[arc]
            y = number[u]
            if y < x:
                back = vertices[y]["stop"]
                band.head[vertex["stop"]], band.reverse[vertex["stop"]] = y, back
                band.head[back], band.reverse[back] = x, vertex["stop"]
                vertex["stop"] += 1
                vertices[y]["stop"] += 1
            elif y == NONE and layers > 0 and levels.load[u] <= (right if side[u] else left):
                number[u], vertices[count]["name"], count = count, u, count + 1
                left -= levels.load[u] * (side[u] == LEFT)
                right -= levels.load[u] * (side[u] == RIGHT)
            elif y == NONE:
                vertex["borders"] |= 1 << side[u]
            band.inflow[arcs], arcs = 0, arcs + 1
        band.excess[2 * x], band.excess[2 * x + 1] = _FAR * (vertex["borders"] & 1), 0
        x += 1
    return count


@inline
def _search(band: Band, count: int, forward: bool) -> None:
    """Find the distances to the right side, or else from the nodes that hold an excess."""
    vertices, height, queue, head, tail = band.vertices, band.height, band.queue, 0, 0
    for node in range(2 * count):
        is_root = band.excess[node] > 0 if forward else node & vertices[node >> 1]["borders"] >> 1
        height[node], queue[tail] = 0 if is_root else _FAR, node
        tail += 1 if is_root else 0
    while head < tail:
        at, head = queue[head], head + 1
        vertex, next_height, partner = vertices[at >> 1], height[at] + 1, np.uint32(at ^ 1)
        is_open = (at & 1) == forward
        room = vertex["through"] if is_open else vertex["size"] - vertex["through"]
        if room > 0 and height[partner] == _FAR:
            height[partner], queue[tail], tail = next_height, partner, tail + 1
        for arc in range(vertex["start"], vertex["stop"]):
            other = np.uint32(2 * band.head[arc] + (partner & 1))
            if height[other] == _FAR and (
                is_open or band.inflow[arc if forward else band.reverse[arc]] > 0
            ):
                height[other], queue[tail], tail = next_height, other, tail + 1


@inline
def _push(band: Band, count: int) -> bool:
    """Push excess downhill until the heights are stale; say whether there was any to push."""
    vertices, height, queue, excess = band.vertices, band.height, band.queue, band.excess
    head, tail, relabels = 0, 0, 0
    for node in range(2 * count):
        queue[tail], tail = node, tail + ((excess[node] > 0) & (height[node] < _FAR))
    had_work = tail > 0
    while head != tail and relabels < count:
        at, head = queue[head], head + 1 if head < 2 * count else 0
        vertex, is_exit = vertices[at >> 1], at & 1
        if is_exit and vertex["borders"] & 2:
            excess[at] = 0
        while excess[at] > 0 and height[at] < _FAR:
            # The lowest neighbour with room; the arc -1 is the one inside the vertex.
            room = signed(vertex["through"] if is_exit else vertex["size"] - vertex["through"])
            to, way = np.uint32(at ^ 1), -1
            lowest = height[to] if room > 0 else _FAR
            for arc in range(vertex["start"], vertex["stop"]):
                other = np.uint32(2 * band.head[arc] + 1 - is_exit)
                if (height[other] < lowest) & ((is_exit != 0) | (band.inflow[arc] > 0)):
                    lowest, to, way = height[other], other, signed(arc)
            relabels += lowest >= height[at]
            height[at] = lowest + 1 if lowest < 2 * count else _FAR
            if height[at] == _FAR:
                break
            amount = min(excess[at], room if way < 0 else HUGE if is_exit else band.inflow[way])
            if way < 0:
                vertex["through"] += -amount if is_exit else amount
            elif is_exit:
                band.inflow[band.reverse[way]] += amount
            else:
                band.inflow[way] -= amount
            if excess[to] == 0:
                queue[tail], tail = to, tail + 1 if tail < 2 * count else 0
            excess[at] -= amount
            excess[to] += amount
    return had_work


@kernel
def recut(levels: Levels, level: int, band: Band, aim: Aim, width: Width) -> float:
    """Take the band's leftmost or rightmost minimum cut if it scores better; return the score."""
    side, count, size, left, right = levels.side, 0, 0, 0.0, 0.0
    for v in range(levels.starts[level], levels.starts[level + 1]):
        levels.slot[v] = NONE
        left += levels.load[v] * (side[v] == LEFT)
        right += levels.load[v] * (side[v] == RIGHT)
        if side[v] == SEPARATOR:
            levels.slot[v], band.vertices[count]["name"] = count, v
            count, size = count + 1, size + levels.size[v]
    score = rate(size, left, right, aim)
    # What the band takes of one side may all go to the other.
    rooms = min(width.share * left, aim.cap - right), min(width.share * right, aim.cap - left)
    count = _lay_band(levels, band, count, width.layers, rooms)
    members = band.vertices[:count]
    for vertex in members:
        left -= levels.load[vertex["name"]] * (side[vertex["name"]] == LEFT)
        right -= levels.load[vertex["name"]] * (side[vertex["name"]] == RIGHT)
    for forward in range(2):
        is_flowing = True
        while is_flowing:
            _search(band, count, forward == 1)
            is_flowing = forward == 0 and _push(band, count)
        cut, one, other = 0, left, right
        for x in range(count):
            entry, out = band.height[2 * x] < _FAR, band.height[2 * x + 1] < _FAR
            new = SEPARATOR if entry != out else LEFT if entry == forward else RIGHT
            band.queue[x] = new
            cut += members[x]["size"] * (new == SEPARATOR)
            one += levels.load[members[x]["name"]] * (new == LEFT)
            other += levels.load[members[x]["name"]] * (new == RIGHT)
        now = rate(cut, one, other, aim)
        for x in range(count * (now < score)):
            side[members[x]["name"]] = band.queue[x]
        score = min(score, now)
    return score
