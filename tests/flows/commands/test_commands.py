"""The commands, without Prefect."""

import json

import pytest

from tests.study import command, finish, process


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_init_then_check_then_run(tmp_path):
    config = tmp_path / "new" / "twophase.toml"
    assert command("init", config.parent).code == 0
    written = set(tmp_path.rglob("*"))
    checked = command("check", "--config", config, "--date", "2026-03-03")
    assert "Closed: 2 routes on 2026-03-03, by 2 events" in lines(checked.out) and "10 closure sets" in checked.out
    assert set(tmp_path.rglob("*")) == written
    assert "cost 9760" in command("run", "--no-prefect", "--config", config, "--date", "2026-03-03").out


@pytest.mark.parametrize("name", ["init", "demo"])
def test_samples_never_overwrite(study, name):
    before = study.config.read_text()
    assert command(name, study.folder).code == 2
    assert study.config.read_text() == before


def test_the_demo_can_be_run_again_and_keeps_out_of_the_users_databases(tmp_path, monkeypatch):
    monkeypatch.setenv("TWOPHASE_INPUTS__URL", "sqlite:///mine.db")
    first, second = (command("demo", tmp_path, "--no-prefect") for _ in range(2))
    assert first == second and "S3-P4 7 28 9870 +1430 0" in lines(first.out) and "cost 14260" in first.out


def test_check_lists_every_problem(study):
    study.write("routes.csv", "origin,destination,cost\n" + "S1,P1,x\n" * 30 + "S2,P2,1\n").closures(
        "A,S2-P22,2026-03-02"
    )
    finished = study.set(scenarios={"flood": ["S2-P3"]}, sweep={"candidates": ["nope"]}).command("check")
    assert finished.code == 2 and finished.err.count("'x' is not a number") == 30
    for expected in (
        "row 31, column cost",
        "scenarios.flood",
        "sweep.candidates",
        "Did you mean 'S2-P2'?",
        "touches 'S3'",
    ):
        assert expected in finished.err
    assert "12 more" in study.command("run", "--no-prefect").err


def test_check_reads_on_past_an_input_that_it_cannot_read(study):
    study.write("sites.csv", "site,suply,demand\n").write("routes.csv", "origin,destination,cost\nA,B,x\n")
    assert [line.split(":")[1] for line in study.command("check").err.splitlines()] == [
        " sites.csv",
        " routes.csv, row 2, column cost",
    ]


@pytest.mark.parametrize(("key", "value"), [("folder", "sites.csv"), ("url", "sqlite:///sites.csv/results.db")])
def test_outputs_that_are_out_of_reach(study, key, value):
    assert f"Warning: outputs.{key}" in study.set(outputs={key: value}).command("check").err
    failed = study.command("run", "--no-prefect")
    assert failed.code != 0 and "sites.csv" in failed.err


def test_sigterm_cleans_up(study):
    study.run()
    prelude = "import os, time; from twophase_core.store.parquet import folder as parquet\n"
    prelude += "once = [15]\n"
    prelude += "parquet.TableWriter.finish = lambda _: once and os.kill(os.getpid(), once.pop()) or time.sleep(0.05)"
    stopped = finish(study.process("run", "--no-prefect", prelude=prelude))
    assert (stopped.code, stopped.err.split()[0], study.leftovers()) == (143, "Stopped.", [])


def test_a_likely_typo_in_a_rate_table_is_pointed_out(study):
    study.write("sites.csv", "site,supply,demand\nAccra,1,0\nKumasi,0,1\n")
    study.write("routes.csv", "origin,destination,cost\nAccra,Kumasi,5\nAccra,Kumassi,4\n")
    assert "'Kumassi' is not a site, so it counts as a junction. Did you mean 'Kumasi'?" in study.command("check").err


def test_an_emptied_table_of_routes_is_refused(study):
    assert "no rows" in study.write("routes.csv", "origin,destination,cost\n").command("run", "--no-prefect").err


def test_too_large_a_sweep_is_refused_before_anything_is_written(study):
    study.set(sweep={"max_k": "all", "max_scenarios": 4000})
    for finished in (study.command("check"), study.command("sweep", "--no-prefect")):
        assert finished.code == 2 and "4,095 scenarios" in finished.err
    assert not study.results.exists()


def test_a_sweep_leaves_the_nightly_results(study):
    study.run()
    assert study.command("sweep", "--no-prefect", "--max-k", "all", "--worst-k", 2).code == 0
    assert study.command("sweep", "--no-prefect", "--study", "mine", "--max-k", 2).code == 0
    counts = dict(study.sql("select study, scenario_count from twophase_runs").values)
    assert counts == {"test": 14, "test-sweep": 4099, "mine": 80}


def test_worst_out_of_time_is_stored_as_unproven(study):
    finished = study.set(sweep={"worst_k": 3, "worst_time_limit": 0}).command("run", "--no-prefect")
    assert finished.code == 0 and "unproven" in finished.err
    assert study.sql("select proven from twophase_scenarios where kind = 'worst' order by k").proven.tolist() == [
        1,
        0,
        0,
    ]


def test_a_backfill_goes_on_past_a_bad_day(study):
    study.closures("A,nope,2026-03-03,2026-03-03").set(closures={"on_bad_row": "fail"})
    finished = study.command("run", "--no-prefect", "--until", "2026-03-04")
    assert finished.code == 2 and "1 of 3 days failed: 2026-03-03" in finished.err
    assert study.sql("select plan_date from twophase_runs order by 1").plan_date.tolist() == [
        "2026-03-02",
        "2026-03-04",
    ]
    assert study.command("run", "--no-prefect", "--until", "2026-03-01").code == 2


def test_solve_explains_itself(study):
    study.closures("A,S1-P1,2026-03-02")
    today = lines(study.command("solve").out)
    assert today[0] == "Cost 9520 (+1080 on the baseline, 8440), unmet 0"
    assert "S1-P1 9 29 S1 > P3 > S2 > P1" in today and "S2 P1 0 180 11 S2 > P1" in today
    cut_off = lines(study.command("solve", *(f"--close=s{n}-p4" for n in (1, 2, 3))).out)
    assert "S3-P4 7 none no way round" in cut_off and "P4 380 cut off" in cut_off
    banned = json.loads(
        study.command("solve", "--json", "--policy=ban", "--close=S2-P3", "--close=S3-P2", "--close=S3-P4").out
    )
    assert (banned["unmet"], banned["status"], banned["m_star"]["S2-P3"]) == (100, "shortfall", 36)
    assert not study.results.exists()


def test_solve_points_out_a_detour_that_undercuts_its_lane(study):
    study.write("sites.csv", "site,supply,demand\nA,2,0\nB,0,2\n")
    study.write("routes.csv", "origin,destination,cost\nA,B,10\nA,J,1\nJ,B,2\n")
    shown = lines(study.command("solve", "--close", "A-B").out)
    assert shown[0].startswith("Cost 6 (-14") and "A-B 10 3 A > J > B (undercuts the lane)" in shown


def test_a_day_on_which_nothing_can_move(study):
    study.write("routes.csv", "origin,destination,cost\nS1,S2,1\n").closures("A,S1-S2,2026-03-02")
    assert "unmet 1000" in study.command("solve").out
    assert study.run(report=True).report.exists()


def test_names_stay_text_in_the_terminal(study):
    name = "[red]x[/red] \x1b[2J :smile:"
    study.write("sites.csv", f"site,supply,demand\n{name},1,0\nB,0,1\n")
    study.write("routes.csv", f"origin,destination,cost\n{name},B,1\n")
    for finished in (study.command("solve"), study.command("run", "--no-prefect")):
        assert "[red]x[/red] \\x1b[2J :smile:" in finished.out and "\x1b" not in finished.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "--config", "nowhere.toml"], "twophase init"),
        (["run", "--date", "02/03/2026"], "2026-03-02"),
        (["solve", "nowhere.csv"], "cannot be read"),
        (["solve", "m.csv", "--encoding", "klingon"], "--encoding is 'klingon'"),
    ],
)
def test_bad_arguments(arguments, message):
    finished = command(*arguments)
    assert finished.code == 2 and message in finished.err


@pytest.mark.parametrize(
    "arguments", [["--help"], ["check"], ["solve"], ["run", "--no-prefect"], ["sweep", "--no-prefect"]]
)
def test_prefect_is_not_imported(study, arguments):
    finished = finish(process(*arguments, prelude="import sys; sys.modules['prefect'] = None", cwd=study.folder))
    assert finished.code == 0 and "Traceback" not in finished.err


def test_long_stages_say_how_far_they_have_come(study, monkeypatch):
    monkeypatch.setattr("twophase_flows.services.terminal._LOG_SECONDS", 0)
    finished = study.closures("A,S1-P1,2026-03-02").set(sweep={"max_k": 2, "worst_k": 2}).command("run", "--no-prefect")
    stages = {line.partition(": 100% after")[0] for line in finished.err.splitlines() if ": 100% after" in line}
    assert stages == {"plan reopenings and what-ifs", "price the candidates", "find the worst sets", "sweep"}
