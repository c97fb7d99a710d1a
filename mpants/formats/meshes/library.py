"""meshio, imported late and kept quiet."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from typing import Any

from mpants.model.errors import InputError

# meshio's messages may quote a whole line of a file.
_LONGEST_CAUSE = 160
# Sound files that meshio cannot read, by what it says of them.
_LIMITS = {
    "cell data 'gmsh:physical'": "meshio cannot read Gmsh 4 where only some cells are in physical"
    " groups; save it without Mesh.SaveAll, or in the format 2.2",
    "cell data. Cell block": "meshio finds data that do not fit the cells; if this is Gmsh 2.2"
    " with several shapes of cell, save it in the format 4.1",
}


def meshio() -> Any:
    """Return the module."""
    try:
        module = import_module("meshio")
    except ImportError:
        raise InputError("meshes need meshio: pip install 'mpants[mesh]'") from None
    # Its readers know these two quadratic shapes, but its table of dimensions forgets them.
    module._mesh.topological_dimension.update(wedge15=3, pyramid13=3)
    return module


@contextmanager
def quietly(failure: str) -> Iterator[io.StringIO]:
    """Collect what meshio prints, and turn each of its ways to fail into one message."""
    said = io.StringIO()
    try:
        with redirect_stdout(said), redirect_stderr(said), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield said
    except InputError:
        raise
    except ImportError as error:
        raise InputError(
            f"meshio needs {error.name} for this format: pip install {error.name}"
        ) from None
    except (Exception, SystemExit) as error:  # It prints a ReadError, and exits.
        printed = said.getvalue().partition("Error: Couldn't read")[0]
        cause = one_line(printed if isinstance(error, SystemExit) else str(error))
        known = next((text for sign, text in _LIMITS.items() if sign in cause), None)
        raise InputError(known or failure + f" (meshio: {cause})" * bool(cause)) from None


def one_line(text: str) -> str:
    """Shorten what meshio said, and drop its colours and control characters."""
    words = " ".join(re.sub(r"\x1b\[[\d;]*m", "", text).split())[:_LONGEST_CAUSE]
    return "".join(letter for letter in words if letter.isprintable())
