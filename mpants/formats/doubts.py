"""The one way to say that a file could be read another way."""

from mpants.model.errors import FormatError


def doubt(taken: str, otherwise: str, remedy: str) -> str:
    """Warn of the reading that was taken, the one that might be meant, and what settles it."""
    return f"warning: {taken}; if {otherwise}, {remedy}"


def hinted(error: FormatError, otherwise: str, remedy: str) -> FormatError:
    """Add to a refusal the reading under which the file might be sound."""
    return FormatError(f"{error} (if {otherwise}, {remedy})")
