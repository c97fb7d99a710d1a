"""Write the partition, and the other files that the main command was asked for."""

import json
import os
import tempfile
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress

from mpants.formats import meshes
from mpants.formats.outputs import is_mesh_output, render_arrays
from mpants.formats.sides.coordinates import find_coordinates
from mpants.formats.sides.partitions import render
from mpants.formats.text.atomic import is_stream, same_file, write_atomically
from mpants.jit.arrays import Longs
from mpants.model.errors import MpantsError
from mpants.model.graph import Graph
from mpants.report import pictures
from mpants.report.console import Console, say_out
from mpants.result import Result


class Delivery:
    """A mesh is slow to write, so during the search its parts go to `interim`, a plain file."""

    def __init__(self, parsed: Namespace, graph: Graph, output: str, console: Console) -> None:
        self.parsed, self.graph, self.output, self.console = parsed, graph, output, console
        self.interim: str | None = None if is_stream(output) else output
        if is_mesh_output(graph, output):
            meshes.check_mesh_output(graph, output)
            self.interim = self.interim and f"{output}.partial"
        elif meshes.is_mesh_name(output):
            console.say(
                f"warning: the input is no mesh with positions, so {output} is no mesh either"
            )
        if parsed.plot:
            self.coordinates = find_coordinates(parsed.coordinates, parsed.graph, graph)

    def keep_safe(self, parts: Longs) -> None:
        """Write the best partition so far."""
        assert self.interim is not None
        write_atomically(self.interim, render(parts, self.graph.labels))

    def deliver(self, result: Result) -> None:
        """Write everything, the partition first."""
        parsed, summary = self.parsed, result.summary()
        self._save(result)
        text = json.dumps(summary | {"output": self.output}) + "\n"
        trace = "seconds,cut\n" + "".join(f"{at},{cut}\n" for at, cut in summary["history"])
        self._write_extra(parsed.json_file, text.encode)
        self._write_extra(parsed.trace, trace.encode)
        self._write_extra(parsed.halos, lambda: render_arrays(result.halos()))
        self._write_extra(parsed.table, lambda: self._table(result))
        try:
            if parsed.json:
                say_out(text)
            elif not parsed.quiet:
                self.console.conclude(summary, self.output)
        finally:
            self._write_extra(parsed.plot, lambda: self._picture(result))

    def _save(self, result: Result) -> None:
        try:
            result.save(self.output)
        except OSError as error:
            cause = f"cannot write {self.output}: {error.strerror}"
            raise MpantsError(cause + _rescue(result)) from None
        except (MpantsError, MemoryError) as error:
            raise MpantsError((str(error) or "out of memory") + _rescue(result)) from None
        interim, initial = self.interim, self.parsed.initial
        if interim and interim != self.output and not (initial and same_file(interim, initial)):
            with suppress(OSError):
                os.unlink(interim)

    def _table(self, result: Result) -> bytes:
        from mpants.formats.spreadsheet import render_table

        return render_table(self.graph, result.parts, self.parsed.table)

    def _picture(self, result: Result) -> bytes:
        from mpants.report.partition_plot import draw

        return pictures.encode(draw(self.graph, result, self.coordinates), self.parsed.plot)

    def _write_extra(self, path: str | None, content: Callable[[], bytes]) -> None:
        """The partition is safe by now, so a failure here is only a warning."""
        try:
            if path is not None:
                write_atomically(path, content())
        except OSError as error:
            self.console.say(f"warning: cannot write {path}: {error.strerror}")


def _rescue(result: Result) -> str:
    """Put the partition in the temporary folder rather than lose it."""
    with suppress(OSError):
        descriptor, path = tempfile.mkstemp(prefix="mpants-", suffix=f".part.{result.k}")
        os.close(descriptor)
        try:
            result.save(path)
        except (OSError, MpantsError):
            os.unlink(path)
            return ""
        return f"; the partition is saved as {path} instead"
    return ""
