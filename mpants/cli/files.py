"""Before any work: no output may destroy an input or another output, and each can be written."""

import os
from argparse import Namespace
from collections.abc import Mapping

from mpants.formats.text.atomic import check_writable, is_stream, same_file
from mpants.model.errors import InputError
from mpants.model.option_table import flag_of
from mpants.report import pictures

READ = (
    "fixed",
    "initial",
    "previous",
    "together",
    "apart",
    "part_weights",
    "coordinates",
    "vertices",
)
# A mesh with one of these extensions keeps its nodes or its numbers in a second file.
COMPANIONS = {".ele": ".node", ".node": ".ele", ".xdmf": ".h5", ".xmf": ".h5"}


def check_outputs(parsed: Namespace, outputs: Mapping[str, str | None]) -> None:
    """Check the outputs, which are listed by their flags."""
    written = [(flag, path) for flag, path in outputs.items() if path is not None]
    for at, (flag, path) in enumerate(written):
        for other, other_path in written[at + 1 :] + _inputs(parsed):
            # Improving a partition in place is fine: the result is never worse.
            is_allowed = flag.startswith("-o") and other == "--initial"
            if not is_allowed and same_file(path, other_path) and not is_stream(path):
                raise InputError(f"{flag} would overwrite {other}: both are {path}")
    for _, path in written:
        check_writable(path)
    if outputs.get("--plot"):
        pictures.check_plot(parsed.plot)


def _inputs(parsed: Namespace) -> list[tuple[str, str]]:
    given = vars(parsed)
    read = {"the graph": parsed.graph, "the partition": given.get("partition")}
    read |= {flag_of(name): given.get(name) for name in READ}
    stem, suffix = os.path.splitext(parsed.graph)
    beside = {"the mesh's data": COMPANIONS.get(suffix.lower())}
    if parsed.plot and parsed.coordinates is None:
        beside["the graph's coordinates"] = ".xyz"
    read |= {what: stem + end for what, end in beside.items() if end and os.path.isfile(stem + end)}
    return [(what, path) for what, path in read.items() if path is not None]
