"""Kernels on the lists of each cell's nodes, and of each node's cells."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Bytes, Ids, Longs, signed
from mpants.jit.compiler import inline, kernel

# Walking the cells of a node with more than this many would make a fan take quadratic time.
HUB = 200


class Lists(NamedTuple):
    """List i is `items[starts[i]:starts[i + 1]]`."""

    starts: Longs
    items: Ids


class Overlaps(NamedTuple):
    """Scratch: the nodes that each cell shares, the cells met, and who last skipped each node.

    `most` gathers the most nodes that each cell shares with any one other.
    """

    shared: Ids
    met: Ids
    skipped_by: Ids
    most: Ids


@kernel
def drop_repeats(lists: Lists, seen_in: Ids) -> None:
    """Keep each item once a list, in place. `seen_in` starts as NONE."""
    end, start = 0, 0
    for row in range(len(lists.starts) - 1):
        stop = lists.starts[row + 1]
        for at in range(start, stop):
            item = lists.items[at]
            if seen_in[item] != row:
                seen_in[item], lists.items[end] = row, item
                end += 1
        start, lists.starts[row + 1] = stop, end


@kernel
def invert(lists: Lists, out: Lists) -> None:
    """List, in rising order, the rows that hold each item. `out.starts`: zeros, and one spare."""
    for item in lists.items:
        out.starts[item + 2] += 1
    for at in range(2, len(out.starts)):
        out.starts[at] += out.starts[at - 1]
    for row in range(len(lists.starts) - 1):
        for item in lists.items[lists.starts[row] : lists.starts[row + 1]]:
            out.items[out.starts[item + 1]] = row
            out.starts[item + 1] += 1


@inline
def _skip_hubs(cell: int, nodes: Ids, around: Lists, most: int, skipped_by: Ids) -> bool:
    """Mark up to `most` of the cell's busiest hubs; say if there are any."""
    for skipped in range(most):
        hub, busiest = NONE, HUB
        for node in nodes:
            cells = around.starts[node + 1] - around.starts[node]
            if cells > busiest and skipped_by[node] != cell:
                hub, busiest = signed(node), cells
        if hub == NONE:
            return skipped > 0
        skipped_by[hub] = cell
    return most > 0


@kernel
def join_cells(
    cells: Lists,
    around: Lists,
    needs: Ids,
    hubs: int,
    first: int,
    scratch: Overlaps,
    tails: Ids,
    heads: Ids,
) -> tuple[int, int]:
    """List the pairs of cells that share as many nodes as either of them needs, each pair once.

    Start at cell `first`, and stop when the output might overflow; return the next cell, and the
    pairs listed. A cell must still meet its neighbours with `hubs` of its nodes skipped.
    """
    shared, met, skipped_by, most = scratch
    pairs = 0
    for cell in range(first, len(needs)):
        if pairs + len(needs) - cell > len(tails):
            return cell, pairs
        nodes, count = cells.items[cells.starts[cell] : cells.starts[cell + 1]], 0
        has_hubs = _skip_hubs(cell, nodes, around, hubs, skipped_by)
        for node in nodes:
            if has_hubs and skipped_by[node] == cell:
                continue
            at = around.starts[node + 1] - 1
            while around.items[np.uint64(at)] > cell:
                later = around.items[np.uint64(at)]
                met[np.uint64(count)] = later
                count += shared[later] == 0
                shared[later] += 1
                at -= 1
        for other in met[:count]:
            overlap, shared[other] = signed(shared[other]), 0
            if has_hubs:
                for node in cells.items[cells.starts[other] : cells.starts[other + 1]]:
                    overlap += skipped_by[node] == cell
            most[cell], most[other] = max(most[cell], overlap), max(most[other], overlap)
            if overlap >= needs[cell] or overlap >= needs[other]:
                tails[pairs], heads[pairs] = cell, other
                pairs += 1
    return len(needs), pairs


@kernel
def commonest_parts(lists: Lists, parts: Longs, votes: Longs, given: Longs, out: Longs) -> None:
    """Give each list the part that most of its items have, or -1 if it is empty.

    A tie goes to the part that has been given the fewest. `votes` and `given` start as zeros.
    """
    for row in range(len(out)):
        items, best = lists.items[lists.starts[row] : lists.starts[row + 1]], -1
        for item in items:
            votes[parts[item]] += 1
        for item in items:
            part = parts[item]
            if best < 0 or (votes[part], -given[part]) > (votes[best], -given[best]):
                best = part
        for item in items:
            votes[parts[item]] = 0
        out[row] = best
        if best >= 0:
            given[best] += 1


@kernel
def closest_cells(faces: Lists, around: Lists, shared: Ids, out: Longs, held: Longs) -> None:
    """Find the cell that holds most of each face's nodes, or -1, and how many. `shared`: zeros."""
    for face in range(len(out)):
        nodes, best, most = faces.items[faces.starts[face] : faces.starts[face + 1]], -1, 0
        for node in nodes:
            for cell in around.items[around.starts[node] : around.starts[node + 1]]:
                shared[cell] += 1
                if shared[cell] > most:
                    best, most = signed(cell), signed(shared[cell])
        for node in nodes:
            for cell in around.items[around.starts[node] : around.starts[node + 1]]:
                shared[cell] = 0
        out[face], held[face] = best, most


@inline
def _has_face(cell: int, firsts: Longs, faces: Lists, marks: Ids, mark: int) -> bool:
    for face in range(firsts[cell], firsts[cell + 1]):
        at = faces.starts[face]
        while at < faces.starts[face + 1] and marks[faces.items[at]] == mark:
            at += 1
        if at == faces.starts[face + 1]:
            return True
    return False


@kernel
def share_faces(
    cells: Lists, firsts: Longs, faces: Lists, tails: Ids, heads: Ids, marks: Ids, out: Bytes
) -> None:
    """Set `out` where the tail holds all the nodes of a face of the head. `marks` starts as NONE.

    Cell c has the faces `firsts[c]` to `firsts[c + 1]`.
    """
    for pair in range(len(tails)):
        tail = tails[pair]
        for node in cells.items[cells.starts[tail] : cells.starts[tail + 1]]:
            marks[node] = tail
        out[pair] |= _has_face(heads[pair], firsts, faces, marks, tail)
