"""No output may destroy an input or another output, and none fails in silence."""

import os
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from mpants.formats.meshes import companions
from mpants.formats.outputs import TEXT, check_name, write_named
from mpants.formats.text.atomic import check_writable, is_stream, same_file
from mpants.model.errors import InputError, MpantsError
from mpants.model.option_table import flag_of
from mpants.report import pictures
from mpants.report.split_folder import check_folder

READ = "fixed initial previous together apart part_weights coordinates vertices"
KINDS = {
    "--json-file": (".json", ".txt"),
    "--trace": (".csv", ".txt"),
    "--halos": (".npz",),
    "--table": (*TEXT, ".xlsx"),
    "--csv": (".csv", ".txt"),
}

Named = list[tuple[str, str]]


def check_outputs(outputs: Mapping[str, str | None], inputs: Named) -> None:
    """Check the outputs, which are listed by their flags, before any work."""
    written = [(flag, path) for flag, path in outputs.items() if path is not None]
    for at, (flag, path) in enumerate(written):
        for other, other_path in written[at + 1 :] + inputs:
            is_in_place = flag.startswith("-o") and other == "--initial"
            if not is_in_place and same_file(path, other_path) and not is_stream(path):
                raise InputError(f"{flag} would overwrite {other}: both are {path}")
    for flag, path in written:
        (check_folder if flag == "--split" else check_writable)(path)
        if flag in KINDS:
            check_name(path, *KINDS[flag])
    if folder := outputs.get("--split"):
        for other, path in written + inputs:
            if same_file(Path(os.path.realpath(path)).parent, folder):
                raise InputError(f"--split replaces its folder whole, so {other} cannot lie in it")
    if plot := outputs.get("--plot"):
        pictures.check_plot(plot)


def inputs_of(parsed: Namespace) -> Named:
    """List the files that a command reads, also those that no flag names."""
    given = vars(parsed)
    read = {"the graph": parsed.graph, "the partition": given.get("partition")}
    read |= {flag_of(name): given.get(name) for name in READ.split()}
    beside = [("a file of the mesh", os.fspath(path)) for path in companions(parsed.graph)]
    if given.get("plot") and given.get("coordinates") is None:
        beside.append(("the graph's coordinates", os.path.splitext(parsed.graph)[0] + ".xyz"))
    named = [(what, path) for what, path in read.items() if path is not None]
    return named + [(what, path) for what, path in beside if os.path.isfile(path)]


@contextmanager
def writing(path: str) -> Iterator[None]:
    """Turn any failure of the block into that of a write, which is no bad input."""
    try:
        yield
    except OSError as error:
        raise MpantsError(f"cannot write {path}: {error.strerror}") from None
    except MemoryError:
        raise MpantsError(f"cannot write {path}: out of memory") from None
    except InputError as error:
        raise MpantsError(str(error)) from None


def do_all(*steps: Callable[[], object]) -> None:
    """Take every step, whichever fail; then fail with all their causes."""
    failures: list[Exception] = []
    for step in steps:
        try:
            step()
        except (MpantsError, BrokenPipeError) as error:
            failures.append(error)
    if causes := [str(one) for one in failures if isinstance(one, MpantsError)]:
        raise MpantsError("; ".join(causes))
    if failures:
        raise failures[0]


def write(path: str | None, content: Callable[[], bytes]) -> None:
    """Write an output, if it was asked for."""
    if path is not None:
        with writing(path):
            write_named(path, content())
