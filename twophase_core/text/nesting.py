"""How deep brackets nest. Parsers recurse, so this is checked before they see a text."""

import re

import numpy as np

_STEPS = np.zeros(256, np.int8)
_STEPS[list(b"([{")], _STEPS[list(b")]}")] = 1, -1
_OTHERS = bytes(set(range(256)) - set(b"([{)]}"))
_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"', re.DOTALL)


def nests_deeper(text: str | bytes, limit: int) -> bool:
    data = text.encode(errors="replace") if isinstance(text, str) else text
    return _depth(_STRING.sub(b"", data) if b'"' in data else data) > limit


def _depth(data: bytes) -> int:
    return int(np.cumsum(_STEPS[np.frombuffer(data.translate(None, _OTHERS), np.uint8)], dtype=np.int32).max(initial=0))
