"""What rank 0 does before the search: pose the problem, and find where to start from."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, final

import numpy as np

from mpants.formats.sides.assignments import as_parts
from mpants.formats.sides.groups import as_groups, listed_groups
from mpants.jit.arrays import Longs
from mpants.jit.helpers import load_all
from mpants.model.balance import SEVERAL_WEIGHTS_IMBALANCE
from mpants.model.errors import InputError
from mpants.model.graph import array_fingerprint
from mpants.model.hypergraph import Hypergraph
from mpants.model.messages import flag, note, warning
from mpants.model.options import Inputs, Options, figures_of
from mpants.problem.apart import Apart
from mpants.problem.costs import with_budget, with_objective
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tasks import Task, Worker, complete
from mpants.problem.translation import Translation, obstacle_to_connection, translate
from mpants.problem.volume import Volume
from mpants.repair.finishing import finish
from mpants.run.advice import budget_note, resuming_note
from mpants.run.checkpoint import Checkpoint, identity
from mpants.run.loop import Account
from mpants.run.numbering import Numbering
from mpants.run.request import Request
from mpants.search import auto, catalogue
from mpants.search.multilevel.starts import starts_for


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
    translation: Translation
    starts: list[Candidate]
    checkpoint: Checkpoint | None
    tied_to: dict[str, Any]
    obstacle: str | None
    problem: Problem | None
    numbering: Numbering
    previous: Longs | None
    max_moved: float | None
    apart: Apart | None

    def take_problem(self) -> Problem | None:
        """Give the problem up, so that this copy is freed once the node shares one."""
        problem, self.problem = self.problem, None
        return problem


def prepare(
    request: Request,
    say: Callable[[str], None],
    check_stop: Callable[[], None],
    resources: ExitStack,
    spare_cores: int,
) -> Prepared:
    """Check the request, and read the checkpoint and the initial partition."""
    graph, options, inputs = request.graph, request.options, request.inputs
    for message in graph.notes:
        say(message)
    fixed = None if inputs.fixed is None else as_parts(inputs.fixed, graph, options.k, fixed=True)
    groups = None if inputs.together is None else as_groups(inputs.together, graph)
    apart = None if inputs.apart is None else listed_groups(inputs.apart, graph, "apart")
    translated, problem = translate(graph, options, fixed, groups, apart or ())
    kept_apart = (
        None if apart is None else Apart.of([one.vertices for one in apart], graph.vertices)
    )
    method = _method_for(options, inputs, problem, say)
    method = "multilevel" if isinstance(graph, Hypergraph) else method
    if isinstance(graph, Hypergraph):
        from mpants.hypergraph.posing import with_nets

        translated, problem = with_nets(translated, problem, options)
    else:
        translated, problem = with_objective(translated, problem, options)
    previous = max_moved = None
    if inputs.previous is not None:
        previous = as_parts(inputs.previous, graph, None, previous=True)
        problem, max_moved, forced = with_budget(translated, problem, previous, options.max_moved)
        if options.max_moved is None:
            say(budget_note(max_moved, forced))
    elif options.max_moved is not None:
        raise InputError(f"{flag('max_moved')} needs {flag('previous')}")
    obstacle = obstacle_to_connection(translated) if options.connected else None
    if obstacle:
        say(note(f"connected parts are impossible, so only the balance is kept: {obstacle}"))
        problem = _without_connection(problem)
    checkpoint, tied_to, saved = None, {}, None
    if inputs.checkpoint is not None:
        checkpoint = Checkpoint(inputs.checkpoint)
        resources.callback(checkpoint.close)
        arrays = {"fixed": fixed, "together": groups, "previous": previous}
        arrays["apart"] = kept_apart and np.append(kept_apart.starts, kept_apart.members)
        tied_to = identity(translated.fingerprint, options, **arrays)
        if isinstance(problem.objective, Volume):
            tied_to["vertex sizes"] = array_fingerprint(translated.outward(problem.objective.sizes))
        saved = checkpoint.load(tied_to, graph.vertices)
    account, elites = saved or (Account(), [])
    starts = [complete(problem.judge(translated.inward(elite))) for elite in elites]
    if saved:
        say(resuming_note(inputs.checkpoint, account.seconds))
    kept = min((one.score for one in starts), default=None)
    between = (lambda: None) if saved else check_stop
    if (initial := _read_initial(request, bool(saved), say)) is not None:
        start = complete(_warm_start(initial, translated, problem, options.seed, say), between)
        if not starts or start.score < min(one.score for one in starts):
            starts.append(start)
    starts.sort(key=lambda one: one.score)
    if method == "auto":
        trial = catalogue.build("multilevel", problem, options, Worker(np.random.default_rng(0)))
        load = partial(load_all, catalogue.loaders_of(trial, options), spare_cores)
        method = complete(auto.choose(problem, load), between)
    if method == "multilevel" and options.ants is not None:
        say(note(f"{flag('ants')} has no effect on the multilevel method"))
    settings = Settings(
        options, method, translated.unit, account, [start.score for start in starts]
    )
    # One pass of --quick mostly numbers its parts by bisection already. A graph for which
    # `auto` takes the colony has no neighbourhoods.
    is_bisected = options.quick and not starts_for(problem)[0].build
    compact = not is_bisected and (options.method, method) != ("auto", "colony")
    like = None if initial is None else translated.inward(initial)
    numbering = (
        Numbering(like, kept, compact)
        if _interchangeable(options, fixed, previous)
        else Numbering()
    )
    return Prepared(
        settings,
        translated,
        starts,
        checkpoint,
        tied_to,
        obstacle,
        problem,
        numbering,
        previous,
        max_moved,
        kept_apart,
    )


def _interchangeable(options: Options, fixed: Longs | None, previous: Longs | None) -> bool:
    is_free = previous is None and (fixed is None or fixed.max() < 0) and options.hierarchy is None
    return is_free and len(set(options.part_weights or ())) <= 1


def _without_connection(problem: Problem) -> Problem:
    ungrouped = problem.ungrouped
    if ungrouped:
        ungrouped = replace(ungrouped[0], connected=False), ungrouped[1]
    return replace(problem, connected=False, ungrouped=ungrouped)


def _method_for(
    options: Options, inputs: Inputs, problem: Problem, say: Callable[[str], None]
) -> str:
    """Return the method that the request needs, or else the one that it names."""
    needs = {
        "several weights a vertex need": problem.extra,
        f"{flag('objective', 'volume')} needs": options.objective == "volume",
        f"{flag('hierarchy')} needs": options.hierarchy,
        f"{flag('previous')} needs": inputs.previous is not None,
        f"{flag('apart')} needs": problem.apart,
    }
    if not any(needs.values()):
        return "multilevel" if options.quick and options.method == "auto" else options.method
    if options.method not in ("auto", "multilevel"):
        reason = next(words for words, given in needs.items() if given)
        raise InputError(f"{reason} {flag('method', 'multilevel')}, not {options.method}")
    caps = len(figures_of(options.max_size))
    if problem.extra and options.imbalance is None and options.tolerance is None and caps < 2:
        slack, which = (
            flag("imbalance", f"{SEVERAL_WEIGHTS_IMBALANCE:.0%}"),
            " but the first" * caps,
        )
        say(note(f"the vertices have several weights, so {slack} applies to each{which}"))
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
        say(warning(f"{flag('initial')} is ignored: {error}"))
        return None


def _warm_start(
    initial: Longs,
    translated: Translation,
    problem: Problem,
    seed: int,
    say: Callable[[str], None],
) -> Task[Candidate]:
    parts, held = translated.inward(initial), problem.fixed_vertices
    if translated.groups is not None and (translated.outward(parts) != initial).any():
        say(note(f"the initial partition divides a group of {flag('together')}; it is repaired"))
    if moved := np.count_nonzero(parts[held] != problem.graph.fixed[held]):
        say(
            note(f"the initial partition has {moved} fixed vertices in other parts; it is repaired")
        )
        parts[held] = problem.graph.fixed[held]
    start = yield from problem.judge(parts)
    if start.score[:2] == (0, 0):
        return start
    if problem.misses(start) or (problem.fallbacks and problem.tier(parts)):
        fault = "is not balanced" if problem.is_plain else "does not meet the request"
    else:
        fault = "has parts that are not connected" if start.score.strays else "has an idle part"
    say(note(f"the initial partition {fault}; it is repaired"))
    repaired = yield from finish(problem, parts.copy(), Worker(np.random.default_rng(seed)))
    return min(start, repaired, key=lambda one: one.score)
