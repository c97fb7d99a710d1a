"""A Markdown table of mpants against its peers, printed row by row, and its closing figures."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, geometric_mean

import numpy as np
from numpy.typing import NDArray

Parts = NDArray[np.int64]


@dataclass(frozen=True)
class Score:
    """A recounted cost, and whether the partitions behind it kept every rule."""

    cost: float
    valid: bool = True

    def __str__(self) -> str:
        return f"{self.cost:.0f}{'' if self.valid else '*'}"


def mean_score(
    found: Iterable[Parts | None], cost: Callable[[Parts], float], valid: Callable[[Parts], bool]
) -> Score | None:
    """Average over the seeds. One missing partition leaves no score."""
    found = list(found)
    if any(parts is None for parts in found):
        return None
    return Score(fmean(map(cost, found)), all(map(valid, found)))


def print_row(*cells: object) -> None:
    """Print one row at once, so that an interrupted benchmark loses nothing."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*names: str) -> None:
    """Start a table whose first column is text."""
    print_row(*names)
    print("|---|" + "--:|" * (len(names) - 1), flush=True)


class Table:
    """Columns that describe a row, then each peer's score, mpants', and its change from each."""

    def __init__(self, labels: Sequence[str], peers: Sequence[str]) -> None:
        self.ratios: dict[str, list[float]] = {peer: [] for peer in peers}
        self.rows = self.valid_rows = 0
        print_header(*labels, *peers, "mpants", *(f"Against {peer}" for peer in peers))

    def add(self, labels: Sequence[object], peers: Sequence[Score | None], ours: Score | None):
        """Print a row. A result that breaks a rule is shown, and counts in no summary."""
        changes = []
        self.rows += 1
        self.valid_rows += bool(ours and ours.valid)
        for ratios, peer in zip(self.ratios.values(), peers, strict=True):
            if ours and ours.valid and peer and min(peer.cost, ours.cost) > 0:
                ratios.append(ours.cost / peer.cost)
                changes.append(f"{ratios[-1] - 1:+.1%}")
            else:
                changes.append("")
        print_row(*labels, *(score or "none" for score in (*peers, ours)), *changes)

    def close(self) -> None:
        """Print how mpants compares with each peer."""
        print(f"\nmpants is valid on {self.valid_rows} of {self.rows}; a star marks a broken rule.")
        for peer, ratios in self.ratios.items():
            if ratios:
                print(
                    f"Against {peer}: geometric mean {geometric_mean(ratios) - 1:+.2%},",
                    f"worst {max(ratios) - 1:+.2%},",
                    f"at or below on {sum(ratio <= 1 for ratio in ratios)} of {self.rows},",
                    f"below on {sum(ratio < 1 for ratio in ratios)}",
                )
        print(flush=True)
