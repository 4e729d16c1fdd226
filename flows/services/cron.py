"""Which cron lines Prefect can follow. The settings accept more, since only `serve` needs the line."""

import re
from contextlib import suppress

from twophase_core.errors import quoted

_PLAIN_FIELD = re.compile(r"\*|\*/[1-9]\d?|[0-5]?\d")


def cron_faults(line: str) -> list[str]:
    if all(map(_PLAIN_FIELD.fullmatch, line.split())):  # which saves loading Prefect
        return []
    from prefect.client.schemas.schedules import CronSchedule

    with suppress(ValueError):
        CronSchedule(cron=line)
        return []
    return [f"schedule.cron is {quoted(line)}, which Prefect cannot follow. Write a plainer one, such as '0 2 * * *'."]
