"""The runs that `serve` began and did not finish. Prefect makes up only those that never began."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import Any

from prefect import get_client
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed

from twophase_core.errors import TwophaseError
from twophase_core.settings.study import Settings
from twophase_core.store.sql.earlier import started_since

from .stores import open_store

_LOOK_BACK = timedelta(days=30)
_UNDER_WAY = [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]


def make_up_nights(deployment: str, parameters: dict[str, Any], settings: Settings) -> Iterator[date]:
    """Queues a run for each day that was cut short, once. A run that someone cancelled stays cancelled."""
    with get_client(sync_client=True) as client:
        try:
            own = client.read_deployment_by_name(deployment).id
        except ObjectNotFound:
            return
        unfinished = filters.FlowRunFilter.model_validate(
            {
                "deployment_id": {"any_": [own]},
                "state": {"type": {"any_": [*_UNDER_WAY, StateType.CANCELLED, StateType.CRASHED]}},
                "expected_start_time": {"after_": datetime.now(UTC) - _LOOK_BACK},
            }
        )
        for run in client.read_flow_runs(flow_run_filter=unfinished):
            states, day = client.read_flow_run_states(run.id), _plan_date(run, settings)
            if run.state_type in _UNDER_WAY:
                client.set_flow_run_state(run.id, Crashed(message="`serve` ended during this run."), force=True)
            began = any(state.type == StateType.PENDING for state in states)
            was_asked_to_end = any(state.type == StateType.CANCELLING for state in states)
            if began and not was_asked_to_end and not _is_stored(run, day, settings):
                again = parameters | run.parameters | {"config": parameters["config"], "plan_date": str(day)}
                queued = client.create_flow_run_from_deployment(
                    own, parameters=again, idempotency_key=f"after {run.id}"
                )
                if queued.state_type == StateType.SCHEDULED:
                    yield day


def _plan_date(run: FlowRun, settings: Settings) -> date:
    if given := run.parameters.get("plan_date"):
        return date.fromisoformat(str(given)[:10])
    return (run.expected_start_time or datetime.now(UTC)).astimezone(settings.zone).date()


def _is_stored(run: FlowRun, day: date, settings: Settings) -> bool:
    with suppress(TwophaseError):  # the run itself will say what is wrong with the database
        study, since = run.parameters.get("study") or settings.study, run.start_time or run.created
        return since is not None and started_since(open_store(settings).sql, study, day, since)
    return False
