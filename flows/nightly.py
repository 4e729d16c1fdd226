"""The nightly flow. Its entry point is `twophase_flows.nightly.nightly`."""

from datetime import date
from pathlib import Path

from prefect import flow

from twophase_core.settings.loading import load_settings

from .services.alerts import failure_alerted
from .summary import Summary
from .tasks import run_as_flow


@flow(name="nightly", persist_result=False)
def nightly(config: str = "twophase.toml", plan_date: date | None = None, study: str | None = None) -> Summary:
    """Plan a day around its closures, sweep the closure sets, store the results and write the report.

    Args:
        config: The path of the settings file. Only the path reaches Prefect, so no password does.
        plan_date: The day to plan. By default, the day of the run's scheduled time in the study's zone.
        study: The name to store under, in place of the one in the settings.
    """
    with failure_alerted(Path(config), study, plan_date):
        return run_as_flow(load_settings(Path(config), {"study": study}), plan_date, is_nightly=True)
