"""The sensitivity flow. Its entry point is `twophase_flows.sweep.sweep`."""

from datetime import date
from pathlib import Path
from typing import Literal

from prefect import flow

from twophase_core.settings.loading import load_sweep_settings

from .services.alerts import failure_alerted
from .summary import Summary
from .tasks import run_as_flow


@flow(name="sweep", persist_result=False)
def sweep(
    config: str = "twophase.toml",
    plan_date: date | None = None,
    study: str | None = None,
    max_k: int | Literal["all"] | None = None,
    worst_k: int | None = None,
) -> Summary:
    """Sweep a day's closure sets and store the results, leaving the nightly study's as they are.

    Args:
        config: The path of the settings file.
        plan_date: The day to plan. By default, the day of the run's scheduled time in the study's zone.
        study: The name to store under. By default, the study's own followed by "-sweep".
        max_k: The largest set of routes to close, in place of the setting.
        worst_k: The largest size of the most damaging sets, in place of the setting.
    """
    with failure_alerted(Path(config), study, plan_date):
        return run_as_flow(load_sweep_settings(Path(config), study, max_k, worst_k), plan_date, is_nightly=False)
