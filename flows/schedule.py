"""The nightly flow on its schedule."""

import zlib
from pathlib import Path

from prefect import serve
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType
from slugify import slugify

from twophase_core.inputs.settings import Settings

from .nightly import nightly
from .services import terminal
from .services.server import prefect_server
from .stages.results import open_store


def serve_nightly(config: Path, settings: Settings) -> None:
    """Register the deployment and run it until stopped. Each run reads the settings file afresh."""
    terminal.warn(open_store(settings).obstacles())
    with prefect_server(full=True):
        deployment = nightly.to_deployment(
            name=deployment_name(settings.study),
            schedule=Cron(settings.schedule.cron, timezone=settings.timezone),
            parameters={"config": str(config.absolute()), "study": settings.study},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        terminal.say(
            f"Serving {settings.study} on the schedule {settings.schedule.cron!r}, {settings.timezone}. Ctrl-C stops."
        )
        # The schedule stays active while this process is down, so a missed night is run when it is back.
        serve(deployment, pause_on_shutdown=False, print_starting_message=False, limit=1)  # type: ignore[arg-type]


def deployment_name(study: str) -> str:
    """Prefect allows only some characters in a name, and two studies must not share a deployment."""
    slug = slugify(study)
    return study if slug == study else f"{slug or 'study'}-{zlib.crc32(study.encode()):08x}"
