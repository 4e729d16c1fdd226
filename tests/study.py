"""A study in a scratch folder, and the ways to run it and read it back."""

import contextlib
import io
import json
import os
import subprocess
import sys
from datetime import date
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pandas as pd
import sqlalchemy as sa

from twophase_core.settings.loading import load_settings
from twophase_core.tables import TABLES
from twophase_core.text import layouts
from twophase_flows.commands import cli
from twophase_flows.pipeline import Runner, run_pipeline
from twophase_flows.stages.planning import read_inputs, select_closures

REPOSITORY = Path(__file__).parents[1]
DAY = "2026-03-02"
SITES, ROUTES = ((REPOSITORY / "config" / f"{name}.csv").read_text() for name in ("sites", "routes"))
CLOSURE_HEADER = "closure_id,route_id,starts_at,ends_at,reason,status,updated_at"


class Finished(NamedTuple):
    code: int
    out: str
    err: str


class Read(NamedTuple):
    network: object
    closures: object


def command(*arguments):
    """The command line, run in this process."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["twophase", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            cli.main()
        except SystemExit as stop:
            code = stop.code or 0
    return Finished(code, out.getvalue(), err.getvalue())


def process(*arguments, prelude="", env=None, cwd=None, within=()):
    """The command line, started in a process of its own after the code in `prelude`, by the command `within`."""
    script = f"{prelude}\nfrom twophase_flows.commands.cli import main\nmain()"
    return subprocess.Popen(
        [*within, sys.executable, "-c", script, *map(str, arguments)],
        env=os.environ | {key: str(value) for key, value in (env or {}).items()},
        cwd=cwd,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(started):
    try:
        out, err = started.communicate(timeout=400)
    finally:
        started.kill()
    return Finished(started.returncode, out, err)


def limit_closures(monkeypatch, rows):
    limited = layouts.CLOSURES._replace(max_rows=rows)
    monkeypatch.setattr("twophase_core.settings.sources.CLOSURES", limited)


def query(url, sql):
    with sa.create_engine(url, poolclass=sa.NullPool).connect() as connection:
        return pd.read_sql(sa.text(sql), connection)


def connect(url):
    """A connection that commits each statement, unless told to BEGIN."""
    return sa.create_engine(url, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT").connect()


def execute(url, *statements):
    with connect(url) as connection:
        for statement in statements:
            connection.execute(sa.text(statement.replace(":", r"\:")))


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)


class Study:
    """The paper's network with no closures, until it is told otherwise."""

    def __init__(self, folder):
        self.folder, self.config, self.results = folder, folder / "twophase.toml", folder / "results"
        folder.mkdir(parents=True, exist_ok=True)
        self._settings = {"study": "test", "retry": {"attempts": 3, "wait_seconds": 0.01}}
        self.write("sites.csv", SITES).write("routes.csv", ROUTES).closures()
        self.set(inputs={name: {"file": f"{name}.csv"} for name in ("sites", "routes", "closures")})
        self.set(outputs={"url": f"sqlite:///{folder}/results.db"})

    def write(self, name, content):
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return self

    def closures(self, *rows, header=CLOSURE_HEADER):
        return self.write("closures.csv", "\n".join([header, *rows, ""]))

    def set(self, **sections):
        for name, value in sections.items():
            self._settings[name] = self._settings.get(name, {}) | value if isinstance(value, dict) else value
        return self.write("twophase.toml", "".join(f"{k} = {_toml(v)}\n" for k, v in self._settings.items()))

    def unset(self, section, key):
        del self._settings[section][key]
        return self.set()

    def use(self, case):
        sites, routes = case.frames()
        self.write("sites.csv", sites.to_csv(index=False)).write("routes.csv", routes.to_csv(index=False))
        return self.set(network={"kind": case.kind})

    @property
    def url(self):
        return self._settings["outputs"]["url"]

    def settings(self):
        return load_settings(self.config)

    def read(self, day=DAY):
        settings = self.settings()
        inputs = read_inputs(settings.reading, settings.span(date.fromisoformat(day)))
        return Read(inputs.network, select_closures(inputs).closures)

    def closed(self, day=DAY):
        reading = self.read(day)
        return [reading.network.route_ids[route] for route in reading.closures.routes]

    def run(self, day=DAY, report=False):
        return run_pipeline(self.settings(), date.fromisoformat(day), Runner(), is_nightly=report)

    def command(self, *arguments, day=DAY):
        return command(*arguments, "--config", self.config, "--date", day)

    def process(self, *arguments, day=DAY, **options):
        return process(*arguments, "--config", self.config, "--date", day, **options)

    def sql(self, sql):
        return query(self.url, sql)

    def parquet(self, table):
        return pd.read_parquet(self.results / table)

    def days(self):
        """The stored days, on which the two stores have to agree."""
        days = sorted(map(str, self.sql("select plan_date from twophase_runs").plan_date))
        for table in TABLES:
            assert sorted(path.parent.name[10:] for path in self.results.glob(f"{table.name}/*/*/*.parquet")) == days
        assert {path.stem for path in self.results.glob("dispatch/*/*.xlsx")} <= set(days)
        return days

    def rows(self):
        """All that Parquet holds, less what differs from run to run."""
        unique = ["run_id", "started_at", "finished_at"]
        return {table.name: self.parquet(table.name).drop(columns=unique, errors="ignore").to_csv() for table in TABLES}

    def leftovers(self):
        """Files and folders that are neither results nor the one lock."""
        found = [*(self.results / ".twophase").iterdir(), *self.results.glob("[!.]*/**/*")]
        kept = {"publish.lock", "part-0.parquet"}
        return [
            p
            for p in found
            if p.name not in kept
            and p.suffix not in (".html", ".json", ".xlsx")
            and not ("=" in p.name and any(p.iterdir()))
        ]
