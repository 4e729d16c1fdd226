"""The Prefect server behind a command: the user's own, or one that runs for as long as the command does."""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

from prefect import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from twophase_core.errors import TwophaseError

from . import terminal
from .own_server import OwnServer

_DRAIN_SECONDS = 30
_RECORDING_SECONDS = 1.5  # the server saves what it is told in batches, once a second

log = logging.getLogger("twophase")


@contextmanager
def prefect_server(full: bool = False) -> Iterator[OwnServer | None]:
    """A `full` server schedules runs and has a UI. A temporary one only records runs, and starts sooner."""
    if api_url := get_current_settings().api.url:
        _check_reachable(api_url)
        try:
            yield None
        finally:
            _deliver_records()
        return
    with closing(OwnServer(full)) as server, temporary_settings({PREFECT_API_URL: server.api_url}):
        log.info(f"Starting a {'local' if full else 'temporary'} Prefect server. The first start takes half a minute.")
        server.start()
        if full:
            terminal.say(f"Prefect's UI: {server.api_url.removesuffix('/api')}")
        try:
            yield server
        finally:
            if server.is_alive():
                _deliver_records()
                time.sleep(0 if full else _RECORDING_SECONDS)  # a served run has ended a while before its server


def quiet_prefect() -> None:
    """Keep Prefect's account of each run to its UI: the command reports outcomes itself."""
    for handler in logging.getLogger().handlers:
        handler.addFilter(lambda record: record.levelno >= logging.ERROR and not record.name.endswith("_runs"))


def silence_prefect(only: str = "") -> None:
    """On the terminal. `only` is a pattern for the messages to leave out."""
    for handler in logging.getLogger().handlers:
        handler.addFilter(lambda record: not re.match(only, str(record.msg)))


def _deliver_records() -> None:
    APILogWorker.drain_all(timeout=_DRAIN_SECONDS)
    EventsWorker.drain_all(timeout=_DRAIN_SECONDS)


def _check_reachable(api_url: str) -> None:
    with get_client(sync_client=True) as client:
        failure = client.api_healthcheck()
    if failure:
        host = urlsplit(api_url).netloc.rpartition("@")[2]
        raise TwophaseError(
            f"The Prefect server at {host} does not answer ({type(failure).__name__}). "
            "Start it, correct or unset PREFECT_API_URL, or pass --no-prefect."
        )
