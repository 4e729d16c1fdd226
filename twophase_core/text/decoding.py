"""Files to bytes, and bytes to text, however Windows saved them."""

import codecs
from pathlib import Path

from ..errors import InputError

UNDECODED = "\ufffd"
LARGEST_FILE = 1_000_000_000

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = LARGEST_FILE) -> bytes:
    try:
        if path.stat().st_size > limit:
            raise InputError(
                f"{path.name} is larger than {limit // 10**6:,} MB, the limit. Leave out what is not needed."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


class NotUnicode(Exception):
    """A file needs a code page."""

    def __init__(self, data: bytes) -> None:
        self.data = data


def decode(data: bytes, encoding: str | None, errors: str = "replace") -> str:
    """Bytes that do not decode become UNDECODED. `errors` holds only where nothing names the encoding."""
    named = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    name = named or _unmarked(data[:2000])
    return data.decode(name, errors if name == "utf-8" and not named else "replace").lstrip("\ufeff")


def decode_table(data: bytes, encoding: str | None, code_page: str | None) -> str:
    try:
        return decode(data, encoding, "strict")
    except UnicodeDecodeError:
        if code_page is None:
            raise NotUnicode(data) from None
    # Lines from one program may be added to another's file. But a rare line is valid UTF-8 only by chance.
    lines = data.splitlines(keepends=True)
    as_utf8 = {line: line.decode(errors="replace") for line in lines if not line.isascii()}
    valid = {line: text for line, text in as_utf8.items() if UNDECODED not in text}
    if 3 * len(valid) < len(as_utf8):
        return data.decode(code_page, "replace")
    return "".join(valid.get(line) or line.decode(code_page, "replace") for line in lines)


def _unmarked(start: bytes) -> str:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) // 8:
        return "utf-8"
    return "utf-16-le" if odd > even else "utf-16-be"
