"""Tiny studies run without compiling, and after `twophase compile` nothing compiles."""

import json
import os
import subprocess
import sys

import pytest

from tests.study import REPOSITORY, finish, process

COUNTING = """
import atexit, sys
from numba.core import event
from twophase_core.engine.base import interpreter
class Counter(event.Listener):
    def on_start(self, compilation):
        print("compiles", compilation.data["dispatcher"].__name__, file=sys.stderr)
    def on_end(self, compilation):
        pass
event.register("numba:compile", Counter())
"""
STUDIES = """
import json
from tests.oracle import ids, random_case
from tests.products_oracle import several_products
from twophase_core import *
found = []
for seed in range(4):
    goods = several_products(seed, places=5, routes=8)
    network, day = goods.network(probability=[0.2] * 8), goods.days[0].keywords()
    plain = random_case(seed, ["lanes", "roads"][seed % 2], 5, 8).network()
    tables = [*vars(sweep(network, 2, keep_plans=2, **day)).values(), *vars(sweep(plain, 2, keep_plans=2)).values()]
    tables += [worst(plain, 2).scenarios, risk(network, 4).routes, plan_stock(network, [[], ids([0])]).levels]
    found += [[each.to_csv() for each in tables], days_of_cover(network), least_costs(plain).to_csv()]
print(json.dumps(found))
"""


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | environment,
        cwd=REPOSITORY,
        capture_output=True,
        text=True,
        check=True,
    )
    return json.loads(done.stdout), done.stderr


def test_the_papers_first_run_compiles_nothing(study, tmp_path):
    prelude = COUNTING + "interpreter.allowance.seconds = 60"
    finished = finish(study.process("run", "--no-prefect", prelude=prelude, env={"NUMBA_CACHE_DIR": tmp_path / "new"}))
    assert (finished.code, finished.err) == (0, "") and "cost 8440" in finished.out


def test_python_gives_what_compiled_code_does(tmp_path):
    compiled, _ = python(COUNTING + "interpreter.allowance.seconds = 0" + STUDIES)
    found, told = python(COUNTING + "interpreter.allowance.seconds = 600" + STUDIES, NUMBA_CACHE_DIR=str(tmp_path))
    assert found == compiled and "compiles" not in told


def test_a_call_that_overruns_is_taken_back(tmp_path):
    code = """
import numpy as np
from twophase_core.engine.base.grouping import group_by
interpreter.allowance.seconds = 1e-9
print([each.tolist() for each in group_by(np.arange(3000) % 3, 3)])
"""
    (start, items), told = python(COUNTING + code, NUMBA_CACHE_DIR=str(tmp_path))
    assert start == [0, 1000, 2000, 3000] and items[:2] == [0, 3] and told.count("compiles _group") == 1


@pytest.mark.slow
def test_after_compile_no_run_compiles(tmp_path):
    missing = """
import importlib, pkgutil, twophase_core
from twophase_core.engine.base.compiler import KERNELS
def tell():
    for module in pkgutil.walk_packages(twophase_core.__path__, "twophase_core."):
        importlib.import_module(module.name)
    print([each.__name__ for each in KERNELS if not each._cache.holds_any()])
import atexit; atexit.register(tell)
"""
    started = process("compile", prelude=missing)
    assert started.communicate(timeout=1500)[0].endswith("\n[]\n") and started.returncode == 0
    eager = COUNTING + "interpreter.allowance.seconds = 0"
    for flags in ([], ["--map"], ["--stock"]):
        finished = finish(process("demo", tmp_path / str(flags), *flags, "--no-prefect", prelude=eager))
        assert finished.code == 0 and "compiles" not in finished.err
    assert "compiles" not in python(eager + STUDIES)[1]
