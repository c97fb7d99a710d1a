"""A pass that is not over yet, in the form that a checkpoint keeps."""

from typing import NamedTuple

from mpants.jit.arrays import Ids


class Stage(NamedTuple):
    """How far a pass has come. Checkpoints store these fields by name.

    It anneals a level with `resolution` vertices a part, from `warmth` down, has done the share
    `progress` of that level, and has `seconds` to go. Nested cuts have finished `cuts` of theirs.
    """

    resolution: float = 1.0
    warmth: float = 0.0
    progress: float = 0.0
    seconds: float = 0.0
    cuts: int | None = None


class Underway(NamedTuple):
    """The partition of a pass, projected to the finest level. It may be hot and unbalanced."""

    parts: Ids
    stage: Stage
