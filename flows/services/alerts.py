"""Messages through Apprise. Its addresses hold tokens, so they are named by their position and never shown."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from twophase_core.errors import plain_words
from twophase_core.settings.loading import load_alerts
from twophase_core.settings.sections import AlertSettings
from twophase_core.stopping import is_stopping

from . import terminal

_SEND_SECONDS = 30

log = logging.getLogger("twophase")


def send(alerts: AlertSettings, title: str, lines: list[str]) -> None:
    """An address that does not take the message is a warning, and never a failure."""
    title, body, delivered = terminal.plain(title), "\n".join(map(terminal.plain, lines)), set[int]()

    def deliver(position: int, service: Any) -> None:
        if service.notify(body=body, title=title, body_format="text", notify_type="warning"):
            delivered.add(position)

    # Threads that can be left behind: not every service of Apprise keeps to a time limit.
    threads = [threading.Thread(target=deliver, args=item, daemon=True) for item in _services(alerts).items()]
    deadline = time.monotonic() + _SEND_SECONDS
    for thread in threads:
        thread.start()
    for thread in threads:
        while thread.is_alive() and time.monotonic() < deadline and not is_stopping():
            thread.join(0.1)
    for position in sorted(set(range(1, len(threads) + 1)) - delivered):
        log.warning(f"The alert did not reach address {position} of alerts.urls. Check that address and its server.")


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
        own_study, alerts = load_alerts(config)
        # An unforeseen error may quote anything, a password included.
        cause = plain_words(error) or f"An unexpected {type(error).__name__}. The run's log has more."
        send(
            alerts, f"twophase: the run of {study or own_study}{f' for {day}' if day else ''} failed", cause.split("\n")
        )
        raise


def _services(alerts: AlertSettings) -> dict[int, Any]:
    if not alerts.urls:
        return {}
    own_log = logging.getLogger("apprise")
    own_log.propagate, own_log.handlers = False, [logging.NullHandler()]  # it quotes the addresses
    from apprise import Apprise

    return {position: Apprise(url.get_secret_value()) for position, url in enumerate(alerts.urls, 1)}
