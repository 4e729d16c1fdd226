"""Alerts, as a webhook on loopback receives them."""

import json
import os
from contextlib import closing

import pytest

from tests.services import Listener, free_port
from tests.store.test_crashes import KILL, MOMENTS
from tests.study import finish
from twophase_flows.services import alerts

CUT_OFF = [f"A,S{number}-P4,2026-03-03" for number in (1, 2, 3)]


@pytest.fixture
def hook(study):
    with closing(Listener()) as listener:
        study.set(alerts={"urls": [f"json://127.0.0.1:{listener.port}/hunter2"]})
        yield listener


def told(study, hook, day):
    hook.posts.clear()
    study.command("run", "--no-prefect", day=day)
    return [f"{post['title']}\n{post['message']}" for post in hook.posts]


def test_a_shortfall_is_news_once(study, hook):
    study.closures(*CUT_OFF)
    first, second, third = (told(study, hook, f"2026-03-0{day}") for day in (2, 3, 4))
    assert (first, third) == ([], [])
    assert [message.splitlines() for message in second] == [
        [
            "twophase: test, 2026-03-03: a new shortfall",
            "Unmet demand is 380, against 0 on 2026-03-02. Short: P4 by 380 (cut off).",
            "Closed: S1-P4, S2-P4 and S3-P4.",
            "First: reopen S1-P4, S2-P4 and S3-P4; 380 more can be delivered.",
            f"Report: {study.results / 'reports/study=test/2026-03-03.html'}",
        ]
    ]


@pytest.mark.parametrize(("percent", "alerts"), [(12.7, 1), (12.8, 0), (None, 0)])
def test_a_rise_in_cost(study, hook, percent, alerts):
    study.closures("A,S1-P1,2026-03-03").set(alerts={"cost_rise_pct": percent} if percent else {})
    assert told(study, hook, "2026-03-02") == []
    expected = "twophase: test, 2026-03-03: a rise in cost\nThe cost is 9520, 12.8% above the 8440 of 2026-03-02."
    assert [message.partition("\nClosed")[0] for message in told(study, hook, "2026-03-03")] == [expected] * alerts


def test_rejected_closures(study, hook):
    (message,) = told(study.closures("A,S1-P11,2026-03-02"), hook, "2026-03-02")
    assert "1 rejected closure" in message and "no route 'S1-P11'" in message


@pytest.mark.parametrize(
    ("fault", "cause"),
    [({"inputs": {"sites": {"file": "gone.csv"}}}, "gone.csv"), ({"sweep": {"maxk": 2}}, "maxk")],
)
def test_a_failed_run(study, hook, fault, cause):
    (message,) = told(study.set(**fault), hook, "2026-03-02")
    assert message.startswith("twophase: the run of test for 2026-03-02 failed") and cause in message


def test_settings_that_are_not_even_toml(study, hook):
    study.write("twophase.toml", f'[alerts]\nurls = ["json://127.0.0.1:{hook.port}"]\n[sweep\n')
    assert "not valid TOML" in told(study, hook, "2026-03-02")[0]


@pytest.mark.xdist_group("prefect")
@pytest.mark.slow
def test_a_run_past_its_time_limit_through_prefect(study, hook, server):
    study.set(sweep={"max_k": 2}, schedule={"timeout_minutes": 0.05})
    prelude = "import time; from twophase_core.store.parquet import folder\n"
    prelude += "folder.TableWriter.finish = lambda _: time.sleep(600)"
    finished, run = finish(study.process("run", env=server.env, prelude=prelude)), server.flow_run(study)
    assert (finished.code, run["state_type"]) == (1, "FAILED") and "timeout_minutes" in run["state"]["message"]
    assert ["timeout_minutes" in post["message"] for post in hook.posts] == [True]
    recorded = json.dumps([finished, run, server.of_run("logs", run), server.of_run("task_runs", run)])
    assert "hunter2" not in recorded and "Traceback" not in recorded


def test_a_failed_alert_loses_nothing_and_shows_no_address(study, hook):
    with closing(Listener(status=500)) as broken:
        urls = [f"json://me:hunter2@127.0.0.1:{port}/hunter2" for port in (free_port(), broken.port, hook.port)]
        study.closures("A,nope,2026-03-02").set(alerts={"urls": [*urls, "hunter2://hunter2"]})
        finished, checked = finish(study.process("run", "--no-prefect")), study.command("check")
    assert (finished.code, study.days(), len(hook.posts)) == (0, ["2026-03-02"], 1)
    assert [f"reach address {number}" in finished.err for number in (1, 2, 3, 4)] == [True, True, False, True]
    assert "address 4 is not one" in checked.err and "hunter2" not in finished.err + finished.out + checked.err


def test_one_address_in_the_environment(study, hook, monkeypatch):
    study.unset("alerts", "urls").closures("A,nope,2026-03-02")
    monkeypatch.setenv("TWOPHASE_ALERTS__URLS", f"json://127.0.0.1:{hook.port}")
    assert len(told(study, hook, "2026-03-02")) == 1


def test_the_next_run_sends_what_was_missed(study, hook, database):
    study.closures(*CUT_OFF).set(outputs={"url": database})
    hook.status = 500
    assert "next run sends it" in study.command("run", "--no-prefect", day="2026-03-03").err
    hook.status = 200
    (late,) = told(study, hook, "2026-03-04")
    assert "2026-03-03: a new shortfall" in late and "could not be sent" in late
    assert told(study, hook, "2026-03-05") == []


def test_a_day_that_is_run_again_tells_only_what_is_new(study, hook):
    assert [len(told(study.closures(*CUT_OFF), hook, "2026-03-03")) for _ in range(2)] == [1, 0]
    (message,) = told(study.closures(*CUT_OFF, "B,nope,2026-03-03"), hook, "2026-03-03")
    assert "1 rejected closure" in message and "Unmet" not in message


def test_a_kill_after_the_commit_loses_neither_the_alert_nor_the_report(study, hook):
    prelude = KILL.format(*MOMENTS["after the commit"][0])
    assert finish(study.closures(*CUT_OFF).process("run", "--no-prefect", day="2026-03-03", prelude=prelude)).code < 0
    assert ["2026-03-03: a new shortfall" in each for each in told(study, hook, "2026-03-04")] == [True]
    assert len(list(study.results.rglob("*.html"))) == 2 and not list(study.results.rglob("*.report.json"))


def test_a_long_message_arrives_whole(study, hook, monkeypatch):
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.body_maxlen", 300)
    messages = told(study.closures(*(f"E{n},nope{n},2026-03-02" for n in range(9))), hook, "2026-03-02")
    whole = "".join(post["message"] for post in hook.posts)
    assert len(messages) > 1 and all(f"nope{n}" in whole for n in range(6)) and whole.endswith("2026-03-02.html")


def test_served_runs_fall_back_on_the_settings_that_serve_started_on(study, hook, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    alerts.remember_for_runs("test", study.settings().alerts)
    (message,) = told(study.write("twophase.toml", "study = [\n"), hook, "2026-03-02")
    assert message.startswith("twophase: the run of test for") and hook.posts[0]["type"] == "failure"
