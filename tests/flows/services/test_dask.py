"""A real scheduler and two worker processes on loopback, in folders of their own."""

import subprocess
import sys

import pytest

from tests.oracle import random_case
from tests.services import free_port, wait_for
from tests.study import finish

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("prefect")

# The first worker to reach its second shard dies in the middle of it. Which one that is, is up to Dask.
DOOMED = """
import contextlib, os, signal
from twophase_core.engine.sets import sweeper
solve_sets, calls = vars(sweeper).setdefault("original", sweeper._solve_sets), []  # Dask loads this file twice
def dying(*arguments):
    calls.append(1)
    if len(calls) == 2:
        with contextlib.suppress(FileExistsError):
            os.mkdir("../one has died")
            os.kill(os.getpid(), signal.SIGKILL)
    solve_sets(*arguments)
sweeper._solve_sets = dying
"""


@pytest.fixture
def cluster(tmp_path):
    port, dask = free_port(), [sys.executable, "-m", "dask"]
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"],
    )
    (tmp_path / "doomed.py").write_text(DOOMED)
    worker = [*dask, "worker", address, *local, "--nthreads=1", "--no-nanny", f"--preload={tmp_path}/doomed.py"]
    commands = [[*dask, "scheduler", f"--port={port}", *local], worker, worker]
    processes = []
    for number, command in enumerate(commands):
        (tmp_path / f"node{number}").mkdir()
        processes.append(subprocess.Popen(command, cwd=tmp_path / f"node{number}", stderr=subprocess.DEVNULL))
    try:
        with distributed.Client(address, timeout=120, set_as_default=False) as client:
            wait_for(lambda: len(client.nthreads()) == 2)
        yield address, processes[1:]
    finally:
        for started in processes:
            started.kill()
            started.wait()


@pytest.mark.parametrize("through_prefect", [pytest.param(False, marks=pytest.mark.slow), True])
def test_rows_equal_a_local_runs_though_a_worker_is_killed(study, cluster, request, through_prefect):
    address, workers = cluster
    study.use(case := random_case(1, "lanes", places=24, routes=400)).set(sweep={"max_k": 2}, outlook={"samples": 500})
    study.write("routes.csv", case.frames()[1].assign(p=0.01, limit=9).to_csv(index=False))
    study.set(inputs={"routes": {"file": "routes.csv", "columns": {"probability": "p", "capacity": "limit"}}}).run()
    expected = study.rows()
    study.set(compute={"dask_address": address})
    if through_prefect:
        finished = finish(study.process("run", env=request.getfixturevalue("server").env))
    else:
        finished = finish(study.process("run", "--no-prefect"))
    assert finished.code == 0, finished.err
    assert {worker.poll() for worker in workers} == {None, -9}
    assert study.rows() == expected


def test_a_cluster_whose_last_worker_leaves(study, cluster):
    address, (gone, doomed) = cluster
    gone.kill()
    study.use(random_case(1, "lanes", places=24, routes=400)).set(sweep={"max_k": 2}, compute={"dask_address": address})
    prelude = "from twophase_flows.services import cluster; cluster._WAIT_SECONDS = 2"
    finished = finish(study.process("run", "--no-prefect", prelude=prelude))
    assert (finished.code, doomed.poll(), study.leftovers()) == (1, -9, [])
    assert "Waiting up to 2 s" in finished.err and "had no worker for 2 s" in finished.err
    assert "Traceback" not in finished.err


@pytest.mark.slow
def test_each_run_on_a_cluster_records_its_shards_with_itself(study, cluster, server, tmp_path):
    address, _ = cluster
    (tmp_path / "one has died").mkdir()
    study.set(compute={"dask_address": address})
    assert finish(study.process("run")).code == 0  # with a temporary server, which is then gone
    assert finish(study.process("run", env=server.env)).code == 0
    runs = [run for run in server.find("flow_runs") if run["parameters"].get("config") == str(study.config)]
    shards = [1] * 2  # the two servers keep their records in one place
    wait_for(lambda: [str(server.of_run("task_runs", run)).count("'sets of 1, from 0'") for run in runs] == shards, 20)


def test_a_scheduler_that_is_not_there(study):
    study.set(compute={"dask_address": f"tcp://127.0.0.1:{free_port()}"})
    finished = finish(study.process("run", "--no-prefect", env={"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "1s"}))
    assert finished.code == 1 and "compute.dask_address" in finished.err and "Traceback" not in finished.err


@pytest.mark.slow
@pytest.mark.parametrize("fails_in", ["packing", "unpacking"])
def test_work_that_cannot_be_sent_fails_the_run(study, cluster, monkeypatch, fails_in):
    def reduced(self):
        return reduced(self) if fails_in == "packing" else (exec, ("raise RecursionError",))

    monkeypatch.setattr("twophase_core.engine.sets.sweeper.Sweeper.__reduce__", reduced, raising=False)
    finished = study.set(compute={"dask_address": cluster[0]}).command("run", "--no-prefect")
    assert finished.code == 1 and "cannot be sent to the Dask cluster" in finished.err
