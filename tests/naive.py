"""Plain, slow twins of the kernels, over dictionaries of edges {(u, v): weight} with u < v."""

import math
from collections import Counter
from itertools import product

import networkx as nx

MASK = 2**64 - 1


def cut(edges, parts):
    return sum(weight for (u, v), weight in edges.items() if parts[u] != parts[v])


def loads(sizes, parts, k):
    return [sum(size for size, own in zip(sizes, parts, strict=True) if own == p) for p in range(k)]


def violation(loads, lower, upper):
    rows = zip(loads, lower, upper, strict=True)
    return sum(max(load - high, low - load, 0) for load, low, high in rows)


def neighbours(edges, v):
    return {a + b - v: weight for (a, b), weight in sorted(edges.items()) if v in (a, b)}


def weight_to(edges, parts, v, part):
    return sum(weight for u, weight in neighbours(edges, v).items() if parts[u] == part)


def moved(parts, v, target):
    return [target if u == v else own for u, own in enumerate(parts)]


def pieces(edges, parts):
    inside = nx.empty_graph(len(parts))
    inside.add_edges_from((u, v) for u, v in edges if parts[u] == parts[v])
    return list(nx.connected_components(inside))


def contract(edges, label):
    merged = Counter()
    for (u, v), weight in edges.items():
        if label[u] != label[v] and None not in (label[u], label[v]):
            merged[tuple(sorted((label[u], label[v])))] += weight
    return dict(merged)


def optimum(edges, sizes, lower, upper, pins=(), connected=False):
    k = len(lower)
    choices = [[dict(pins)[v]] if v in dict(pins) else range(k) for v in range(len(sizes))]
    return min(
        (
            cut(edges, parts)
            for parts in product(*choices)
            if violation(loads(sizes, parts, k), lower, upper) == 0
            and len(set(parts)) == k
            and (not connected or len(pieces(edges, parts)) == len(set(parts)))
        ),
        default=None,
    )


def splitmix(counter):
    counter = (counter + 0x9E3779B97F4A7C15) & MASK
    bits = ((counter ^ counter >> 30) * 0xBF58476D1CE4E5B9) & MASK
    bits = ((bits ^ bits >> 27) * 0x94D049BB133111EB) & MASK
    return counter, bits ^ bits >> 31


def walk(edges, sizes, pins, lower, upper, parts, ants, heat, stiffness, steps, seed):
    """The colony without prices: every energy is counted afresh."""

    def energy(parts):
        rows = zip(loads(sizes, parts, len(lower)), lower, upper, strict=True)
        penalty = sum(max(load - high, low - load, 0) ** 2 for load, low, high in rows)
        return cut(edges, parts) + stiffness * penalty / 2

    ants = list(ants)
    for step in range(1, steps + 1):
        v = ants[step % len(ants)]
        around = sorted(neighbours(edges, v))
        seed, bits = splitmix(seed)
        if not around or (bits >> 11 & 0xFFFFF) < 2**20 / 16:
            target = (bits >> 32) * len(lower) >> 32
            ants[step % len(ants)] = (splitmix(bits)[1] >> 32) * len(parts) >> 32
        else:
            ants[step % len(ants)] = around[(bits >> 32) * len(around) >> 32]
            target = parts[ants[step % len(ants)]]
        allowed = -heat * math.log(((bits & 2047) + 0.5) / 2048)
        if v not in pins and energy(moved(parts, v, target)) - energy(parts) <= allowed:
            parts = moved(parts, v, target)
    return parts


def excess(load, low, high):
    return load - min(max(load, low), high)


def next_price(price, load, lower, upper, stiffness, rate):
    """The method of multipliers: the price follows the force of the shifted penalty."""
    return price + rate * (stiffness * excess(load + price / stiffness, lower, upper) - price)


def grow_regions(edges, label, order, weights, goals, steps=64):
    free, label = 2**32 - 1, list(label)
    members = [[v for v, own in enumerate(label) if own == r] for r in range(len(goals))]
    for step, region in product(range(1, 2 * steps + 1), range(len(goals))):
        due = goals[region] * step / steps if step < 2 * steps else math.inf
        while (fill := sum(weights[v] for v in members[region])) < due:
            near = [u for v in members[region] for u in sorted(neighbours(edges, v))]
            choices = [u for u in near + order * (fill < goals[region] / 2) if label[u] == free]
            if not choices:
                break
            label[choices[0]] = region
            members[region].append(choices[0])
    return [v * len(goals) // len(label) if own == free else own for v, own in enumerate(label)]


def volume(edges, parts, sizes=None):
    foreign = [{parts[u] for u in neighbours(edges, v)} - {own} for v, own in enumerate(parts)]
    return sum(len(seen) * (sizes[v] if sizes else 1) for v, seen in enumerate(foreign))


def machine_cost(edges, parts, hierarchy, distances):
    def distance(one, other):
        levels = 0
        while one != other:
            one, other, levels = one // hierarchy[levels], other // hierarchy[levels], levels + 1
        return distances[levels - 1] if levels else 0

    return sum(weight * distance(parts[u], parts[v]) for (u, v), weight in edges.items())
