"""The nightly flow on its schedule."""

import os
import signal
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from prefect import serve
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType
from slugify import slugify

from twophase_core.errors import InputError, TwophaseError
from twophase_core.settings.study import Settings

from .nightly import nightly
from .services import alerts, terminal
from .services.cron import cron_faults
from .services.missed_nights import make_up_nights
from .services.own_server import OwnServer
from .services.server import prefect_server, silence_prefect
from .services.stores import all_obstacles


def serve_nightly(config: Path, settings: Settings) -> None:
    """Register the deployment and run it until stopped. Each run reads the settings file afresh."""
    if os.name != "posix":
        raise TwophaseError(
            "`serve` needs Linux or macOS, whose signals it stops by. On Windows, have the Task Scheduler start "
            "`twophase run --no-prefect` each night, or serve from WSL or a container."
        )
    if faults := cron_faults(settings.schedule.cron):
        raise InputError(*faults)
    terminal.warn([*all_obstacles(settings), *alerts.address_faults(settings.alerts)])
    alerts.remember_for_runs(settings.study, settings.alerts)
    name, parameters = deployment_name(settings.study), {"config": str(config.absolute()), "study": settings.study}
    with prefect_server(full=True) as own_server, _ending_with(own_server, settings):
        deployment = nightly.to_deployment(
            name=name,
            schedule=Cron(settings.schedule.cron, timezone=settings.timezone),
            parameters=parameters,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        terminal.say(
            f"Serving {settings.study} on the schedule {settings.schedule.cron!r}, {settings.timezone}. Ctrl-C stops."
        )
        for day in make_up_nights(f"{nightly.name}/{name}", parameters, settings):
            terminal.say(f"The run for {day} was cut short, and is run again.")
        silence_prefect("SIGTERM received|Cancell|Process for flow run.*(SIGTERM|-15)")
        # The schedule stays active while this process is down, so a missed night is run when it is back.
        serve(deployment, pause_on_shutdown=False, print_starting_message=False, limit=1)  # type: ignore[arg-type]
    terminal.tell(["Stopped. A night that was cut short is run again at the next start."])


@contextmanager
def _ending_with(server: OwnServer | None, settings: Settings) -> Iterator[None]:
    """Should the server die, stop as on SIGTERM and then fail, so that whatever keeps `serve` alive starts it anew."""
    finished, died = threading.Event(), threading.Event()

    def watch(server: OwnServer) -> None:
        while server.is_alive():
            finished.wait(0.5)
            if finished.is_set():
                return
        if finished.wait(1):  # a service manager stops both at once
            return
        died.set()
        news = f"Prefect's server has died; see {server.log_file}."
        terminal.complain([news])
        with suppress(TwophaseError, OSError):
            server.start()  # to record the end of a run that is under way
        alerts.send_failure(settings.alerts, f"twophase: serve has stopped for {settings.study}", [news])
        os.kill(os.getpid(), signal.SIGTERM)

    if server:
        threading.Thread(target=watch, args=[server], daemon=True).start()
    try:
        yield
    finally:
        finished.set()
        if died.is_set():
            raise TwophaseError("`serve` has stopped with its server. Start it again, and it makes up what it missed.")


def deployment_name(study: str) -> str:
    """Prefect allows only some characters in a name, and two studies must not share a deployment."""
    slug = slugify(study)
    return study if slug == study else f"{slug or 'study'}-{zlib.crc32(study.encode()):08x}"
