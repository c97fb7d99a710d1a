"""gpmetis's command line: `-flag=value`, `-flag value` or `--flag`, shortened or not, anywhere."""

import re
from collections.abc import Sequence

from mpants.model.errors import InputError

HELP = """\
Usage: mpants gpmetis [options] graphfile nparts

Partition a METIS graph as gpmetis does, and write graphfile.part.nparts.

  -ufactor=N        every part within N/1000 of its target (default: 30, or 1 with -ptype=rb)
  -ubvec="1.02 1.2" the same for each weight of a vertex, as factors
  -tpwgts=FILE      each part's share
  -objtype=cut|vol  what to minimise
  -contig           connected parts
  -ptype=kway|rb    sets the default of -ufactor, and nothing else
  -seed=N
  -nooutput         write no file
  -t SECONDS        search this long, instead of making one quick pass

Accepted and ignored: -ctype -iptype -niparts -niter -ncuts -no2hop -ondisk -dropedges -dbglvl.
-minconn is not honoured, and gets a warning."""

_SWITCHES = ("contig", "minconn", "nooutput", "no2hop", "ondisk", "dropedges", "help")
_WHOLE, _DECIMAL = r"[-+]?\d{1,18}", r"\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
# What each flag takes, and how to say so.
_VALUES = {
    "ptype": ("kway|rb", "kway or rb"),
    "objtype": ("cut|vol", "cut or vol"),
    "ctype": ("rm|shem", "rm or shem"),
    "iptype": ("grow|random", "grow or random"),
    **dict.fromkeys(
        ("ufactor", "seed", "niter", "ncuts", "niparts", "dbglvl"), (_WHOLE, "a whole number")
    ),
    **dict.fromkeys(("t", "time-limit"), (_DECIMAL, "a number of seconds")),
    "ubvec": (rf"\s*{_DECIMAL}(\s+{_DECIMAL})*\s*", 'factors such as "1.02 1.2"'),
    "tpwgts": (r"(?s).+", "a file"),
}


def parse(words: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """Return the flags, by their full names, and the other words."""
    others: list[str] = []
    flags, rest = {}, iter(words)
    for word in rest:
        if word == "--":
            others += rest
        elif not re.match(r"--?[^\d]", word):
            others.append(word)
        else:
            typed, equals, value = re.sub(r"^-t(?=\d)", "t=", word).lstrip("-").partition("=")
            name = _full_name(typed)
            if name in _VALUES:
                value = value if equals else next(rest, "")
                if not re.fullmatch(_VALUES[name][0], value):
                    raise InputError(f"-{name} takes {_VALUES[name][1]}, not {value!r}")
            elif equals:
                raise InputError(f"-{name} takes no value")
            flags["t" if name == "time-limit" else name] = value
    return flags, others


def _full_name(typed: str) -> str:
    names = [name for name in (*_SWITCHES, *_VALUES) if name.startswith(typed)]
    if typed in names or len(names) == 1:
        return typed if typed in names else names[0]
    cause = f"could be -{' or -'.join(names)}" if names and typed else "is no flag of gpmetis"
    raise InputError(f"-{typed} {cause}; see mpants gpmetis -help")
