"""Values, named tuples and arrays as bytes, and back. Unpacking runs no code, and builds only the classes named."""

import hashlib
import json
import struct
import zlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

_HEAD = struct.Struct("<QQ")  # a checksum of the rest, and the length of its JSON
_ALIGNMENT = 64


def packed(value: Any) -> list[Any]:
    """As buffers, to be written one after another."""
    blocks = list[Any]()
    text = json.dumps(_described(value, blocks), separators=(",", ":")).encode()
    sizes = json.dumps([len(block) for block in blocks]).encode()
    body = [text := b"[%b,%b]" % (sizes, text), bytes(-(_HEAD.size + len(text)) % _ALIGNMENT)]
    body += (part for block in blocks for part in (block, bytes(-len(block) % _ALIGNMENT)))
    checksum = 0
    for part in body:
        checksum = zlib.crc32(part, checksum)
    return [_HEAD.pack(checksum, len(text)), *body]


def digest_of(value: Any) -> str:
    digest, blocks = hashlib.sha256(), list[Any]()
    digest.update(json.dumps(_described(value, blocks)).encode())
    for block in blocks:
        digest.update(b"%d:" % len(block))
        digest.update(block)
    return digest.hexdigest()[:40]


def unpacked(data: Any, classes: Iterable[type]) -> Any:
    """`data` is an array of bytes, which the arrays go on to use. Raises ValueError if it is not whole."""
    checksum, length = _HEAD.unpack_from(data) if len(data) >= _HEAD.size else (-1, 0)
    if checksum != zlib.crc32(data[_HEAD.size :]):
        raise ValueError("The checksum is wrong.")
    (sizes, description), at, blocks = json.loads(data[_HEAD.size :][:length].tobytes()), _HEAD.size + length, []
    for size in sizes:
        at += -at % _ALIGNMENT
        blocks.append(data[at : (at := at + size)])
    return _built(description, blocks, {each.__name__: each for each in classes})


def _described(value: Any, blocks: list[Any]) -> Any:
    """All that is no plain value becomes a list that begins with its kind."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        blocks.append(np.ascontiguousarray(value).reshape(-1).view(np.uint8))
        return ["array", len(blocks) - 1, value.dtype.str, value.shape]
    if isinstance(value, pa.Array):
        blocks.append(pa.record_batch([value], ["values"]).serialize())
        return ["texts", len(blocks) - 1]
    if isinstance(value, tuple | list | np.ndarray):
        return [type(value).__name__, *(_described(each, blocks) for each in value)]
    return value.item() if isinstance(value, np.generic) else value


def _built(description: Any, blocks: list[Any], classes: Mapping[str, Any]) -> Any:
    if not isinstance(description, list):
        return description
    kind, *parts = description
    if kind == "array":
        return blocks[parts[0]].view(parts[1]).reshape(parts[2])
    if kind == "texts":
        texts = pa.ipc.read_record_batch(pa.py_buffer(blocks[parts[0]]), pa.schema({"values": pa.string()}))[0]
        texts.validate()
        return texts
    parts = [_built(each, blocks, classes) if isinstance(each, list) else each for each in parts]
    if kind in ("list", "tuple", "ndarray"):
        return parts if kind == "list" else tuple(parts) if kind == "tuple" else np.array(parts, object)
    return classes[kind]._make(parts)
