"""What rank 0 does after the search: recount, warn, and sum up."""

from collections.abc import Callable
from typing import Any

import mpants
from mpants.model.graph import array_fingerprint
from mpants.model.hypergraph import Hypergraph
from mpants.model.messages import Note, warning
from mpants.model.net_figures import net_costs
from mpants.model.verdict import verdict_on
from mpants.result import Result
from mpants.run.advice import exactness_advice, idleness_advice, verdict_advice
from mpants.run.loop import Island
from mpants.run.preparing import Prepared
from mpants.run.recount import figures_for, recount_best
from mpants.run.stopping import Stop

# The version of the summary's layout, for programs that read stored ones.
SUMMARY_FORMAT = 1


def conclude(
    prepared: Prepared,
    island: Island,
    stop: Stop,
    timing: dict[str, float],
    reseeds: float,
    say: Callable[[Note], None],
    notes: list[str],
) -> Result:
    """Return the recounted result. `notes` is the list that `say` adds to."""
    translation, options, account = prepared.translation, prepared.settings.options, island.account
    graph, world = translation.graph, island.exchange.world
    assert island.exchange.best is not None
    best, method = recount_best(prepared, island), island.exchange.method
    figures = figures_for(prepared, best)
    verdict = verdict_on(figures, translation.bounds, options)
    advice = [*idleness_advice(translation.bounds, best.loads)]
    advice += verdict_advice(verdict, figures, prepared.max_moved, prepared.obstacle)
    if verdict.balanced and stop not in (Stop.SIGNAL, Stop.JOB_END):
        advice += exactness_advice(method.problem, island.exchange.best)
    if (first := island.first_seconds) > (options.time_limit or float("inf")):
        advice += [warning(f"the time limit is too short; the first partition took {first:.1f} s")]
    for message in advice:
        say(message)
    settings = method.settings
    if prepared.max_moved is not None:
        settings["max_moved"] = prepared.max_moved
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
        "moved": figures.moved,
        "sizes": best.sizes.tolist(),
        "loads": best.loads.tolist(),
        "balanced": verdict.balanced,
        "connected": verdict.connected,
        "constraints_kept": verdict.constraints_kept,
        "unmet": list(verdict.unmet),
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
    if isinstance(graph, Hypergraph):
        summary |= {"pins": graph.pins, **net_costs(graph, best.parts)}
    return Result.of(summary, best.parts, graph.labels, notes)
