PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow test-superset lint benchmark docs

demo: .venv/installed
	$(BIN)/twophase demo

test: .venv/installed-test
	$(BIN)/pytest -n 2

test-slow: .venv/installed-test
	$(BIN)/pytest -n 2 -m slow

# Leaves a picture of each dashboard in .superset.
test-superset: .venv/installed-test .superset/installed
	$(BIN)/pytest tests/handover/in_superset.py

.superset/installed:
	$(PYTHON) -m venv .superset
	.superset/bin/pip install apache-superset==6.1.0 flask-caching==2.3.1 rich cachetools psycopg2-binary
	touch $@

lint: .venv/installed-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: .venv/installed-benchmark
	$(BIN)/python -m benchmarks $(ARGS)

docs: .venv/installed
	$(BIN)/python -m twophase_core.store.schema.dictionary > docs/data-dictionary.md

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable '.[maps]'
	touch $@

.venv/installed-all: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable '.[test,lint,postgresql,mysql,dask,maps,rasters]'
	touch $@ .venv/installed .venv/installed-test .venv/installed-lint

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable '.[$*,postgresql,mysql,dask,maps,rasters]'
	touch $@ .venv/installed
