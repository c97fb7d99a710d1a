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


def propagate(edges, sizes, side, cap, v, label):
    """Return the ratings of the clusters that the lone vertex v may join."""
    ratings = {}
    for cluster in {label[u] for u in neighbours(edges, v) if side[u] == side[v]}:
        cluster_weight = sum(size for size, own in zip(sizes, label, strict=True) if own == cluster)
        if cluster_weight + sizes[v] <= cap:
            ratings[cluster] = weight_to(edges, label, v, cluster) / (cluster_weight + 0.001)
    return ratings


def excess(load, low, high):
    return load - min(max(load, low), high)


def next_price(price, load, lower, upper, stiffness, rate):
    """The method of multipliers: the price follows the force of the shifted penalty."""
    return price + rate * (stiffness * excess(load + price / stiffness, lower, upper) - price)


def sweep_boundary(edges, sizes, pins, lower, upper, parts, schedule, seed):
    """The boundary ants, prices included, with a plain list for a queue and no cached figure."""
    n, k, prices = len(parts), len(lower), [0.0] * len(lower)
    around = [neighbours(edges, v) for v in range(n)]
    hints = [
        [parts[v], *(parts[u] for u in around[v] if parts[u] != parts[v])][-1] for v in range(n)
    ]

    def on_boundary(v):
        outside = sum(weight for u, weight in around[v].items() if parts[u] != parts[v])
        return outside > 0 or sum(around[v].values()) == 0

    def enqueue(v):
        if v not in pins and v not in queue:
            queue.append(v)

    def over(part, change=0):
        shift = prices[part] / stiffness
        load = loads(sizes, parts, k)[part] + change
        return excess(load, lower[part] - shift, upper[part] - shift)

    def penalty_change(part, change):
        return stiffness * 0.5 * (over(part, change) ** 2 - over(part) ** 2)

    queue = [v for v in range(n) if v not in pins and on_boundary(v)]
    for sweep in range(schedule.sweeps):
        progress = sweep / (schedule.sweeps - 1)
        heat = schedule.hot + (schedule.cold - schedule.hot) * progress
        stiffness = schedule.soft * (schedule.hard / schedule.soft) ** (progress * progress)
        rows = zip(prices, loads(sizes, parts, k), lower, upper, strict=True)
        prices = [next_price(*row, stiffness, schedule.price_rate) for row in rows]
        lowest = min(0, *map(over, range(k)))
        for _ in range(1 + len(queue) // 32):
            seed, bits = splitmix(seed)
            enqueue((bits >> 32) * n >> 32)
        for _ in range(len(queue)):
            v = queue.pop(0)
            own, strength = parts[v], sum(around[v].values())
            inside = weight_to(edges, parts, v, own)
            if on_boundary(v):
                queue.append(v)
            seed, bits = splitmix(seed)
            allowed = -heat * math.log(((bits & 2047) + 0.5) / 2048) - penalty_change(
                own, -sizes[v]
            )
            if 2 * inside - strength > allowed - stiffness * sizes[v] * lowest:
                continue
            anywhere = inside == strength or (bits >> 11 & 0xFFFFF) < 2**20 / 16
            target = (bits >> 32) * k >> 32 if anywhere else hints[v]
            foreign = {parts[u] for u in around[v]} - {own}
            hints[v] = min(foreign, key=lambda p: (p - target - 1) % k, default=target)
            rise = cut(edges, moved(parts, v, target)) - cut(edges, parts)
            if target != own and rise + penalty_change(target, sizes[v]) <= allowed:
                for u in around[v]:
                    hints[u] = target if parts[u] == own else hints[u]
                    enqueue(u)
                enqueue(v)
                parts, hints[v] = moved(parts, v, target), own
    return parts, prices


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
