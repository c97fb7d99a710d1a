"""The first dissection. It is the same on any number of ranks."""

import math

import numpy as np

from mpants.jit.arrays import HUGE, Ids
from mpants.ordering.crew import dealt
from mpants.ordering.dissection import Dissector, Plan, Range, Tree, pool, unordered
from mpants.ordering.minimum_fill import Greed, minimum_fill
from mpants.ordering.pieces import Piece
from mpants.ordering.plans import SMALL

# The ranks go level by level until there are about so many pieces for each.
PIECES_A_RANK = 4
# The time of a greedy ordering, and of dissecting a piece of 2^k vertices over k, in separators.
GREEDY_COST, LEVEL_COST = 2.0, 0.5
# A graph that so few vertices separate is a chain or a band, where the greedy order may fill less.
THIN = 10


def dissect_together(dissector: Dissector, plan: Plan) -> tuple[Tree, Ids]:
    """Return the graph's tree, and a greedy order if that has a chance, or else an empty one."""
    crew, n = dissector.crew, dissector.graph.size
    world, tree = crew.world, unordered(np.arange(n, dtype=np.uint32))
    largest = max(n // (2 if world.size == 1 else PIECES_A_RANK * world.size), plan.leaf)
    ranges = [(0, n)]
    while large := [(start, stop) for start, stop in ranges if stop - start > largest]:
        ranges = [(start, stop) for start, stop in ranges if stop - start <= largest]
        ranges += _split_together(dissector, tree, plan, large)
    costs = [LEVEL_COST * (b - a) * math.log2(2 + (b - a) / plan.leaf) for a, b in ranges]
    has_chance = n > plan.leaf and not _is_large_mesh(dissector.graph, tree)
    *owners, greedy_rank = dealt([*costs, GREEDY_COST * n * has_chance], world.size)
    own = [one for one, owner in zip(ranges, owners, strict=True) if owner == world.rank]

    def work() -> Ids:
        for one in own:
            for _ in dissector.dissect(tree.within(*one), plan):
                pass
        if world.rank == greedy_rank and has_chance and not crew.must_rush():
            return minimum_fill(dissector.graph, Greed())
        return tree.order[:0]

    greedy = world.together(work)
    pool(world, tree, own)
    return tree, world.join(greedy, world.gather([len(greedy)])[:, 0])


def _is_large_mesh(graph: Piece, tree: Tree) -> bool:
    """Recognise even degrees, and a top separator that is no larger than a cube's."""
    n, degrees = graph.size, np.diff(graph.indptr)
    top = int(np.count_nonzero(tree.span > n // 2))
    return bool(n >= SMALL and THIN**3 < top**3 <= n**2 and degrees.std() <= degrees.mean() / 2)


def _split_together(
    dissector: Dissector, tree: Tree, plan: Plan, ranges: list[Range]
) -> list[Range]:
    """Deal out all attempts at these pieces, and keep the best of each; return the new ranges."""
    world = dissector.crew.world
    jobs = [(a, b, one) for a, b in ranges for one in range(plan.recipe(b - a).attempts)]
    owners = dealt([stop - start for start, stop, _ in jobs], world.size)
    own = [job for job, owner in zip(jobs, owners, strict=True) if owner == world.rank]
    best: dict[Range, tuple[int, Tree, list[Range]]] = {}

    def work() -> None:
        for start, stop, attempt in own:
            trial = unordered(tree.order[start:stop])
            score, parts = dissector.split(trial, plan, range(attempt, attempt + 1))
            key = int(np.float32(score).view(np.int32)) << 16 | attempt
            if (start, stop) not in best or key < best[start, stop][0]:
                best[start, stop] = key, trial, parts

    world.together(work)
    keys = world.minloc([best[one][0] if one in best else HUGE for one in ranges])
    won = [one for one, (_, rank) in zip(ranges, keys, strict=True) if rank == world.rank]
    for one in won:
        tree.within(*one).take(best[one][1])
    pool(world, tree, won)
    bounds = [start + end for start, stop in won for part in best[start, stop][2] for end in part]
    ends = world.join(np.array(bounds, np.int64), world.gather([len(bounds)])[:, 0]).tolist()
    return list(zip(ends[::2], ends[1::2], strict=True))
