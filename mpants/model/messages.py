"""Messages know their kind, and name options as their reader types them: as flags or keywords."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_for_library = ContextVar("for_library", default=False)


class Note(str):
    """One line for the user, with its prefix. `note` and `warning` make one."""


class Caution(Note):
    """A note that `--quiet` keeps, and that the library passes to `warnings.warn`."""


def note(text: str) -> Note:
    """Say how something was read or done."""
    return Note(f"note: {text}")


def warning(text: str) -> Caution:
    """Say what is odd. The result must be right all the same."""
    return Caution(f"warning: {text}")


def flag(name: str, *values: object) -> str:
    """Spell an option: `--merge sum|max` for the command, `merge="sum"|"max"` for the library.

    True stands for a switch, and a word in capitals for what the user fills in.
    """
    if not _for_library.get():
        typed = "|".join(str(value) for value in values if value is not True)
        return f"--{name.replace('_', '-')} {typed}".rstrip()
    quoted = (f'"{v}"' if isinstance(v, str) and not v.isupper() else str(v) for v in values)
    return f"{name}={'|'.join(quoted)}"


@contextmanager
def for_library() -> Iterator[None]:
    """Let the block's messages name keywords."""
    token = _for_library.set(True)
    try:
        yield
    finally:
        _for_library.reset(token)
