"""The Prefect server behind a command: the user's own, or one that runs for as long as the command does."""

import logging
import os
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from subprocess import PIPE, Popen
from urllib.parse import urlsplit

import httpx
from filelock import FileLock
from prefect import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from twophase_core.errors import TwophaseError

from . import terminal

_USUAL_PORT = 4200
_START_SECONDS = 300
_DRAIN_SECONDS = 30
_RECORDING_SECONDS = 1.5  # the server saves what it is told in batches, once a second

log = logging.getLogger("twophase")


@contextmanager
def prefect_server(full: bool = False) -> Iterator[None]:
    """A `full` server schedules runs and has a UI. A temporary one only records runs, and starts sooner."""
    if api_url := get_current_settings().api.url:
        _check_reachable(api_url)
        try:
            yield
        finally:
            _deliver_records()
        return
    port = _free_port(_USUAL_PORT if full else 0)
    api_url = f"http://127.0.0.1:{port}/api"
    with _own_server(port, api_url, full), temporary_settings({PREFECT_API_URL: api_url}):
        if full:
            terminal.say(f"Prefect's UI: {api_url.removesuffix('/api')}")
        try:
            yield
        finally:
            _deliver_records()
            time.sleep(_RECORDING_SECONDS)


def quiet_prefect() -> None:
    """Keep Prefect's account of each run to its UI: the command reports outcomes itself."""
    for handler in logging.getLogger().handlers:
        handler.addFilter(lambda record: record.levelno >= logging.ERROR and not record.name.endswith("_runs"))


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


def _free_port(wanted: int) -> int:
    with socket.socket() as probe:
        if os.name == "posix":  # where this only overlooks connections that are closing
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", wanted))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def _own_server(port: int, api_url: str, full: bool) -> Iterator[None]:
    settings = get_current_settings()
    settings.home.mkdir(parents=True, exist_ok=True)
    log_file = settings.home / "twophase-server.log"
    environment = {
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",  # the user's own settings, below, win
        **os.environ,
        **settings.to_environment_variables(exclude_unset=True),
        "PREFECT_API_URL": api_url,
        "PREFECT_SERVER_UI_ENABLED": str(full),
    }
    command = [sys.executable, "-P", "-m", f"{__package__}.server_process", str(port), "full" if full else "temporary"]
    log.info(f"Starting a {'local' if full else 'temporary'} Prefect server. The first start takes half a minute.")
    # One start at a time: two would both try to create Prefect's database.
    starting = FileLock(settings.home / "twophase-server.lock")
    with (
        starting,
        log_file.open("wb") as output,
        # In a session of its own, so that Ctrl-C leaves it up until the run's end is recorded.
        Popen(command, stdin=PIPE, stdout=output, stderr=output, env=environment, start_new_session=True) as process,
    ):
        with terminal.progress("start Prefect"):
            if not _comes_up(process, api_url):
                raise TwophaseError(f"The Prefect server did not start. See {log_file}, or pass --no-prefect.")
        starting.release()
        yield


def _comes_up(process: Popen[bytes], api_url: str) -> bool:
    deadline = time.monotonic() + _START_SECONDS
    with httpx.Client(trust_env=False) as client:
        while process.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                if client.get(f"{api_url}/health").is_success:
                    return True
            time.sleep(0.1)
    process.kill()
    return False
