"""An OpenStreetMap file, and what it says that osmium does not read."""

import bz2
import gzip
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ....errors import InputError, needing_maps, quoted

with needing_maps():
    import osmium

_DELETED = re.compile(rb"<(node|way|relation) [^>]*action=.delete[^>]*")
_FAILURE = re.compile(rb"<remark>\s*([^<]*?error[^<]*?)\s*</remark>")
_CHUNK, _LONGEST_TAG = 1 << 22, 4096


def osm_file(path: Path) -> Any:
    """With its format, which osmium would take from a name in lower case only."""
    name = path.name.lower()
    return osmium.io.File(str(path.absolute()), "pbf" if name.endswith(".pbf") else name[name.rindex(".osm") + 1 :])


def deleted_in(path: Path) -> set[tuple[str, int]]:
    """The objects that an editor has marked, each with the first letter of its type. Refuses a failed download."""
    deleted = set[tuple[str, int]]()
    for text in _chunks(path):
        if b"<remark" in text and (failure := _FAILURE.search(text)):
            raise InputError(
                f"{path.name} is not whole: Overpass says {quoted(failure[1].decode(errors='replace'))}. Download it "
                "again, with a longer timeout or a smaller area."
            )
        for tag in _DELETED.finditer(text) if b"delete" in text else ():
            deleted |= {(tag[1].decode()[0], int(number)) for number in re.findall(rb" id=.(-?\d+)[\"']", tag[0])}
    return deleted


def _chunks(path: Path) -> Iterator[bytes]:
    """They overlap, so that each tag is whole in one of them."""
    opener: Any = {".osm": open, ".gz": gzip.open, ".bz2": bz2.open}.get(path.suffix.lower())
    if opener:
        with opener(path, "rb") as file:
            text = b""
            while more := file.read(_CHUNK):
                yield (text := text[-_LONGEST_TAG:] + more)
