"""Messages through Apprise. Its addresses hold tokens, so they are named by their position and never shown."""

import json
import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from twophase_core.errors import plain_words
from twophase_core.settings.loading import load_alerts
from twophase_core.settings.sections import AlertSettings
from twophase_core.stopping import is_stopping

from . import terminal

_SEND_SECONDS = 30
_STARTED_ON = "_TWOPHASE_SERVE_ALERTS"

log = logging.getLogger("twophase")


class Letter(NamedTuple):
    address: int  # its position in alerts.urls
    title: str
    lines: tuple[str, ...]


def send_failure(alerts: AlertSettings, title: str, lines: list[str]) -> None:
    deliver(alerts, [Letter(at, title, tuple(lines)) for at, _ in enumerate(alerts.urls or (), 1)], "failure")


def deliver(alerts: AlertSettings, letters: list[Letter], kind: str, then: str = "") -> list[Letter]:
    """Those that arrived. An address that does not take one is a warning, and never a failure."""
    services, delivered = _services(alerts) if letters else {}, list[Letter]()
    letters = [letter for letter in letters if letter.address in services]

    def to(address: int) -> None:
        for letter in (each for each in letters if each.address == address):
            title, body = terminal.plain(letter.title), "\n".join(map(terminal.plain, letter.lines))
            if not services[address].notify(body=body, title=title, body_format="text", notify_type=kind):
                return
            delivered.append(letter)

    # Threads that can be left behind: not every service of Apprise keeps to a time limit.
    threads = [threading.Thread(target=to, args=[address], daemon=True) for address in services]
    deadline = time.monotonic() + _SEND_SECONDS
    for thread in threads:
        thread.start()
    for thread in threads:
        while thread.is_alive() and time.monotonic() < deadline and not is_stopping():
            thread.join(0.1)
    arrived = list(delivered)
    for address in sorted({letter.address for letter in letters if letter not in arrived}):
        log.warning(
            f"The alert did not reach address {address} of alerts.urls. Check that address and its server.{then}"
        )
    return arrived


def remember_for_runs(study: str, alerts: AlertSettings) -> None:
    """The runs that this process starts can then tell of a settings file that has become unreadable."""
    os.environ[_STARTED_ON] = json.dumps([study, [url.get_secret_value() for url in alerts.urls or ()]])


def address_faults(alerts: AlertSettings) -> list[str]:
    return [
        f"alerts.urls: address {position} is not one that Apprise knows. Write it as in its manual, such as "
        "mailto://user:password@example.org or json://host/path."
        for position, service in _services(alerts).items()
        if not len(service)
    ]


@contextmanager
def failure_alerted(config: Path, study: str | None, day: date | None) -> Iterator[None]:
    """It reads the settings for itself, since they may be what fails."""
    try:
        yield
    except Exception as error:
        own_study, alerts = load_alerts(config, *json.loads(os.environ.get(_STARTED_ON, "[]")))
        # An unforeseen error may quote anything, a password included.
        cause = plain_words(error) or f"An unexpected {type(error).__name__}. The run's log has more."
        send_failure(
            alerts, f"twophase: the run of {study or own_study}{f' for {day}' if day else ''} failed", cause.split("\n")
        )
        raise


def _services(alerts: AlertSettings) -> dict[int, Any]:
    if not alerts.urls:
        return {}
    own_log = logging.getLogger("apprise")
    own_log.propagate, own_log.handlers = False, [logging.NullHandler()]  # it quotes the addresses
    from apprise import Apprise, OverflowMode

    services = {}
    for position, url in enumerate((each.get_secret_value() for each in alerts.urls), 1):
        services[position] = Apprise(url)
        for server in services[position] if "overflow=" not in url else ():
            server.overflow_mode = OverflowMode.SPLIT
    return services
