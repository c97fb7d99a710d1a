"""How an option is declared: once, as a dataclass field.

The parser, the checks of the library's keywords and the checkpoint's identity all read the fields.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Self

from mpants.model.errors import InputError
from mpants.model.messages import flag


@dataclass(frozen=True)
class Declaration:
    """`tie` is a checkpoint's word for an option that changes the problem."""

    group: str
    help: str
    metavar: str | None = None
    kind: type = str
    least: float = 0
    most: float = math.inf
    choices: tuple[str, ...] | None = None
    short: str | None = None
    tie: str | None = None


def option(default: Any, *details: Any, **more: Any) -> Any:
    """Declare a field of an `OptionTable`, with the arguments of `Declaration`."""
    return field(default=default, metadata={"option": Declaration(*details, **more)})


def flag_of(name: str) -> str:
    """Return the command's spelling of a keyword."""
    return "-k" if name == "k" else "--" + name.replace("_", "-")


@dataclass(frozen=True)
class OptionTable:
    """Options that check their types, ranges and choices when they are made."""

    @classmethod
    def declared(cls) -> list[tuple[str, Any, Declaration]]:
        """Return each option's name, default and declaration."""
        public = (one for one in fields(cls) if one.metadata)
        return [(one.name, one.default, one.metadata["option"]) for one in public]

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Take this table's options from keywords or parsed flags, and leave the others."""
        return cls(**{one.name: given[one.name] for one in fields(cls) if one.name in given})

    def __post_init__(self) -> None:
        for name, default, declared in self.declared():
            if (value := getattr(self, name)) is not default:
                self._set(name, _checked(name, value, declared))

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)


def _checked(name: str, value: Any, declared: Declaration) -> Any:
    called = "the number of parts" if name == "k" else flag(name)
    if declared.choices and value not in declared.choices:
        raise InputError(f"{called} must be one of {', '.join(declared.choices)}, not {value!r}")
    if declared.kind is bool:
        return bool(value)
    if declared.kind is str:
        return value
    return checked_number(called, value, declared.kind, declared.least, declared.most)


def checked_number(flag: str, value: Any, kind: type, least: float, most: float = math.inf) -> Any:
    """Return the value as a plain int or float, if it is one and within its range."""
    number: Any = value
    if isinstance(value, bool) or not isinstance(value, Integral if kind is int else Real):
        raise InputError(f"{flag} must be a {'whole ' * (kind is int)}number, not {value!r}")
    if not least <= number <= most or number == math.inf:
        span = f"at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{flag} must be {span}{' and finite' * (number == most)}, not {value}")
    return kind(number)
