"""How kernels are compiled: without the GIL, without allocation, and cached on disk."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any, TypeAlias, TypeVar

import numba
from numba.core import event
from numpy.typing import NDArray

from . import interpreter
from .kernel_cache import EDITION, KernelCache

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

integer: Callable[[Any], int] = numba.int64
"""Makes an ordinary integer. Numba would compile a helper anew for each literal, and each width, passed to it."""

# Kernels work in arrays that the caller allocated. That lets Numba drop reference counting (`_nrt`),
# which costs an atomic operation for each array in each call.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_ENGINE = __name__.rsplit(".", 2)[0]
KERNELS: list[Any] = []
"""Those of the modules that have been imported."""


class _Announcer(event.Listener):
    """Says once why nothing seems to happen."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        if not self.announced and compilation.data["dispatcher"].__module__.startswith(_ENGINE):
            self.announced = True
            logging.getLogger("twophase").info(
                "Compiling parts of the solver on their first use; this can take a minute. "
                "`twophase compile` does it once for all."
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. While its work is tiny and it is not in the cache, Python runs it."""
    # The cache is filed by qualified name, so that two versions can share a folder.
    function.__qualname__ += f"_{EDITION}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # nowhere can be written to, so each process compiles for itself
        dispatcher._cache = KernelCache(function)
    compile_for = dispatcher._compile_for_args

    def on_new_types(*arguments: Any) -> Callable[..., Any]:
        if interpreter.can_afford(arguments) and not is_cached():
            return partial(interpreter.run, function, compile_for)
        return compile_for(*arguments)

    is_cached = cache(lambda: isinstance(dispatcher._cache, KernelCache) and dispatcher._cache.holds_any())
    dispatcher._compile_for_args = on_new_types
    KERNELS.append(dispatcher)
    return dispatcher


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of them."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Compile a helper so small that passing its arguments would cost more than its work."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
