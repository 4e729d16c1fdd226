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


def decode(data: bytes, encoding: str | None) -> str:
    """Bytes that do not decode become UNDECODED. A legacy code page cannot be told from the bytes alone."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    return data.decode(marked or encoding or _unmarked(data[:2000]), "replace").lstrip("\ufeff")


def _unmarked(start: bytes) -> str:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) // 8:
        return "utf-8"
    return "utf-16-le" if odd > even else "utf-16-be"
