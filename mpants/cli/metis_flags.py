"""METIS's command lines: `-flag=value`, `-flag value` or `--flag`, shortened or not, anywhere."""

import re
from collections.abc import Mapping, Sequence

from mpants.model.errors import InputError

# What a flag takes, as a pattern and in words. A switch takes None.
Value = tuple[str, str] | None

DECIMAL = r"\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
# METIS reads the digits before a point and drops the rest.
WHOLE = (r"[-+]?\d{1,18}(\.\d*)?", "a whole number")
FILE = (r"(?s).+", "a file")
# All stand-ins take these, which must be typed in full so that no short form becomes ambiguous.
_OWN: dict[str, Value] = {
    **dict.fromkeys(("t", "time-limit"), (DECIMAL, "a number of seconds")),
    "workers": (r"\d{1,9}|auto", "a number or auto"),
}


def one_of(*choices: str) -> Value:
    """Declare a flag that takes one of these words."""
    return "|".join(choices), " or ".join(choices)


def parse(
    words: Sequence[str], program: str, known: Mapping[str, Value]
) -> tuple[dict[str, str], list[str]]:
    """Return the flags, by their full names, and the other words. `-time-limit` becomes `t`."""
    others: list[str] = []
    flags, rest = {}, iter(words)
    for word in rest:
        if word == "--":
            others += rest
        elif not re.match(r"--?[^\d]", word):
            others.append(word)
        else:
            typed, equals, value = re.sub(r"^-t(?=\d)", "t=", word).lstrip("-").partition("=")
            name = typed if typed in _OWN else _full_name(typed, program, known)
            if takes := _OWN.get(name) or known[name]:
                value = value if equals else next(rest, "")
                if not re.fullmatch(takes[0], value):
                    raise InputError(f"-{name} takes {takes[1]}, not {value!r}")
                value = value.partition(".")[0] if takes is WHOLE else value
            elif equals:
                raise InputError(f"-{name} takes no value")
            flags["t" if name == "time-limit" else name] = value
    return flags, others


def _full_name(typed: str, program: str, known: Mapping[str, Value]) -> str:
    names = [name for name in known if name.startswith(typed)]
    if typed in names or len(names) == 1:
        return typed if typed in names else names[0]
    cause = f"could be -{' or -'.join(names)}" if names and typed else f"is no flag of {program}"
    raise InputError(f"-{typed} {cause}; see mpants {program} -help")
