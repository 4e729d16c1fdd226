"""outputs.copy_to: a folder, and S3 and Google Cloud Storage servers that the tests start on loopback."""

import shutil
import subprocess
import sys
from contextlib import contextmanager, suppress

import httpx
import pytest
from pyarrow import fs

from tests.services import free_port, wait_for
from twophase_core.tables import TABLES

SECRET = "s3cr3t/key"
FILES_IN_A_DAY = len(TABLES) + 2  # with the report and the sheets


@contextmanager
def serving(port, *command):
    def answers():
        with suppress(httpx.TransportError):
            return httpx.get(f"http://127.0.0.1:{port}", trust_env=False)

    with subprocess.Popen([sys.executable, "-m", *command], stderr=subprocess.DEVNULL) as server:
        try:
            wait_for(answers)
            yield
        finally:
            server.kill()


@contextmanager
def s3_server(port):
    with serving(port, "moto.server", "-H", "127.0.0.1", "-p", str(port)):
        given = {"access_key": "me", "secret_key": SECRET, "region": "us-east-1", "scheme": "http"}
        system = fs.S3FileSystem(endpoint_override=f"127.0.0.1:{port}", allow_bucket_creation=True, **given)
        system.create_dir("plans")
        yield system


def s3_address(port):
    return f"s3://me:s3cr3t%2Fkey@plans/nightly?endpoint_override=127.0.0.1:{port}&scheme=http&region=us-east-1"


def contents(system, root):
    found = (info.path for info in system.get_file_info(fs.FileSelector(str(root), recursive=True)) if info.is_file)
    return {path[len(str(root)) :]: system.open_input_stream(path).read() for path in found if "/." not in path}


def local(root):
    return contents(fs.LocalFileSystem(), root)


def test_a_failed_copy_fails_the_run_and_the_next_catches_up(study):
    port = free_port()
    study.set(study="süd/west", outputs={"copy_to": s3_address(port), "keep_days": 1}, retry={"attempts": 1})
    failed = study.command("run", "--no-prefect", day="2026-03-01")
    assert failed.code == 1 and "the copy to s3://plans/nightly failed" in failed.err and "s3cr3t" not in failed.err
    first = local(study.results)
    assert len(first) == FILES_IN_A_DAY and study.days() == ["2026-03-01"]
    with s3_server(port) as s3:
        assert "Copy:    s3://plans/nightly" in study.command("run", "--no-prefect").out
        assert study.days() == ["2026-03-02"] and contents(s3, "plans/nightly") == first | local(study.results)


def test_s3_by_the_environment_for_a_worker_whose_disk_does_not_last(study, monkeypatch):
    port = free_port()
    given = {"ENDPOINT_URL": f"http://127.0.0.1:{port}", "REGION": "us-east-1", "ACCESS_KEY_ID": "me"}
    for name, value in (given | {"SECRET_ACCESS_KEY": SECRET}).items():
        monkeypatch.setenv(f"AWS_{name}", value)
    with s3_server(port) as s3:
        for day in ("2026-02-28", "2026-03-01"):
            study.run(day)
        shutil.rmtree(study.results)
        study.set(outputs={"copy_to": "s3://plans"})
        assert "nor in s3://plans: 2026-02-28, 2026-03-01." in study.command("run", "--no-prefect").err
        shutil.rmtree(study.results)
        assert study.command("run", "--no-prefect", day="2026-03-03").err == ""
        assert len(contents(s3, "plans")) == 2 * FILES_IN_A_DAY


def test_google_cloud_storage(study):
    port = free_port()
    command = ["start", "--host=127.0.0.1", f"--port={port}", "--in-memory", "--default-bucket=plans"]
    with serving(port, "gcp_storage_emulator", *command):
        study.set(outputs={"copy_to": f"gs://anonymous@plans/x?endpoint_override=127.0.0.1:{port}&scheme=http"}).run()
        listed = httpx.get(f"http://127.0.0.1:{port}/storage/v1/b/plans/o", trust_env=False).json()["items"]
    sizes = {f"x{name}": len(content) for name, content in local(study.results).items()}
    assert {item["name"]: int(item["size"]) for item in listed if item["name"].endswith(".parquet")} == sizes


def test_a_folder_follows_a_day_that_is_run_again_and_keeps_what_retention_drops(study):
    study.set(outputs={"copy_to": "copy", "keep_sweep_days": 1}, sweep={"max_k": 2}).run("2026-03-01", report=True)
    study.closures("A,S1-P1,2026-03-01").run("2026-03-01", report=True)
    whole = local(study.results)
    assert local(study.folder / "copy") == whole
    for day in ("2026-03-02", "2026-03-03"):
        study.run(day)
    assert whole.items() <= local(study.folder / "copy").items() and not whole.items() <= local(study.results).items()


def test_prune_spares_what_has_not_been_copied(study):
    for day in ("2026-03-01", "2026-03-02"):
        study.run(day)
    study.set(outputs={"copy_to": "sites.csv/copy", "keep_days": 1})
    assert "outputs.copy_to" in study.command("check").err and study.command("prune").out.startswith("Dropped 0")


@pytest.mark.parametrize(
    "address", ["ftp://me:hunter2@host/x", "s3://me:hun/ter2@b/x", "s3://b?key=hunter2", "results/runs"]
)
def test_a_bad_address_is_refused_before_the_work(study, address):
    finished = study.set(outputs={"copy_to": address}).command("run", "--no-prefect")
    assert finished.code == 2 and "outputs.copy_to" in finished.err and "ter2" not in finished.err
    assert not study.results.exists()
