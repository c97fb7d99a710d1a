"""Hand rank 0's result to every rank of a library call."""

from dataclasses import replace

import numpy as np

from mpants.comm.world import World
from mpants.model.halos import ghosts_by_part
from mpants.result import Result


def returned(world: World, result: Result | None) -> Result:
    """The graph stays on rank 0. The others get the ghosts, so that their `halos` works too."""
    if result is not None and world.size == 1:
        return result

    def arrays() -> dict[str, np.ndarray]:
        if result is None:
            return {}
        assert result._graph is not None
        return {"parts": result.parts} | ghosts_by_part(result._graph, result.parts, result.k)

    own = world.together(arrays)
    bare = result and replace(result, parts=result.parts[:0], _graph=None)
    bare, lengths = world.announce((bare, {name: len(array) for name, array in own.items()}))
    shared = own or {name: np.empty(length, np.int64) for name, length in lengths.items()}
    for array in shared.values():
        world.broadcast(array, 0)
    assert bare is not None
    return result or replace(bare, parts=shared.pop("parts"), _ghosts=shared)
