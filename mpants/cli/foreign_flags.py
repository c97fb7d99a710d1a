"""Refuse gpmetis's flags in the main command, where `-objtype=vol` would read as `-o`."""

import re

from mpants.model.errors import InputError

# What to say instead; {} is the flag's value.
EQUIVALENTS = {
    "objtype": "--objective {}",
    "contig": "--connected",
    "minconn": "--min-neighbours",
    "ufactor": "--imbalance {}",
    "ubvec": "--imbalance {}",
    "tpwgts": "--part-weights {}",
    "seed": "--seed {}",
    "ncuts": "-t SECONDS or --rounds N",
    "niter": "-t SECONDS or --rounds N",
    "nooutput": "-o /dev/null",
    "help": "--help",
    "ncommon": "--ncommon {}",
    "gtype": "--nodal for the nodal graph",
}
WITHOUT_EQUIVALENT = "ptype ctype iptype rtype no2hop dbglvl niparts ondisk dropedges"
# gpmetis takes two dashes too, but then these are mpants's own.
OWN = ("--seed", "--help", "--ncommon")


def refuse_gpmetis_flags(words: list[str]) -> None:
    """Raise at the first such flag, and name what it is here."""
    known = [*EQUIVALENTS, *WITHOUT_EQUIVALENT.split()]
    words = words[: words.index("--")] if "--" in words else words
    for word in words:
        flag, equals, value = word.partition("=")
        typed = flag.lstrip("-")
        if typed == flag or flag in OWN:
            continue
        # gpmetis takes abbreviations. Without a value, -obj is more likely -o with a name.
        is_short = bool(equals) and len(typed) > 2
        if name := next(
            (n for n in known if n == typed or (is_short and n.startswith(typed))), None
        ):
            instead = EQUIVALENTS.get(name, "").format(_value(name, value))
            advice = f"say {instead}" if instead else "leave it out"
            raise InputError(
                f"{word} is a flag of gpmetis; here, {advice}, or use `mpants gpmetis`"
            )


def _value(name: str, value: str) -> str:
    """Convert thousandths, and factors such as 1.03, to per cents."""
    figures = value.split()
    are_numbers = bool(figures) and all(re.fullmatch(r"\d{1,9}(\.\d*)?", one) for one in figures)
    if name == "ufactor":
        return f"{float(figures[0]) / 10:g}%" if are_numbers else "3% for a ufactor of 30"
    if name == "ubvec":
        shares = (f"{100 * (float(one) - 1):.4g}%" for one in figures)
        return ",".join(shares) if are_numbers else "3%,5% for 1.03 and 1.05"
    if name == "objtype":
        return "cut" if value == "cut" else "volume"
    return value or ("FILE" if name == "tpwgts" else "N")
