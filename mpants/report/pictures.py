"""What both plots share. matplotlib is optional, and loads only when a picture is asked for."""

import io
import logging
import warnings
from pathlib import Path
from typing import Any

from mpants.model.errors import InputError
from mpants.report.console import printable

KINDS = ("png", "svg", "pdf", "jpg", "jpeg")


def check_name(path: str) -> None:
    """Refuse a name that is no picture's."""
    if Path(path).suffix[1:].lower() not in KINDS:
        raise InputError(f"cannot draw {path}: the name must end in .png, .svg, .pdf or .jpg")


def check_plot(path: str) -> None:
    """Fail before the search if the picture could not be drawn after it."""
    check_name(path)
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    # Names and labels are plain text: a $ must not start a formula.
    load_matplotlib().rcParams.update({"text.parse_math": False, "text.usetex": False})


def load_matplotlib() -> Any:
    """Return the module, or say how to install it."""
    try:
        import matplotlib.backends.backend_agg
        import matplotlib.figure
    except ImportError:
        raise InputError("a picture needs matplotlib: pip install 'mpants[plot]'") from None
    return matplotlib


def plain(text: str) -> dict[str, Any]:
    """Return the keywords of `Text.set` that show a user's text as it is, in any format."""
    return {"text": printable(text), "parse_math": False, "usetex": False}


def new_figure(width: float, height: float) -> Any:
    """Make a figure that needs no screen."""
    return load_matplotlib().figure.Figure(figsize=(width, height), dpi=100)


def encode(figure: Any, path: str) -> bytes:
    """Return the picture in the format that the name asks for."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=Path(path).suffix[1:].lower())
    return buffer.getvalue()
