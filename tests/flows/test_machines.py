"""Machines that lack something, and runs that are stopped."""

import os
import shutil
import signal
import subprocess
import threading
from types import SimpleNamespace

import pytest

from tests.oracle import grid_case, random_case
from tests.services import wait_for
from tests.study import REPOSITORY, command, finish


def with_mounts(script):
    """The command that runs another with these mounts, which no other process sees."""
    if not shutil.which("unshare") or subprocess.run(["unshare", "-m", "true"], capture_output=True).returncode:
        pytest.skip("private mounts need root")
    return ["unshare", "-m", "sh", "-ec", f'{script}; exec "$@"', "sh"]


def test_no_time_zone_data(study, database):
    study.set(outputs={"url": database}, timezone="Africa/Accra").closures("A,S1-P1,2026-03-02 06:30")
    finished = finish(
        study.process("run", "--no-prefect", within=with_mounts("mount -t tmpfs none /usr/share/zoneinfo"))
    )
    assert (finished.code, "Warning" in finished.err) == (0, False)
    assert str(study.sql("select starts_at from twophase_closures").starts_at[0]).startswith("2026-03-02 06:30")


@pytest.mark.slow
def test_a_read_only_install_and_home(study, tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    for name in ("PREFECT_HOME", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    folders = REPOSITORY / "twophase_core", tmp_path / "home"
    within = with_mounts("; ".join(f"mount -o bind,ro {folder} {folder}" for folder in folders))
    finished = finish(study.set(sweep={"max_k": 0}).process("run", within=within, env={"HOME": tmp_path / "home"}))
    assert finished.code == 0 and "cost 8440" in finished.out and "Traceback" not in finished.err


LITTLE_MEMORY = """
import psutil, resource
from twophase_flows.stages import planning
def read_inputs(*arguments, read=planning.read_inputs):
    resource.setrlimit(resource.RLIMIT_AS, [psutil.Process().memory_info().vms + 20_000_000] * 2)
    return read(*arguments)
planning.read_inputs = read_inputs
"""


def test_running_out_of_memory(study):
    study.closures(*(f"E{number},S1-P1,2026-03-02" for number in range(1_000_000)))
    finished = finish(study.process("run", "--no-prefect", prelude=LITTLE_MEMORY))
    assert finished.code == 1 and finished.err.startswith("Error: Out of memory") and finished.err.count("\n") == 1


@pytest.mark.parametrize("work", [{"max_k": 4, "max_scenarios": 10**12}, {"max_k": 0, "worst_k": 12}])
@pytest.mark.parametrize("ending", ["signal", "time limit"])
def test_hours_of_work_stop_cleanly(study, work, ending):
    study.run()
    study.use(random_case(1, "roads", places=300, routes=1500)).set(sweep=work)
    started = study.set(schedule={"timeout_minutes": 0.05} if ending != "signal" else {}).process("run", "--no-prefect")
    if ending == "signal":
        wait_for(lambda: list(study.results.glob(".twophase/*/routes.staged")))
        os.kill(started.pid, signal.SIGTERM)
    finished = finish(started)
    assert finished.code == (143 if ending == "signal" else 1) and "keeps its earlier results" in finished.err
    assert study.leftovers() == [] and study.sql("select total_cost from twophase_latest").total_cost[0] == 8440


@pytest.mark.parametrize(("cron", "code"), [("0 2 LW * *", 2), ("0 2 L * *", 0), ("0 2 * * mon-fri", 0)])
def test_check_knows_what_prefect_can_schedule(study, cron, code):
    checked = study.set(schedule={"cron": cron}).command("check")
    assert (checked.code, "Prefect cannot follow" in checked.err) == (code, bool(code))
    assert study.run().total_cost == 8440


def test_one_worker_means_one_thread(study, monkeypatch):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda thread: (started.append(thread.name), start(thread)))
    study.use(grid_case(1, side=40, sites=60)).set(compute={"workers": 1}).run()
    assert not [name for name in started if name.startswith("ThreadPoolExecutor")]
    study.set(compute={"workers": 2}).run()
    assert [name for name in started if name.startswith("ThreadPoolExecutor")]


def test_serve_says_that_it_needs_posix(study, monkeypatch):
    from twophase_flows import schedule

    monkeypatch.setattr(schedule, "os", SimpleNamespace(name="nt"))
    finished = command("serve", "--config", study.config)
    assert finished.code == 1 and "Task Scheduler" in finished.err
