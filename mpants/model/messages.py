"""Messages know their kind, and name options as their reader types them: as flags or keywords."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Self

_for_library = ContextVar("for_library", default=False)


class Note(str):
    """One line for the user, with its prefix. `note` and `warning` make one."""

    prefix = "note: "

    @property
    def text(self) -> str:
        """The line without its prefix."""
        return self[len(self.prefix) :]

    def about(self, subject: str) -> Self:
        """Return the same message, naming its file or the like."""
        return type(self)(f"{self.prefix}{subject}: {self.text}")


class Caution(Note):
    """A note that `--quiet` keeps. The library passes those of reading to `warnings.warn`."""

    prefix = "warning: "


class Aside(Caution):
    """A caution that the library only lists, since programs meet its cause every day."""


class Miss(Caution):
    """An option is not met. The library passes it on as an `UnmetWarning`."""


def note(text: str) -> Note:
    """Say how something was read or done."""
    return Note(Note.prefix + text)


def warning(text: str, kind: type[Caution] = Caution) -> Caution:
    """Say what is odd. The result must be right all the same."""
    return kind(kind.prefix + text)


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
