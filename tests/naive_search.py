"""Plain, slow twins of the multilevel pass's kernels."""

import math

from tests.naive import cut, excess, loads, moved, neighbours, next_price, splitmix, weight_to


def ratings(edges, sizes, side, rule, v, label):
    """Return the ratings of v's own cluster and of those that it may join."""
    rated, strength = {}, [sum(neighbours(edges, u).values()) for u in range(len(label))]
    near = {label[u] for u, w in neighbours(edges, v).items() if side[u] == side[v] and w}
    for cluster in {label[v], *near}:
        others = [u for u, own in enumerate(label) if own == cluster and u != v]
        weight, volume = (sum(one[u] for u in others) for one in (sizes, strength))
        if weight + sizes[v] <= rule.cap or cluster == label[v]:
            pull = weight_to(edges, label, v, cluster) - rule.repulsion * strength[v] * volume
            rated[cluster] = pull / (weight + rule.damping)
    return rated


def group_leftovers(graph, sizes, side, cap, label):
    """Each lone vertex joins the last open group on its heaviest edge's cluster, or opens one."""
    groups = {}
    for v, own in enumerate(label):
        weight = loads(sizes, label, len(label))
        if weight[own] > sizes[v]:
            continue
        arcs = [arc for arc in range(*graph.indptr[v : v + 2]) if graph.weights[arc]]
        hub = label[graph.indices[max(arcs, key=graph.weights.__getitem__)]] if arcs else None
        mate = groups.get(hub)
        if mate is not None and side[mate] == side[v] and weight[mate] + sizes[v] <= cap:
            label[v] = mate
        else:
            groups[hub] = own
    return label


def improve(edges, sizes, fixed, half, aim, moves):
    """Replay a pass, checking that each move is a best one; return its best miss and cut."""

    def state():
        return abs(excess(loads(sizes, half, 2)[0], aim.low, aim.high)), cut(edges, half)

    def key(v):
        gain = cut(edges, half) - cut(edges, moved(half, v, 1 - half[v]))
        return gain / (sizes[v] + 1e-3 if aim.by_weight else 1)

    free, best = set(range(len(half))) - set(fixed), state()
    for v in filter(free.__contains__, moves):
        over = excess(loads(sizes, half, 2)[0], aim.low, aim.high)
        allowed = [u for u in free if not over or half[u] == (over < 0)]
        assert v in allowed
        assert key(v) == max(map(key, allowed))
        half, free = moved(half, v, 1 - half[v]), free - {v}
        best = min(best, state())
    return best


def sweep_boundary(edges, sizes, pins, lower, upper, parts, schedule, seed):
    """The annealer, prices included, with a plain list for a queue and no cached figure."""
    n, k, prices = len(parts), len(lower), [0.0] * len(lower)
    around = [neighbours(edges, v) for v in range(n)]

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
            noise = -math.log(((bits & 2047) + 0.5) / 2048)
            allowed = heat * min((strength + 1e-9) / schedule.typical, 1) * noise
            allowed -= penalty_change(own, -sizes[v])
            if 2 * inside - strength > allowed - stiffness * sizes[v] * lowest:
                continue
            anywhere = inside == strength or (bits >> 11 & 0xFFFFF) < 2**20 / 16
            likings = {
                p: weight_to(edges, parts, v, p)
                + 1e-4 * ((p + 1) * bits % 2**64 >> 54)
                - penalty_change(p, sizes[v])
                for p in dict.fromkeys(int(parts[u]) for u in around[v] if around[v][u])
                if p != own
            }
            target = (bits >> 32) * k >> 32 if anywhere else max(likings, key=likings.get)
            rise = cut(edges, moved(parts, v, target)) - cut(edges, parts)
            if target != own and rise + penalty_change(target, sizes[v]) <= allowed:
                for u in around[v]:
                    enqueue(u)
                enqueue(v)
                parts = moved(parts, v, target)
    return parts, prices
