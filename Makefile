PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint bench calibration

run: $(VENV)/.run
	$(BIN)/fitkit run configs/gma-r245fa.toml

test: $(VENV)/.test
	$(BIN)/pytest -q -n auto --dist worksteal --maxprocesses 8

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.test $(VENV)/.bench
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/growth.py
	$(BIN)/python benchmarks/workbooks.py
	$(BIN)/python benchmarks/batch.py
	$(BIN)/python benchmarks/survey.py

calibration: $(VENV)/.test
	$(BIN)/python benchmarks/calibration.py
	$(BIN)/python benchmarks/verdicts.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
