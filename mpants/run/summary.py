"""What rank 0 does after the search: recount, warn, and sum up."""

from collections.abc import Callable
from typing import Any, NamedTuple

import mpants
from mpants.comm.world import World
from mpants.model.graph import array_fingerprint
from mpants.model.hypergraph import Hypergraph
from mpants.model.messages import Note, warning
from mpants.model.net_figures import net_costs
from mpants.model.options import Options
from mpants.model.verdict import Verdict, verdict_on
from mpants.result import Result
from mpants.run.advice import exactness_advice, idleness_advice, verdict_advice
from mpants.run.loop import Account, Island
from mpants.run.preparing import Prepared
from mpants.run.recount import Recounted, figures_for, recount_best
from mpants.run.stopping import Stop

# The version of the summary's layout, for programs that read stored ones.
SUMMARY_FORMAT = 1


class Subject(NamedTuple):
    """The graph, and the hash of each input that ties a partition down."""

    source: str | None
    vertices: int
    edges: int
    fingerprint: str
    inputs: dict[str, str | None]


class Course(NamedTuple):
    """How the run went."""

    method: str
    stop: Stop
    seconds: float
    account: Account
    reseeds: int
    world: World
    settings: dict[str, Any]
    timing: dict[str, float]


def conclude(
    prepared: Prepared,
    island: Island,
    course: Course,
    say: Callable[[Note], None],
    notes: list[str],
) -> Result:
    """Return the recounted result. `notes` is the list that `say` adds to."""
    translation, options = prepared.translation, prepared.settings.options
    graph = translation.graph
    assert island.exchange.best is not None
    best, method = recount_best(prepared, island), island.exchange.method
    figures = figures_for(prepared, best)
    verdict = verdict_on(figures, translation.bounds, options)
    advice = [*idleness_advice(translation.bounds, best.loads)]
    advice += verdict_advice(verdict, figures, prepared.max_moved, prepared.obstacle)
    if verdict.balanced and course.stop not in (Stop.SIGNAL, Stop.JOB_END):
        advice += exactness_advice(method.problem, island.exchange.best)
    advice += lateness_advice(island.first_seconds, options)
    for message in advice:
        say(message)
    course.settings.update({} if prepared.max_moved is None else {"max_moved": prepared.max_moved})
    arrays = {
        "fixed": translation.fixed,
        "together": translation.groups,
        "previous": prepared.previous,
    }
    inputs = {name: array_fingerprint(one) for name, one in arrays.items()}
    subject = Subject(graph._source, graph.vertices, graph.edges, translation.fingerprint, inputs)
    summary = summary_of(
        subject, options, best, figures.moved, verdict, course._replace(seconds=island.clock())
    )
    if isinstance(graph, Hypergraph):
        summary |= {"pins": graph.pins, **net_costs(graph, best.parts)}
    return Result.of(summary, best.parts, graph.labels, notes)


def lateness_advice(first: float, options: Options) -> list[Note]:
    """Warn if the first partition came after the time limit."""
    late = warning(f"the time limit is too short; the first partition took {first:.1f} s")
    return [late] * (first > (options.time_limit or first))


def summary_of(
    subject: Subject,
    options: Options,
    best: Recounted,
    moved: float | None,
    verdict: Verdict,
    course: Course,
) -> dict[str, Any]:
    """Return what `--json` prints."""
    account, world = course.account, course.world
    history = [
        [seconds, round(cut) if isinstance(best.cost, int) else cut]
        for seconds, cut in account.history[:-1]
    ]
    history.append([account.history[-1][0], best.cost])
    return {
        "graph": subject.source,
        "vertices": subject.vertices,
        "edges": subject.edges,
        "k": options.k,
        "cut": best.cut,
        "objective": options.objective,
        "cost": best.cost,
        "moved": moved,
        "sizes": best.sizes.tolist(),
        "loads": best.loads.tolist(),
        "balanced": verdict.balanced,
        "connected": verdict.connected,
        "constraints_kept": verdict.constraints_kept,
        "unmet": list(verdict.unmet),
        "method": course.method,
        "stop_reason": course.stop.name.lower(),
        "seconds": round(course.seconds, 4),
        "seconds_to_best": history[-1][0],
        "steps": account.steps,
        "rounds": account.rounds,
        "reseeds": course.reseeds,
        "broadcast_bytes": world.bytes_sent,
        "seed": options.seed,
        "ranks": world.size,
        "nodes": world.nodes,
        "cores": world.cores,
        "mpi_library": world.library,
        "fingerprint": subject.fingerprint,
        "options": vars(options) | subject.inputs,
        "settings": {"team_size": 1} | course.settings,
        "timing": {phase: round(seconds, 4) for phase, seconds in course.timing.items()},
        "history": history,
        "version": mpants.__version__,
        "format": SUMMARY_FORMAT,
    }
