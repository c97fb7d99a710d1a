"""pymetis's options and codes. Their names and numbers are those of METIS 5.1."""

from enum import IntEnum
from operator import index

# What METIS takes for "use the default".
UNSET = -1

OPType = IntEnum("OPType", "PMETIS KMETIS OMETIS", start=0)
PType = IntEnum("PType", "RB KWAY", start=0)
GType = IntEnum("GType", "DUAL NODAL", start=0)
CType = IntEnum("CType", "RM SHEM", start=0)
IPType = IntEnum("IPType", "GROW RANDOM EDGE NODE METISRB", start=0)
RType = IntEnum("RType", "FM GREEDY SEP2SIDED SEP1SIDED", start=0)
ObjType = IntEnum("ObjType", "CUT VOL NODE", start=0)
OptionKey = IntEnum(
    "OptionKey",
    "PTYPE OBJTYPE CTYPE IPTYPE RTYPE DBGLVL NITER NCUTS SEED NO2HOP MINCONN CONTIG COMPRESS"
    " CCORDER PFACTOR NSEPS UFACTOR NUMBERING HELP TPWGTS NCOMMON NOOUTPUT BALANCE GTYPE UBVEC",
    start=0,
)
_NAMES = frozenset(key.name.lower() for key in OptionKey)


class DebugLevel(IntEnum):
    """Accepted, and ignored."""

    INFO = 1
    TIME = 2
    COARSEN = 4
    REFINE = 8
    IPART = 16
    MOVEINFO = 32
    SEPINFO = 64
    CONNINFO = 128
    CONTIGINFO = 256
    MEMORY = 2048


class Options:
    """METIS's options, by their names in lower case. Those that are not set are -1.

    `ufactor`, `seed`, `contig`, `minconn` and `objtype` are honoured; docs/metis.md has the others.
    """

    def __init__(self, **options: int) -> None:
        for name, value in options.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> int:
        _check_name(name)
        return UNSET

    def __setattr__(self, name: str, value: int) -> None:
        _check_name(name)
        super().__setattr__(name, index(value))

    def set_defaults(self) -> None:
        """Forget every option that was set."""
        vars(self).clear()


def _check_name(name: str) -> None:
    if name not in _NAMES:
        raise AttributeError(f"METIS has no option {name!r}")
