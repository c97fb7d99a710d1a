"""Messages are written with the command's flags; the library's users get their keywords."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from mpants.model.errors import MpantsError
from mpants.model.messages import for_library
from mpants.model.options import Inputs, Options, Reading

_DECLARED = {name: one for table in (Options, Inputs, Reading) for name, _, one in table.declared()}
_FORMATS = "edgelist|adjlist|matrix|metis|dimacs|mtx|scotch|gml|graphml|gexf|pajek|json|mesh|npz"
_FORMATS += "|gset|parquet"
_FLAG = r"""(?<![\w/.'"-])--([a-z][a-z-]*)(?: ([\w|]+(?:[.:,][\w\[\]]+|\[,\w+\])*%?))?"""


def with_keywords(message: str) -> str:
    """Turn `--merge sum` into `merge="sum"`, and `--time-limit` into `time_limit=`."""
    return type(message)(re.sub(_FLAG, _keyword, message)) if "--" in message else message


def _keyword(match: re.Match[str]) -> str:
    name, word = match[1].replace("-", "_"), match[2] or ""
    if (declared := _DECLARED.get(name)) is None:
        return match[0]
    rest = f" {word}" * bool(word)
    if declared.kind is bool:
        return f"{name}=True{rest}"
    choices = _FORMATS.split("|") if name == "format" else declared.choices or ()
    if all(one in choices for one in word.split("|")):
        return name + "=" + "|".join(f'"{one}"' for one in word.split("|"))
    if re.fullmatch(r"[\d.]+|[A-Z]\b.*|[A-Z]{2}.*", word):
        return f"{name}={word}"
    return f'{name}="{word}"' if word[:1].isdigit() else f"{name}={rest}"


@contextmanager
def in_keywords() -> Iterator[None]:
    """Reword the errors that leave the block."""
    try:
        with for_library():
            yield
    except MpantsError as error:
        error.args = (with_keywords(str(error)),)
        raise
