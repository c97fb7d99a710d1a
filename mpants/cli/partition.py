"""The main command."""

import json
import os
import signal
import tempfile
import time
from argparse import Namespace
from contextlib import suppress
from itertools import combinations
from pathlib import Path

from mpants.cli import FAILED, INTERRUPTED, NOT_CONNECTED, OK, explain
from mpants.cli.signals import Signals
from mpants.comm import slurm
from mpants.comm.mpi import MpiWorld
from mpants.comm.world import World
from mpants.formats.atomic import check_writable, is_stream, same_file, write_atomically
from mpants.formats.coordinates import find_coordinates
from mpants.formats.detect import read_graph
from mpants.formats.partitions import render
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError, MpantsError
from mpants.model.options import Inputs, Reading
from mpants.report import pictures
from mpants.report.console import Console
from mpants.result import Result
from mpants.run.request import Request, options_from
from mpants.run.solve import Hooks, solve


def run(parsed: Namespace, world: World, signals: Signals, started: float) -> int:
    """Search and write; return the exit status."""
    signals.renew()
    command = _Command(parsed, Hooks(interrupted=signals.any, started=started))
    with world:
        try:
            result = solve(world, command.load, command.hooks)
            status = (
                world.announce(world.together(lambda: result and command.deliver(result))) or OK
            )
        except Exception as error:
            command.console.close()
            alone = error is not world.common_failure
            status = explain(error, aloud=alone or world.rank == 0)
            if alone and isinstance(world, MpiWorld):
                world.comm.Abort(FAILED)
        ((no_ctrl_c, _),) = world.minloc([signal.SIGINT not in signals.received])
    return status if no_ctrl_c or status not in (OK, NOT_CONNECTED) else INTERRUPTED


class _Command:
    """Rank 0's files and messages."""

    def __init__(self, parsed: Namespace, hooks: Hooks) -> None:
        self.parsed, self.hooks = parsed, hooks
        self.console = Console(parsed.quiet, parsed.time_limit, parsed.rounds)
        hooks.say, hooks.progress = self.console.say, self.console.progress

    def load(self) -> Request:
        parsed = self.parsed
        options = options_from(vars(parsed))
        self.output = parsed.output
        if self.output is None:
            self.output = f"{Path(parsed.graph).name}.part.{options.k}"
        self._check_files()
        if (left := slurm.seconds_left()) is not None:
            self.hooks.job_end = time.monotonic() + left
        if not is_stream(self.output):
            self.hooks.write = self._write
        reading = Reading.of(vars(parsed))
        self.graph = read_graph(parsed.graph, reading)
        if parsed.plot:
            self.coordinates = find_coordinates(parsed.coordinates, parsed.graph, self.graph)
        return Request(self.graph, options, Inputs.of(vars(parsed)))

    def _check_files(self) -> None:
        parsed = self.parsed
        written = {"-o": self.output, "--json-file": parsed.json_file, "--trace": parsed.trace}
        written |= {"--plot": parsed.plot, "--checkpoint": parsed.checkpoint}
        read = {"the graph": parsed.graph, "--fixed": parsed.fixed, "--initial": parsed.initial}
        read |= {"--part-weights": parsed.part_weights, "--coordinates": parsed.coordinates}
        named = [(flag, path) for flag, path in (written | read).items() if path is not None]
        for (flag, path), (other, other_path) in combinations(named, 2):
            # Improving a partition in place is fine: the result is never worse.
            clash = flag in written and (flag, other) != ("-o", "--initial")
            if clash and same_file(path, other_path) and not is_stream(path):
                raise InputError(f"{flag} would overwrite {other}: both are {path}")
        for flag, path in named:
            if flag in written:
                check_writable(path)
        if parsed.plot:
            pictures.check_plot(parsed.plot)

    def _write(self, parts: Longs) -> None:
        write_atomically(self.output, render(parts, self.graph.labels))

    def deliver(self, result: Result) -> int:
        parsed, summary = self.parsed, result.summary()
        self.console.close()
        try:
            self._write(result.parts)
        except OSError as error:
            cause = f"cannot write {self.output}: {error.strerror}"
            raise MpantsError(cause + self._rescue(result)) from None
        text = json.dumps(summary | {"output": self.output}) + "\n"
        trace = "seconds,cut\n" + "".join(f"{at},{cut}\n" for at, cut in summary["history"])
        self._write_extra(parsed.json_file, text.encode())
        self._write_extra(parsed.trace, trace.encode())
        if parsed.json:
            print(text, end="", flush=True)
        elif not parsed.quiet:
            self.console.conclude(summary, self.output)
        if parsed.plot:
            from mpants.report.partition_plot import draw

            figure = draw(self.graph, result, self.coordinates)
            self._write_extra(parsed.plot, pictures.encode(figure, parsed.plot))
        return NOT_CONNECTED if result.connected is False else OK

    def _write_extra(self, path: str | None, data: bytes) -> None:
        """The partition is safe by now, so a failure here is only a warning."""
        try:
            if path is not None:
                write_atomically(path, data)
        except OSError as error:
            self.console.say(f"warning: cannot write {path}: {error.strerror}")

    def _rescue(self, result: Result) -> str:
        """Put the partition in the temporary folder rather than lose it."""
        with suppress(OSError):
            descriptor, path = tempfile.mkstemp(prefix="mpants-", suffix=f".part.{result.k}")
            os.close(descriptor)
            result.save(path)
            return f"; the partition is saved as {path} instead"
        return ""
