"""From a file's bytes to UTF-8."""

from contextlib import suppress

from mpants.model.errors import FormatError

_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252")
_MARKS = (b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")
_HEAD_BYTES = 4096
_WINDOWS_NOTE = "note: the text is read as Windows-1252; if names look wrong, save it as UTF-8"


def as_utf8(name: str, data: bytes) -> tuple[bytes, tuple[str, ...]]:
    """Return the text in UTF-8, and the notes. Bytes of no known encoding stay as they are."""
    encoding = _unmarked_utf16(data)
    if not (encoding or data.isascii()):
        import chardet

        found = chardet.detect(
            data, include_encodings=_ENCODINGS, max_bytes=len(data), compat_names=False
        )
        encoding = found["encoding"]
    if encoding == "cp1252":
        with suppress(UnicodeError):  # A reader of numbers can do without the comments.
            return data.decode(encoding).encode(), (_WINDOWS_NOTE,)
    elif encoding and encoding.startswith(("utf-16", "utf-32")):
        try:
            return data.decode(encoding).encode(), ()
        except UnicodeError as error:
            raise FormatError(f"{name}: not valid {encoding.upper()} text ({error})") from None
    return data, ()


def _unmarked_utf16(data: bytes) -> str | None:
    """chardet misses this among bare numbers. Separators give a zero in every few pairs."""
    head = data[:_HEAD_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if len(data) % 2 or head.startswith(_MARKS):
        return None
    if max(even, odd) > max(len(head) // 64, 2 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
