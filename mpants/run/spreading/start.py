"""Begin a run on several members. A lone one never imports this."""

from mpants.jit.arrays import Ids
from mpants.result import Result
from mpants.run.request import Begun, Request
from mpants.run.solve import Run
from mpants.run.spreading.holding import Holding, take_hold
from mpants.run.spreading.search import search_spread
from mpants.run.unread import Unread
from mpants.spread.crew import Crew


def from_start(run: Run, loaded: Request | Unread | None) -> Result | None:
    """Spread the graph where that pays, and else go on with rank 0's."""
    held = take_hold(loaded, run.around.has_partition, Crew(run.world, run.around.check_stop))
    if isinstance(held, Holding):
        return from_spread(run, held)[0]
    return run.replicated(held and Begun(held))


def from_spread(run: Run, holding: Holding) -> tuple[Result | None, Ids | None]:
    """Return the result, and this member's parts if the run has stayed spread to its end."""
    outcome, parts = search_spread(holding, run.around, run.span)
    if parts is not None:
        assert not isinstance(outcome, Begun)
        return outcome, parts
    assert not isinstance(outcome, Result)
    holding.share = holding.share.emptied()
    return run.replicated(outcome), None
