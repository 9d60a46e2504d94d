PYTHON ?= python3
BIN := .venv/bin
SIZE ?= quick

.PHONY: run test lint bench

run: .venv/run.stamp
	$(BIN)/kneetree serve --demo

test: .venv/test.stamp
	$(BIN)/python -m solver.kernels
	$(BIN)/pytest --numprocesses=2 --dist=loadfile

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/bench.stamp
	$(BIN)/python -m solver.kernels
	$(BIN)/python -m benchmarks.compare --size $(SIZE)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	$(BIN)/python -m solver.kernels
	touch $@

.venv/test.stamp .venv/bench.stamp: .venv/%.stamp: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[$*]'
	touch $@
