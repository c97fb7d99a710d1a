"""The search options, checked once for the command and the library alike."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from mpants.errors import InputError
from mpants.limits import MAX_ANTS

DEFAULT_K = 16
METHODS = ("auto", "paper", "colony", "multilevel")
EXCHANGES = ("best", "all", "none")


@dataclass(frozen=True)
class Options:
    """docs/command.md says what each means."""

    k: int = DEFAULT_K
    time_limit: float | None = None
    rounds: int | None = None
    target_cut: float | None = None
    seed: int = 0
    method: str = "auto"
    ants: int | None = None
    pm: float | None = None
    pc: float | None = None
    exchange: str = "best"
    exchange_every: int = 1
    imbalance: float | None = None
    part_weights: tuple[float, ...] | None = None
    connected: bool = False

    def __post_init__(self) -> None:
        for name, least in (
            ("k", 1),
            ("rounds", 1),
            ("seed", 0),
            ("ants", 1),
            ("exchange_every", 1),
        ):
            self._check_number(name, Integral, least, MAX_ANTS if name == "ants" else math.inf)
        for name in ("time_limit", "target_cut", "imbalance", "pm", "pc"):
            self._check_number(name, Real, 0, 1 if name in ("pm", "pc") else math.inf)
        if self.time_limit == 0:
            raise InputError("--time-limit must be positive, not 0")
        for name, choices in (("method", METHODS), ("exchange", EXCHANGES)):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"--{name} must be one of {', '.join(choices)}, not {value!r}")
        if self.pm is not None or self.pc is not None:
            if self.method not in ("auto", "paper"):
                raise InputError(f"--pm and --pc belong to --method paper, not {self.method}")
            object.__setattr__(self, "method", "paper")
        if self.connected and self.method == "paper":
            raise InputError("--connected needs --method auto, colony or multilevel, not paper")
        if self.part_weights is not None and len(self.part_weights) != self.k:
            raise InputError(f"{len(self.part_weights)} part weights are given for {self.k} parts")

    def _check_number(self, name: str, kind: type, least: float, most: float) -> None:
        value = getattr(self, name)
        if value is None and name not in ("k", "seed", "exchange_every"):
            return
        flag = "the number of parts" if name == "k" else "--" + name.replace("_", "-")
        if isinstance(value, bool) or not isinstance(value, kind):
            noun = "a whole number" if kind is Integral else "a number"
            raise InputError(f"{flag} must be {noun}, not {value!r}")
        number = getattr(self, name)
        if not least <= number <= most or number == math.inf:
            span = f"at least {least}" if most == math.inf else f"from {least} to {most}"
            raise InputError(
                f"{flag} must be {span}{' and finite' * (number == most)}, not {value}"
            )
        object.__setattr__(self, name, int(number) if kind is Integral else float(number))


def parse_imbalance(given: float | str | None) -> float | None:
    """Read `0.03` or `3%`. A bare 3 could mean either."""
    if given is None:
        return None
    text = str(given).strip()
    try:
        value = float(text.removesuffix("%"))
    except ValueError:
        raise InputError(f"--imbalance must look like 0.03 or 3%, not {given!r}") from None
    if text.endswith("%"):
        return value / 100
    if 1 <= value < math.inf:
        raise InputError(
            f"--imbalance {value:g} is ambiguous: did you mean {value:g}% ({value / 100:g}),"
            f" or {100 * value:g}%?"
        )
    return value
