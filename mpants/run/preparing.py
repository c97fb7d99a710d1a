"""What rank 0 does before the search: frame the problem, and find where to start from."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any, final

import numpy as np

from mpants.formats.assignments import as_parts
from mpants.jit.arrays import Longs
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


def prepare(
    request: Request,
    say: Callable[[str], None],
    check_stop: Callable[[], None],
    resources: ExitStack,
) -> Prepared:
    """Check the request, and read the checkpoint or the initial partition."""
    graph, options, inputs = request.graph, request.options, request.inputs
    for note in graph.notes:
        say(note)
    pins = None if inputs.fixed is None else as_parts(inputs.fixed, graph, options.k, pins=True)
    framed, problem = frame(graph, options, pins)
    obstacle = obstacle_to_connection(framed) if options.connected else None
    if obstacle:
        say(f"note: connected parts are impossible, so only the balance is kept: {obstacle}")
        problem = replace(problem, connected=False).tightened()
    checkpoint, tied_to, saved = None, {}, None
    if inputs.checkpoint is not None:
        checkpoint, tied_to = (
            Checkpoint(inputs.checkpoint),
            identity(framed.fingerprint, options, fixed=pins),
        )
        resources.callback(checkpoint.close)
        saved = checkpoint.load(tied_to, graph.vertices)
    account, starts = Account(), []
    if saved:
        account = saved[0]
        starts = [complete(problem.judge(framed.inward(elite))) for elite in saved[1]]
        ignored = "; --initial is ignored" * (inputs.initial is not None)
        say(f"note: resuming from {inputs.checkpoint} after {account.seconds:.1f} s{ignored}")
    elif inputs.initial is not None:
        initial = as_parts(inputs.initial, graph, options.k)
        starts = [complete(_warm_start(initial, framed, problem, options.seed, say), check_stop)]
    method = options.method
    if method == "auto":
        method = complete(auto.choose(problem), check_stop)
    if method == "multilevel" and options.ants is not None:
        say("note: --ants has no effect on the multilevel method")
    settings = Settings(options, method, framed.unit, account, [start.score for start in starts])
    return Prepared(settings, framed, starts, checkpoint, tied_to, obstacle, problem)


def _warm_start(
    initial: Longs, framed: Frame, problem: Problem, seed: int, say: Callable[[str], None]
) -> Task[Candidate]:
    parts, pinned = framed.inward(initial), problem.pinned
    if moved := np.count_nonzero(parts[pinned] != problem.graph.pins[pinned]):
        say(
            f"note: the initial partition has {moved} fixed vertices in other parts; it is repaired"
        )
        parts[pinned] = problem.graph.pins[pinned]
    start = yield from problem.judge(parts)
    if start.score[:2] == (0, 0):
        return start
    fault = "is not balanced" if start.score.violation else "has parts that are not connected"
    say(f"note: the initial partition {fault}; it is repaired")
    repaired = yield from finish(problem, parts.copy(), Worker(np.random.default_rng(seed)))
    return min(start, repaired, key=lambda one: one.score)
