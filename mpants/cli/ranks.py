"""End a command alike on all its ranks: one message, and one status."""

import signal
from collections.abc import Callable
from typing import TypeVar

from mpants.cli import FAILED, INTERRUPTED, OK, UNMET, explain
from mpants.cli.signals import Signals
from mpants.comm.mpi import MpiWorld
from mpants.comm.world import World

T = TypeVar("T")


def search_and_deliver(
    world: World,
    signals: Signals,
    search: Callable[[], T | None],
    deliver: Callable[[T], int],
    before_error: Callable[[], None] = lambda: None,
) -> int:
    """All ranks search. Rank 0 alone finds something, and delivers it. Return the status."""
    signals.renew()
    with world:
        try:
            found = search()
            status = world.announce(world.together(lambda: OK if found is None else deliver(found)))
        except Exception as error:
            before_error()
            alone = error is not world.common_failure
            status = explain(error, aloud=alone or world.rank == 0)
            if alone and isinstance(world, MpiWorld):
                world.comm.Abort(FAILED)
        ((no_ctrl_c, _),) = world.minloc([signal.SIGINT not in signals.received])
    return status if no_ctrl_c or status not in (OK, UNMET) else INTERRUPTED
