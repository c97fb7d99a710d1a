"""Write the partition, and the other files that the main command was asked for."""

import json
import os
import tempfile
from argparse import Namespace
from collections.abc import Iterable
from contextlib import suppress

from mpants.cli.files import do_all, write, writing
from mpants.formats import meshes, outputs, spreadsheet
from mpants.formats.sides.coordinates import find_coordinates
from mpants.formats.text.atomic import is_stream, same_file, write_atomically
from mpants.jit.arrays import Longs
from mpants.model.errors import MpantsError
from mpants.model.graph import Graph
from mpants.report import pictures
from mpants.report.console import Console, say_out
from mpants.result import Result


class Delivery:
    """A mesh or a sheet is slow to write, so during the search the parts go to `interim`."""

    def __init__(self, parsed: Namespace, graph: Graph, output: str, console: Console) -> None:
        self.parsed, self.graph, self.output, self.console = parsed, graph, output, console
        is_slow = outputs.is_slow(output) or meshes.is_mesh_output(graph, output)
        self.interim = None if is_stream(output) else output + ".partial" * is_slow
        self.saved: str | None = output
        outputs.check_partition(graph, output)
        if parsed.split and graph._mesh is not None:
            meshes.check_mesh_output(graph, os.path.join(parsed.split, "part-0.vtu"))
        if parsed.table and outputs.kind_of(parsed.table) == ".xlsx":
            spreadsheet.check_sheet(graph.vertices, parsed.table)
        if parsed.plot:
            self.coordinates = find_coordinates(parsed.coordinates, parsed.graph, graph)

    def keep_safe(self, parts: Longs) -> None:
        """Write the best partition so far."""
        assert self.interim is not None
        data = outputs.render_plain(parts, self.graph.labels, self.interim)
        outputs.write_named(self.interim, data)

    def write_lines(self, chunks: Iterable[bytes]) -> None:
        """Write a partition that no rank holds whole. Its result then has no parts."""
        with writing(self.output):
            write_atomically(self.output, chunks)

    def deliver(self, result: Result) -> None:
        """Write all that can be written, the partition first. Then fail if anything could not."""
        parsed, history = self.parsed, result.summary()["history"]
        trace = "seconds,cut\n" + "".join(f"{at},{cut}\n" for at, cut in history)
        do_all(
            lambda: self._save(result),
            lambda: write(parsed.json_file, lambda: self._json(result).encode()),
            lambda: write(parsed.trace, trace.encode),
            lambda: write(parsed.halos, lambda: outputs.render_arrays(result.halos())),
            lambda: write(parsed.table, lambda: self._table(result)),
            lambda: self._split(result),
            lambda: self._conclude(result),
            lambda: write(parsed.plot, lambda: self._picture(result)),
        )

    def _save(self, result: Result) -> None:
        if len(result.parts) == 0:
            return
        try:
            with writing(self.output):
                result.save(self.output)
        except MpantsError as error:
            self.saved = _rescue(result)
            instead = f"; the partition is saved as {self.saved} instead" * bool(self.saved)
            raise MpantsError(f"{error}{instead}") from None
        interim, initial = self.interim, self.parsed.initial
        if interim and interim != self.output and not (initial and same_file(interim, initial)):
            with suppress(OSError):
                os.unlink(interim)

    def _json(self, result: Result) -> str:
        return json.dumps(result.summary() | {"output": self.saved}) + "\n"

    def _conclude(self, result: Result) -> None:
        if self.parsed.json:
            say_out(self._json(result))
        elif self.saved:
            self.console.conclude(result.summary(), self.saved)

    def _split(self, result: Result) -> None:
        if (folder := self.parsed.split) is not None:
            with writing(folder):
                result.split(folder, self.parsed.ghost_depth)

    def _table(self, result: Result) -> bytes:
        graph, kind = self.graph, outputs.kind_of(self.parsed.table)
        return spreadsheet.render_table(result.parts, graph.labels, graph._columns or {}, kind)

    def _picture(self, result: Result) -> bytes:
        from mpants.report.partition_plot import draw

        return pictures.encode(draw(self.graph, result, self.coordinates), self.parsed.plot)


def _rescue(result: Result) -> str | None:
    """Put the partition in the temporary folder rather than lose it."""
    with suppress(OSError):
        descriptor, path = tempfile.mkstemp(prefix="mpants-", suffix=f".part.{result.k}")
        os.close(descriptor)
        with suppress(OSError, MpantsError):
            result.save(path)
            return path
        os.unlink(path)
    return None
