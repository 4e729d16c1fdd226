"""How kernels are compiled: without the GIL, without allocation, and cached on disk."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numba
from numba.core import event
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels work in arrays that the caller allocated. That lets Numba drop reference counting (`_nrt`),
# which costs an atomic operation for each array in each call.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_EDITION = hashlib.sha256(_SOURCES).hexdigest()[:8]


class _Announcer(event.Listener):
    """Says once why nothing seems to happen."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        if not self.announced and compilation.data["dispatcher"].__module__.startswith(__package__):
            self.announced = True
            logging.getLogger("twophase").info("Compiling the solver. This takes about 20 s, and only once.")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    # Numba's cache notices edits to a function's own file only, not to the files it calls into.
    # The cache is filed by qualified name, so that name carries a digest of the whole engine.
    function.__qualname__ += f"_{_EDITION}"
    return numba.njit(cache=True, **_OPTIONS)(function)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of them."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Compile a helper so small that passing its arguments would cost more than its work."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
