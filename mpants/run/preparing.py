"""What rank 0 does before the search: frame the problem, and find where to start from."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any, final

import numpy as np

from mpants.formats.assignments import as_parts
from mpants.formats.groups import as_groups
from mpants.jit.arrays import Longs
from mpants.model.balance import SEVERAL_WEIGHTS_IMBALANCE
from mpants.model.errors import InputError
from mpants.model.options import Options
from mpants.problem.framing import Frame, frame, obstacle_to_connection
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tasks import Task, Worker, complete
from mpants.repair.finishing import finish
from mpants.run.checkpoint import Checkpoint, identity
from mpants.run.loop import Account
from mpants.run.request import Request
from mpants.search import auto


@dataclass(frozen=True)
class Settings:
    """The small facts that every rank needs."""

    options: Options
    method: str
    unit: float
    account: Account
    start_scores: list[Score]


@final
@dataclass
class Prepared:
    """What only rank 0 has. `obstacle` proves that connected parts are impossible."""

    settings: Settings
    frame: Frame
    starts: list[Candidate]
    checkpoint: Checkpoint | None
    tied_to: dict[str, Any]
    obstacle: str | None
    problem: Problem | None

    def take_problem(self) -> Problem | None:
        """Give the problem up, so that this copy is freed once the node shares one."""
        problem, self.problem = self.problem, None
        return problem


def is_resuming(request: Request) -> bool:
    """Say whether a checkpoint holds a partition, so that a stop must wait until it is read."""
    path = request.inputs.checkpoint
    return isinstance(path, str | os.PathLike) and os.path.isfile(path)


def prepare(
    request: Request,
    say: Callable[[str], None],
    check_stop: Callable[[], None],
    resources: ExitStack,
) -> Prepared:
    """Check the request, and read the checkpoint and the initial partition."""
    graph, options, inputs = request.graph, request.options, request.inputs
    for note in graph.notes:
        say(note)
    pins = None if inputs.fixed is None else as_parts(inputs.fixed, graph, options.k, pins=True)
    groups = None if inputs.together is None else as_groups(inputs.together, graph)
    framed, problem = frame(graph, options, pins, groups)
    method = _method_for_several_weights(options, say) if problem.extra else options.method
    obstacle = obstacle_to_connection(framed) if options.connected else None
    if obstacle:
        say(f"note: connected parts are impossible, so only the balance is kept: {obstacle}")
        problem = _without_connection(problem)
    checkpoint, tied_to, saved = None, {}, None
    if inputs.checkpoint is not None:
        checkpoint = Checkpoint(inputs.checkpoint)
        resources.callback(checkpoint.close)
        tied_to = identity(framed.fingerprint, options, fixed=pins, together=groups)
        saved = checkpoint.load(tied_to, graph.vertices)
    account, elites = saved or (Account(), [])
    starts = [complete(problem.judge(framed.inward(elite))) for elite in elites]
    if saved:
        say(f"note: resuming from {inputs.checkpoint} after {account.seconds:.1f} s")
    between = (lambda: None) if saved else check_stop
    if (initial := _read_initial(request, bool(saved), say)) is not None:
        start = complete(_warm_start(initial, framed, problem, options.seed, say), between)
        if not starts or start.score < min(one.score for one in starts):
            starts.append(start)
    starts.sort(key=lambda one: one.score)
    if method == "auto":
        method = complete(auto.choose(problem), between)
    if method == "multilevel" and options.ants is not None:
        say("note: --ants has no effect on the multilevel method")
    settings = Settings(options, method, framed.unit, account, [start.score for start in starts])
    return Prepared(settings, framed, starts, checkpoint, tied_to, obstacle, problem)


def _without_connection(problem: Problem) -> Problem:
    ungrouped = problem.ungrouped
    if ungrouped:
        ungrouped = replace(ungrouped[0], connected=False), ungrouped[1]
    return replace(problem, connected=False, ungrouped=ungrouped)


def _method_for_several_weights(options: Options, say: Callable[[str], None]) -> str:
    if options.method not in ("auto", "multilevel"):
        raise InputError(f"several weights a vertex need --method multilevel, not {options.method}")
    if options.imbalance is None and options.tolerance is None:
        which = "each" if options.max_size is None else "each but the first"
        say(
            f"note: the vertices have several weights, so --imbalance"
            f" {SEVERAL_WEIGHTS_IMBALANCE:.0%} applies to {which}"
        )
    return "multilevel"


def _read_initial(request: Request, resuming: bool, say: Callable[[str], None]) -> Longs | None:
    """A job that is requeued may have lost its initial partition, and no longer needs it."""
    if request.inputs.initial is None:
        return None
    try:
        return as_parts(request.inputs.initial, request.graph, request.options.k)
    except InputError as error:
        if not resuming:
            raise
        say(f"warning: --initial is ignored: {error}")
        return None


def _warm_start(
    initial: Longs, framed: Frame, problem: Problem, seed: int, say: Callable[[str], None]
) -> Task[Candidate]:
    parts, pinned = framed.inward(initial), problem.pinned
    if framed.groups is not None and (framed.outward(parts) != initial).any():
        say("note: the initial partition divides a group of --together; it is repaired")
    if moved := np.count_nonzero(parts[pinned] != problem.graph.pins[pinned]):
        say(
            f"note: the initial partition has {moved} fixed vertices in other parts; it is repaired"
        )
        parts[pinned] = problem.graph.pins[pinned]
    start = yield from problem.judge(parts)
    if start.score[:2] == (0, 0):
        return start
    only_split = start.score.strays and framed.bounds.holds(framed.graph, framed.outward(parts))
    fault = "has parts that are not connected" if only_split else "is not balanced"
    say(f"note: the initial partition {fault}; it is repaired")
    repaired = yield from finish(problem, parts.copy(), Worker(np.random.default_rng(seed)))
    return min(start, repaired, key=lambda one: one.score)
