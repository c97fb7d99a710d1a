"""When two spellings are one label, in which order labels come, and how a side file finds them."""

import re
import unicodedata
from collections.abc import Collection, Hashable, Iterator, Sequence
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np

from mpants.formats.text.source import quoted
from mpants.jit.arrays import Ids, Longs
from mpants.model.errors import InputError
from mpants.model.messages import flag

# Blanks, soft hyphens, spaces without width, marks of direction and byte order marks.
_UNSEEN = "".join(map(chr, [*range(9, 14), *range(0x2000, 0x2010), *range(0x2028, 0x2030)]))
_UNSEEN += " \xa0\xad\u205f\u2060\u3000\ufeff"
# A no-break space, and the wide forms of ASCII that East Asian keyboards type.
_PLAIN = {0xA0: " "} | {0xFEE0 + code: chr(code) for code in range(33, 127)}
_ODD = re.compile(f"[\1\uff01-\uff5e{_UNSEEN.replace(' ', '')}]")
_WHOLE = re.compile(r"(-?[0-9]{1,400})(?:\.0*|,00?)?")
# As numpy's savetxt writes whole numbers.
_SCIENTIFIC = re.compile(r"-?[0-9](\.[0-9]+)?[eE]\+(0?[0-9]|1[0-4])")


class CaseConflict(InputError):
    """Two words that differ only in letter case or a last full stop; the later one is `at`."""

    def __init__(self, one: object = "", other: object = "", at: int = 0) -> None:
        how = "case" if str(one).lower() == str(other).lower() else "case or a full stop"
        remedy = f"say {flag('case', 'ignore')} if they are one, or {flag('case', 'keep')}"
        super().__init__(
            f"{quoted(str(one))} and {quoted(str(other))} differ only in {how}; {remedy}"
        )
        self.one, self.other, self.at = one, other, at

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


def interned(ends: list[Any]) -> tuple[Ids, list[Any]]:
    """Number the distinct values by first appearance; return each one's number, and the labels."""
    try:
        place = {label: at for at, label in enumerate(dict.fromkeys(ends))}
    except TypeError:
        stray = next((end for end in ends if not isinstance(end, Hashable)), "a list")
        raise InputError(f"{stray!r:.60} cannot be a vertex: it is not hashable") from None
    return np.fromiter(map(place.__getitem__, ends), np.uint32, len(ends)), list(place)


def unified(ids: Any, labels: list[Any], case: str | None) -> tuple[Ids, list[Any]]:
    """Merge the labels that are one, under their first spelling; put whole numbers in order."""
    text = "\0".join(labels) if set(map(type, labels)) == {str} else "\1"
    if re.fullmatch(r"[0-9\0]*", text) and "" not in labels and max(map(len, labels)) < 19:
        order = np.argsort(np.array(labels, np.int64), kind="stable")
        return np.argsort(order).astype(np.uint32)[ids], [labels[at] for at in order.tolist()]
    keys: list[Any] = list(takewhile(bool, map(_whole, labels)))
    if not (is_whole := len(keys) == len(labels)):
        if _are_plain(text, len(labels), case):
            return ids, labels
        keys = _by_case([_spelling(one) if isinstance(one, str) else one for one in labels], case)
    first: dict[Hashable, int] = {}
    firsts = [first.setdefault(key, at) for at, key in enumerate(keys)]
    kept = (
        sorted(first.values(), key=lambda at: int(keys[at])) if is_whole else list(first.values())
    )
    number = np.zeros(len(labels), np.uint32)
    number[kept] = np.arange(len(kept))
    return number[firsts][ids], [labels[at] for at in kept]


def _are_plain(text: str, count: int, case: str | None) -> bool:
    """Say quickly that no two labels are alike. The text has a NUL between each two."""
    is_odd = _ODD.search(text) or any(end in f"\0{text}\0" for end in ("\0 ", " \0", ".\0"))
    if is_odd or not unicodedata.is_normalized("NFC", text):
        return False
    return (
        case == "keep"
        or text.islower()
        or len(set(text.lower().split("\0"))) == count == text.count("\0") + 1
    )


def _spelling(label: str) -> str:
    text = label.strip(_UNSEEN)
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_PLAIN)


def _folded(text: str) -> str:
    return text.lower().removesuffix(".")


def _whole(label: object) -> str | None:
    """Spell a whole number without its decimals. Zeros in front stay, since `007` is a code."""
    text = str(label).strip(_UNSEEN)
    if match := _WHOLE.fullmatch(text):
        return match[1]
    return f"{float(text):.0f}" if _SCIENTIFIC.fullmatch(text) and float(text) % 1 == 0 else None


def _is_word(text: str) -> bool:
    return sum(map(str.isalpha, text)) > 1 and not any(map(str.isdigit, text))


def _by_case(keys: list[Any], case: str | None) -> list[Any]:
    folded = keys if case == "keep" else [_folded(k) if isinstance(k, str) else k for k in keys]
    if case is None and len(set(folded)) < len(folded):
        seen: dict[Hashable, Any] = {}
        for at, (key, lower) in enumerate(zip(keys, folded, strict=True)):
            if (other := seen.setdefault(lower, key)) != key and _is_word(key):
                raise CaseConflict(other, key, at)
    return folded if case == "ignore" else keys


class Places(Collection[Any]):
    """The places of some labels. A label is found as it is, and else in its other spellings."""

    def __init__(self, labels: Sequence[Any], case: str | None) -> None:
        self.labels, self.case = labels, case
        self._exact = {label: at for at, label in enumerate(labels)}

    def __len__(self) -> int:
        return len(self.labels)

    def __iter__(self) -> Iterator[str]:
        return map(str, self.labels)

    def __contains__(self, label: object) -> bool:
        key = self._key(label)
        return (
            label in self._exact
            or key in self._spelt
            or (self.case == "ignore" and _folded(key) in self._by_fold)
        )

    def find(self, labels: Sequence[Any]) -> Longs:
        """Return each one's place, or -1."""
        try:
            found = np.array([self._exact.get(label, -1) for label in labels], np.int64)
        except TypeError:
            raise InputError("a vertex must be one hashable value") from None
        for at in np.flatnonzero(found < 0).tolist():
            key = self._key(labels[at])
            found[at] = self._spelt.get(key, -1)
            if found[at] < 0 and self.case != "keep" and _folded(key) in self._by_fold:
                if self.case == "ignore":
                    found[at] = self._by_fold[_folded(key)]
                elif _is_word(key):
                    raise CaseConflict(self.labels[self._by_fold[_folded(key)]], labels[at], at)
        return found

    @staticmethod
    def _key(label: object) -> str:
        """A file's labels are texts, so 7 finds "7". A spreadsheet's `'=x` is the text `=x`."""
        if (text := str(label)).isascii() and text.isalnum():
            return text
        return _whole(text) or re.sub(r"^'(?=[-=+@])", "", _spelling(text))

    @cached_property
    def _spelt(self) -> dict[str, int]:
        return {self._key(self.labels[at]): at for at in reversed(range(len(self)))}

    @cached_property
    def _by_fold(self) -> dict[str, int]:
        return {_folded(key): at for key, at in self._spelt.items()}
