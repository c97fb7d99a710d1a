"""Import a format's library late, and turn each of its ways to fail into one message."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from mpants.model.errors import FormatError, InputError

# A library's message may quote a whole line of the file.
_LONGEST_CAUSE = 160


def library(module: str, extra: str, name: str) -> Any:
    """Return the module that reads this file."""
    try:
        return import_module(module)
    except ImportError:
        needs = f"this format needs {module.partition('.')[0]}: pip install 'mpants[{extra}]'"
        raise FormatError(f"{name}: {needs}") from None


@contextmanager
def explained(name: str, kind: str) -> Iterator[None]:
    """Name the file in whatever goes wrong while a library reads it."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (FormatError, MemoryError):
        raise
    except InputError as error:
        raise FormatError(f"{name}: {error}") from None
    except Exception as error:  # These parsers meet damage with any exception at all.
        said = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        cause = "".join(filter(str.isprintable, " ".join(said[:_LONGEST_CAUSE].split())))
        raise FormatError(f"{name}: not valid {kind}: {cause or 'it ends too early'}") from None
