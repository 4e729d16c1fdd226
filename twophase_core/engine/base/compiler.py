"""How kernels are compiled: without the GIL, without allocation, and cached on disk."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numba
from numba.core import caching, event
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

integer: Callable[[Any], int] = numba.int64
"""Makes an ordinary integer. Numba would compile a helper anew for each literal, and each width, passed to it."""

# Kernels work in arrays that the caller allocated. That lets Numba drop reference counting (`_nrt`),
# which costs an atomic operation for each array in each call.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_ENGINE = __name__.rsplit(".", 2)[0]
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
_EDITION = hashlib.sha256(_SOURCES).hexdigest()[:8]


class _Announcer(event.Listener):
    """Says once why nothing seems to happen."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        if not self.announced and compilation.data["dispatcher"].__module__.startswith(_ENGINE):
            self.announced = True
            logging.getLogger("twophase").info(
                "Compiling parts of the solver on their first use; this can take a minute."
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


class _QuickCache(caching.FunctionCache):
    """Loads a kernel without first importing all that Numba could compile, which takes half a second."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._load_overload(signature, context)
        except Exception:  # a file cut short by a crash, say; compiling again replaces it
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk is no reason not to solve
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    # Numba's cache notices edits to a function's own file only, not to the files it calls into.
    # The cache is filed by qualified name, so that name carries a digest of the whole engine.
    function.__qualname__ += f"_{_EDITION}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # nowhere can be written to, so each process compiles for itself
        is_quick = hasattr(caching.FunctionCache, "_load_overload")
        dispatcher._cache = (_QuickCache if is_quick else caching.FunctionCache)(function)
    return dispatcher


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of them."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Compile a helper so small that passing its arguments would cost more than its work."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
