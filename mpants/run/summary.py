"""What rank 0 does after the search: recount, warn, and sum up."""

from collections.abc import Callable
from typing import Any

import mpants
from mpants.model.balance import ROUNDING
from mpants.model.graph import array_fingerprint
from mpants.model.metrics import moved_of, pieces_by_part
from mpants.result import Result
from mpants.run.advice import balance_advice, connection_advice, exactness_advice
from mpants.run.loop import Island
from mpants.run.preparing import Prepared
from mpants.run.recount import recount_best
from mpants.run.stopping import Stop

# The version of the summary's layout, for programs that read stored ones.
SUMMARY_FORMAT = 1


def conclude(
    prepared: Prepared,
    island: Island,
    stop: Stop,
    timing: dict[str, float],
    reseeds: float,
    say: Callable[[str], None],
    notes: list[str],
) -> Result:
    """Return the recounted result. `notes` is the list that `say` adds to."""
    translation, options, account = prepared.translation, prepared.settings.options, island.account
    graph, world = translation.graph, island.exchange.world
    assert island.exchange.best is not None
    best, connected = recount_best(prepared, island), None
    advice = list(balance_advice(translation.bounds, best))
    if options.connected:
        split = int((pieces_by_part(graph, best.parts, options.k) > 1).sum())
        if not (connected := split == 0):
            advice += connection_advice(split, options.k, prepared.obstacle)
    if best.balanced and stop not in (Stop.SIGNAL, Stop.JOB_END):
        advice += exactness_advice(island.exchange.method.problem, island.exchange.best)
    moved, settings = None, island.exchange.method.settings
    if prepared.previous is not None and prepared.max_moved is not None:
        moved, settings["max_moved"] = (
            moved_of(graph, best.parts, prepared.previous),
            prepared.max_moved,
        )
        if moved > prepared.max_moved + ROUNDING:
            advice += [
                f"warning: {moved:.2%} of the weight has moved; no balanced partition"
                " within --max-moved was found"
            ]
    for message in advice:
        say(message)
    if (first := island.first_seconds) > (options.time_limit or float("inf")):
        say(f"warning: the time limit is too short; the first partition took {first:.1f} s")
    history = [
        [seconds, round(cut) if isinstance(best.cost, int) else cut]
        for seconds, cut in account.history[:-1]
    ]
    history.append([account.history[-1][0], best.cost])
    inputs = (
        ("fixed", translation.fixed),
        ("together", translation.groups),
        ("previous", prepared.previous),
    )
    summary: dict[str, Any] = {
        "graph": graph._source,
        "vertices": graph.vertices,
        "edges": graph.edges,
        "k": options.k,
        "cut": best.cut,
        "objective": options.objective,
        "cost": best.cost,
        "moved": moved,
        "sizes": best.sizes.tolist(),
        "loads": best.loads.tolist(),
        "balanced": best.balanced,
        "connected": connected,
        "method": prepared.settings.method,
        "stop_reason": stop.name.lower(),
        "seconds": round(island.clock(), 4),
        "seconds_to_best": history[-1][0],
        "steps": account.steps,
        "rounds": account.rounds,
        "reseeds": round(reseeds),
        "broadcast_bytes": world.bytes_sent,
        "seed": options.seed,
        "ranks": world.size,
        "nodes": world.nodes,
        "cores": world.cores,
        "mpi_library": world.library,
        "fingerprint": translation.fingerprint,
        "options": vars(options) | {name: array_fingerprint(one) for name, one in inputs},
        "settings": {"team_size": 1} | settings,
        "timing": {phase: round(seconds, 4) for phase, seconds in timing.items()},
        "history": history,
        "version": mpants.__version__,
        "format": SUMMARY_FORMAT,
    }
    shared = ("cut", "k", "balanced", "connected", "method", "stop_reason", "seconds")
    return Result(
        parts=best.parts,
        sizes=best.sizes,
        labels=graph.labels,
        notes=tuple(notes),
        _summary=summary,
        _source=graph._source,
        **{key: summary[key] for key in shared},
    )
