"""What a search reports on the way."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """The state after a round. `cut` is None until there is a partition."""

    seconds: float
    rounds: int
    steps: int
    cut: float | None
