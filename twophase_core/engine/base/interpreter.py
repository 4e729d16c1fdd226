"""Runs kernels as plain Python, which for a study of a dozen routes is far quicker than compiling them.

They see Python's integers, of any width, so their results are those of the compiled code. A process has a small
allowance of time for this. A call that overruns it is taken back and made again, compiled.
"""

import time
from collections.abc import Callable, Iterator
from types import FunctionType, SimpleNamespace
from typing import Any

import numba
import numpy as np

from .wide_integers import WideArray, product

allowance = SimpleNamespace(seconds=1.5, items=20_000)
"""What is left of its time, and the most items that a call's arrays may have."""

_STEPS_BETWEEN_LOOKS = 2_000
_namespaces: dict[str, dict[str, Any]] = {}


def can_afford(arguments: tuple[Any, ...]) -> bool:
    """After the first large call it never can, as the study is then not a small one."""
    if allowance.seconds > 0 and _count_items(arguments) > allowance.items:
        allowance.seconds = 0
    return allowance.seconds > 0


def run(function: Any, compile_for: Callable[..., Any], *arguments: Any) -> Any:
    call, started = _Call(), time.thread_time()
    try:
        return _as_python(function)(*call.handed(arguments))
    except Exception:  # out of time; or it did what only compiled code may, such as dividing by zero
        call.take_back()
        return compile_for(*arguments)(*arguments)
    finally:
        allowance.seconds -= time.thread_time() - started


def _count_items(value: Any) -> int:
    return sum(map(_count_items, value)) if isinstance(value, tuple) else getattr(value, "size", 0)


class _Call:
    def __init__(self) -> None:
        self.journal, self.steps = list[tuple[Any, Any, Any]](), 0
        self._deadline = time.thread_time() + allowance.seconds

    def handed(self, value: Any) -> Any:
        if isinstance(value, tuple):
            return getattr(type(value), "_make", tuple)(map(self.handed, value))
        if isinstance(value, np.ndarray):
            return self.cells(value)
        return value.item() if isinstance(value, np.generic) else value

    def cells(self, array: Any) -> "_Cells":
        return (_Wide if isinstance(array, WideArray) else _Records if array.dtype.names else _Cells)(array, self)

    def look_at_the_time(self) -> None:
        self.steps = 0
        if time.thread_time() > self._deadline:
            raise TimeoutError

    def take_back(self) -> None:
        for array, at, value in reversed(self.journal):
            array[at] = value


class _Cells:
    """An array as a kernel sees it."""

    def __init__(self, array: Any, call: _Call) -> None:
        self.array, self._call = array, call

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self.array)))

    @property
    def itemsize(self) -> int:
        return self.array.itemsize

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape

    def __getitem__(self, at: Any) -> Any:
        self._call.steps += 1
        if self._call.steps > _STEPS_BETWEEN_LOOKS:
            self._call.look_at_the_time()
        found = self.array[at]
        return self._call.cells(found) if isinstance(found, np.ndarray) else self._read(found, at)

    def __setitem__(self, at: Any, value: Any) -> None:
        self._call.journal.append((self.array, at, self.array[at].copy()))
        self._write(at, value)

    def _read(self, item: Any, at: Any) -> Any:
        return item.item()

    def _write(self, at: Any, value: Any) -> None:
        try:
            self.array[at] = value
        except OverflowError:
            self.array[at] = np.uint64(value % 2**64).astype(self.array.dtype)


class _Wide(_Cells):
    def _read(self, item: Any, at: Any) -> int:
        return int.from_bytes(item.tobytes(), "little", signed=True)

    def _write(self, at: Any, value: Any) -> None:
        self.array[at] = np.frombuffer(value.to_bytes(self.array.itemsize, "little", signed=True), self.array.dtype)[0]


class _Records(_Cells):
    def __init__(self, array: Any, call: _Call) -> None:
        super().__init__(array, call)
        self._fields = {name: _Cells(array[name], call) for name in array.dtype.names}

    def _read(self, item: Any, at: Any) -> "_Record":
        return _Record(self._fields, at)

    def _write(self, at: Any, value: Any) -> None:
        self.array[at] = tuple(getattr(value, name) for name in self._fields)


class _Record:
    def __init__(self, fields: dict[str, _Cells], at: int) -> None:
        self.__dict__.update(_fields=fields, _at=at)

    def __getattr__(self, name: str) -> Any:
        return self._fields[name].array.item(self._at)

    def __setattr__(self, name: str, value: Any) -> None:
        self._fields[name][self._at] = value


def _float(value: Any) -> float:
    """Word by word, as `wide_integers` rounds."""
    return (
        _float(value >> 64) * 2.0**64 + float(value % 2**64)
        if isinstance(value, int) and value >= 2**64
        else float(value)
    )


_NUMPY = SimpleNamespace(
    uint64=lambda value: int(value) % 2**64,
    uint32=lambda value: int(value) % 2**32,
    int32=int,
    floor=np.floor,
    sqrt=np.sqrt,
    inf=np.inf,
    nan=np.nan,
)


def _as_python(function: Any) -> Callable[..., Any]:
    """With its module's other kernels, and what Numba adds to Python, replaced likewise."""
    return FunctionType(
        function.__code__, _namespaces.setdefault(function.__module__, _Namespace(function.__globals__))
    )


class _Namespace(dict[str, Any]):
    def __init__(self, names: dict[str, Any]) -> None:
        super().__init__(float=_float)
        self._names = names

    def __missing__(self, name: str) -> Any:
        value = found = self._names[name]
        if hasattr(value, "py_func"):
            found = _as_python(value.py_func)
        for theirs, ours in ((np, _NUMPY), (numba.int64, int), (product, int.__mul__)):
            found = ours if value is theirs else found
        self[name] = found
        return found
