import re

import pytest

from tests.study import REPOSITORY
from twophase_core import InputError
from twophase_core.settings.loading import load_settings
from twophase_core.settings.study import Settings

MINIMAL = '[inputs]\nsites = { file = "s.csv" }\nroutes = { file = "r.csv" }\n'


def load(tmp_path, content):
    path = tmp_path / "twophase.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_settings(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_as_notepad_saves_it(tmp_path, encoding):
    assert load(tmp_path, f'study = "été"\n{MINIMAL}'.replace("\n", "\r\n").encode(encoding)).study == "été"


def test_a_legacy_code_page_matters_only_in_values(tmp_path):
    assert load(tmp_path, f"# réglages\n{MINIMAL}".encode("cp1252")).study == "default"
    with pytest.raises(InputError, match=r"line 1.*UTF-8"):
        load(tmp_path, f'study = "été"\n{MINIMAL}'.encode("cp1252"))


def test_the_environment_beats_the_file(tmp_path, monkeypatch):
    values = {"STUDY": "007", "SWEEP__MAX_K": "all", "SWEEP__CANDIDATES": '["A", 7]', "INPUTS__SITES__FILE": "x.csv"}
    for name, value in values.items():
        monkeypatch.setenv(f"TWOPHASE_{name}", value)
    settings = load(tmp_path, f"{MINIMAL}[sweep]\nmax_k = 2\nworst_k = 3\n")
    sweep = settings.sweep
    assert (settings.study, sweep.max_k, sweep.worst_k, sweep.candidates) == ("007", "all", 3, ["A", "7"])
    assert settings.path(settings.inputs.sites.file) == tmp_path / "x.csv"


@pytest.mark.parametrize(
    ("name", "meant"), [("SWEEP__MAXK", "max_k"), ("SWEP__MAX_K", "sweep"), ("TIMEZOEN", "timezone")]
)
def test_an_unknown_key_in_the_environment(tmp_path, monkeypatch, name, meant):
    monkeypatch.setenv(f"TWOPHASE_{name}", "2")
    with pytest.raises(InputError, match=f"not a setting. Did you mean '{meant}'"):
        load(tmp_path, MINIMAL)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep.maxk = 2", "sweep.maxk is not a setting. Did you mean 'max_k'?"),
        ('sweep.max_k = "two"', "sweep.max_k is 'two'. Give a whole number"),
        ('timezone = "Europe/Pari"', "Did you mean 'Europe/Paris'?"),
        ('network.policy = "avoid"', "'detour', 'ban' or 'big-m'"),
        ('schedule.cron = "0 25 * * *"', "five cron fields"),
        ('schedule.cron = "0 0 2 * * *"', "five cron fields"),
        ('outputs.folder = "C:\\results"', "backslash"),
        ('outputs.folder = "s3://bucket/x"', "set outputs.copy_to"),
        ('outputs.folder = "gs://bucket"', "set outputs.copy_to"),
        ('outputs.shema = "x"', "Did you mean 'schema'?"),
        ("outputs.keep_days = 0", "greater than or equal to 1"),
        ("study = “x”", "straight quotes"),
        ('study = ""', "1 to 100"),
    ],
)
def test_refusals(tmp_path, line, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(tmp_path, f"{line}\n{MINIMAL}")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ('{ table = "t" }', "inputs.url"),
        ('{ file = "a", table = "t" }', "exactly one of"),
        ('{ fil = "a" }', "Did you mean 'file'"),
        ('"a.csv"', "should hold keys"),
        ('{ file = "a", columns = { von = "starts_at" } }', "on the left"),
    ],
)
def test_bad_sources(tmp_path, source, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, f"{MINIMAL}closures = {source}\n")


def test_the_sample_settings_show_the_true_defaults(tmp_path):
    sample = (REPOSITORY / "config" / "sqlite.toml").read_text()
    uncommented = re.sub(r"^# (\w+ = (?!.*example))", r"\1", sample, flags=re.MULTILINE)
    assert uncommented != sample
    assert load(tmp_path, uncommented) == load(tmp_path, sample)
    assert isinstance(load_settings(REPOSITORY / "config" / "postgresql.toml"), Settings)


def test_one_underscore_too_few(tmp_path, monkeypatch):
    monkeypatch.setenv("TWOPHASE_SWEEP_MAX_K", "2")
    with pytest.raises(InputError, match="two underscores after SWEEP"):
        load(tmp_path, MINIMAL)
