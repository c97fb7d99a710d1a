"""From a file's bytes to UTF-8."""

from mpants.model.errors import FormatError, InputError
from mpants.model.messages import flag

_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# Those in which spreadsheets save plain CSV.
_CODE_PAGES = ("cp874", "cp932", "cp949", "gb18030", "big5hkscs", *map("cp125{}".format, range(8)))


def decoded(
    name: str, data: bytes, encoding: str | None, usual: str | None
) -> tuple[bytes, str | None]:
    """Return the text in UTF-8, and its code page if one was detected."""
    found = None
    if not encoding:
        # chardet is slow to load, and takes a text that opens with OTTO or ID3 for binary data.
        if b"\0" not in data and (data.isascii() or data.decode(errors="ignore").encode() == data):
            return data, None
        import chardet

        found = chardet.detect(
            data,
            max_bytes=len(data),
            include_encodings=_UNICODE + _CODE_PAGES * (not usual),
            no_match_encoding=None,
            compat_names=False,
        )["encoding"]
    remedy = f"say which with {flag('encoding', 'NAME')}, or save the file as UTF-8"
    if not (encoding := encoding or found or usual):
        raise FormatError(f"{name}: this is binary data, or text of an unknown encoding; {remedy}")
    try:
        return data.decode(encoding).encode(), None if found in _UNICODE else found
    except LookupError:
        raise InputError(f"{flag('encoding', encoding)} is no encoding of text") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise FormatError(
            f"{name}, line {line}: the encoding is not {encoding}; {remedy}"
        ) from None
