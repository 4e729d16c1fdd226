"""Work that can be stopped from outside, by a signal or a time limit, whatever it is doing.

Python can interrupt neither a compiled kernel nor a driver. So the work runs on a thread of its own, and the caller
only waits. Asked to stop, the work ends at its next `check` and cleans up; if it cannot, it is left behind, and
every later `check` keeps it from publishing.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

from .errors import TwophaseError

Result = TypeVar("Result")

_GRACE_SECONDS, _POLL_SECONDS = 2.0, 0.1
_THREAD_NAME = "twophase work"


class Stopped(TwophaseError):
    """The work was asked to stop."""


class _Request:
    def __init__(self) -> None:
        self.made, self.reason = threading.Event(), "The run was stopped."
        self.listeners: list[Callable[[], None]] = []

    def make(self) -> None:
        self.made.set()
        for listener in list(self.listeners):
            listener()


_request: ContextVar[_Request] = ContextVar("stop", default=_Request())  # noqa: B039 (the default is never made)


def supervised(work: Callable[[], Result], seconds: float = math.inf, overdue: str = "") -> Result:
    """The work's result. After `seconds` it is stopped, and `overdue` is the message."""
    request, outcome, deadline = _Request(), Future[Result](), time.monotonic() + seconds

    def deliver() -> None:
        _request.set(request)
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=copy_context().run, args=[deliver], name=_THREAD_NAME, daemon=True).start()
        while not wait([outcome], _POLL_SECONDS).done:
            if time.monotonic() > deadline:
                request.reason = overdue
                raise Stopped(overdue)
    except BaseException:
        request.make()
        wait([outcome], _GRACE_SECONDS)
        raise
    return outcome.result()


def is_work_left_behind() -> bool:
    workers = [thread for thread in threading.enumerate() if thread.name == _THREAD_NAME]
    for thread in workers:
        thread.join(_POLL_SECONDS)
    return any(thread.is_alive() for thread in workers)


def is_stopping() -> bool:
    return _request.get().made.is_set()


def check() -> None:
    pause(0)


def pause(seconds: float) -> None:
    request = _request.get()
    if request.made.wait(seconds):
        raise Stopped(request.reason)


@contextmanager
def on_stop(listener: Callable[[], None]) -> Iterator[None]:
    """For a block that cannot `check`: the listener has to make it end. It is called on another thread."""
    request = _request.get()
    request.listeners.append(listener)
    try:
        check()
        yield
    finally:
        request.listeners.remove(listener)
    check()
