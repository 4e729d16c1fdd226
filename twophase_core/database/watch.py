"""A watch on one connection, so that no wait for a database is silent or endless."""

import logging
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from typing import Any

import sqlalchemy as sa

from ..stopping import is_stopping

_NOTICE_SECONDS, _POLL_SECONDS = 10, 0.1

log = logging.getLogger("twophase")


class Watch:
    """Breaks the connection when the run is stopped, or when the database has been silent for `seconds`."""

    def __init__(self, where: str, seconds: float) -> None:
        self._where, self._seconds = where, seconds
        self.heard_at, self.is_patient, self.gave_up = time.monotonic(), False, False

    @contextmanager
    def over(self, connection: sa.Connection) -> Iterator[None]:
        finished, token = threading.Event(), _watch.set(self)
        sa.event.listen(connection, "before_cursor_execute", lambda *_: heard())
        heard()
        thread = threading.Thread(target=copy_context().run, args=[self._keep, connection, finished], daemon=True)
        thread.start()
        try:
            yield
        finally:
            finished.set()
            thread.join()
            _watch.reset(token)

    def _keep(self, connection: sa.Connection, finished: threading.Event) -> None:
        noticed = None
        while not finished.wait(_POLL_SECONDS):
            silence = time.monotonic() - self.heard_at
            self.gave_up = silence > self._seconds and not self.is_patient
            if self.gave_up or is_stopping():
                with suppress(Exception):  # it may have broken by itself just now
                    _interrupt(connection.engine, connection.connection.driver_connection)
                return
            if silence > _NOTICE_SECONDS and noticed != self.heard_at:
                noticed = self.heard_at
                log.warning(f"Waiting for {self._where}: a table may be locked, or a statement slow.")


_watch: ContextVar[Watch] = ContextVar("watch")


def heard() -> None:
    """The database has answered. Statements say so themselves; loops that fetch or copy have to."""
    _watch.get().heard_at = time.monotonic()


@contextmanager
def patiently() -> Iterator[None]:
    """For statements that have a limit of their own, or that take as long as their table is large."""
    watch = _watch.get()
    watch.is_patient = True
    try:
        yield
    finally:
        heard()
        watch.is_patient = False


def _interrupt(engine: sa.Engine, driver: Any) -> None:
    if hasattr(driver, "interrupt"):  # SQLite, DuckDB
        driver.interrupt()
        return
    cancelling = threading.Thread(target=_cancel, args=[engine, driver], daemon=True)
    cancelling.start()
    cancelling.join(1)
    descriptor = driver.fileno() if hasattr(driver, "fileno") else driver._sock.fileno()
    with socket.socket(fileno=os.dup(descriptor)) as line:
        line.shutdown(socket.SHUT_RDWR)


def _cancel(engine: sa.Engine, driver: Any) -> None:
    """Ask the server to stop working on it, too. One that is frozen will not answer."""
    with suppress(Exception):
        if hasattr(driver, "thread_id"):
            with engine.connect() as other:
                other.exec_driver_sql(f"KILL QUERY {driver.thread_id()}")
        else:
            driver.cancel_safe(timeout=1)
