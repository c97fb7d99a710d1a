"""A request whose file is still to be read, so that all members can share that work."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import final

from mpants.formats.objects import as_graph
from mpants.formats.text.source import FilePath
from mpants.model.graph import Graph
from mpants.model.options import Inputs, Options, Reading
from mpants.run.request import Request


@final
@dataclass(frozen=True)
class Unread:
    """`options` are those that need no graph, and `request_for` settles the rest.

    That may first be given an outline, a graph that has the vertices and no edges. It is then
    called again with the whole graph, unless the run can end without: that is, unless the caller
    has no `needs_graph`, and the result's parts have gone to `Hooks.write_lines`.
    """

    path: FilePath
    reading: Reading
    options: Options
    inputs: Inputs
    request_for: Callable[[Graph], Request]
    needs_graph: bool = True

    def read(self) -> Request:
        """Read the file on this rank alone."""
        return self.request_for(as_graph(self.path, self.reading))
