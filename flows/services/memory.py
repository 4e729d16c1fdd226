"""Handing freed memory back to the system."""

import ctypes
import sys

import pyarrow as pa


def give_back_memory() -> None:
    """NumPy and Arrow have an allocator each, and neither can use what the other keeps."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):  # musl has none
        trim(0)
