"""What `order` and `separator` return."""

import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.formats import outputs
from mpants.formats.text.atomic import same_file, write_atomically
from mpants.formats.text.source import FilePath
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.report import pictures

Numbers = NDArray[np.int64]


@dataclass(frozen=True, eq=False, kw_only=True)
class Found:
    """A number for each vertex. `stop_reason` is None for what was only judged."""

    labels: Sequence[Hashable] | None = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    stop_reason: str | None = None
    seconds: float = 0.0
    # The input's name and size. Only rank 0 has the graph itself.
    _facts: dict[str, Any] = field(repr=False)
    _graph: Graph | None = field(repr=False)

    def _numbers(self) -> Numbers:
        raise NotImplementedError

    def to_dict(self) -> dict[Hashable, int]:
        """Map each label, or each vertex number from 0, to what `save` writes for it."""
        numbers = self._numbers().tolist()
        return dict(zip(self.labels or range(len(numbers)), numbers, strict=True))

    def save(self, path: FilePath) -> None:
        """Write a line a vertex, atomically, as the command does."""
        self._spare_the_graph(path)
        outputs.write_named(path, outputs.render_plain(self._numbers(), self.labels, path))

    def summary(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        raise NotImplementedError

    def _summary(self, **figures: Any) -> dict[str, Any]:
        run = {"stop_reason": self.stop_reason, "seconds": self.seconds} if self.stop_reason else {}
        return self._facts | figures | run | {"notes": list(self.notes)}

    def _spare_the_graph(self, path: FilePath) -> None:
        if (source := self._facts["graph"]) and same_file(path, source):
            raise InputError(f"{path} is the graph itself, and is never overwritten")


@dataclass(frozen=True, eq=False, kw_only=True)
class Ordering(Found):
    """`A[permutation][:, permutation]` is the reordered matrix; `positions` is the inverse.

    `nonzeros` sums the Cholesky factor's column counts, and `operations` their squares.
    """

    permutation: Numbers = field(repr=False)
    positions: Numbers = field(repr=False)
    nonzeros: int
    operations: int
    _depths: Numbers | None = field(default=None, repr=False)

    def _numbers(self) -> Numbers:
        return self.positions

    def summary(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return self._summary(nonzeros=self.nonzeros, operations=self.operations)

    def plot(self, path: FilePath | None = None) -> Any:
        """Return the matplotlib figure that `--plot` draws, and write it if a path is given."""
        from mpants.report.ordering_plot import draw

        if self._graph is None:
            raise InputError("only rank 0 has the graph, so call this there")
        if path is not None:
            self._spare_the_graph(path)
            pictures.check_name(os.fspath(path))
        title = f"{self.nonzeros:,} nonzeros in the factor, {self.operations:.4g} operations"
        figure = draw(self._graph, self.positions, self._depths, title)
        if path is not None:
            write_atomically(path, pictures.encode(figure, os.fspath(path)))
        return figure


@dataclass(frozen=True, eq=False, kw_only=True)
class Separator(Found):
    """`parts` is 0 or 1 on the sides and 2 in the separator. `size` and `sides` are weights."""

    parts: Numbers = field(repr=False)
    size: float
    sides: tuple[float, float]

    def _numbers(self) -> Numbers:
        return self.parts

    def summary(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return self._summary(size=self.size, sides=list(self.sides))
