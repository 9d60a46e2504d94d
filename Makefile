PYTHON ?= python3
BIN := .venv/bin
SIZE ?= quick

# These need no kernels, so they run while those are compiled.
EARLY_TESTS := tests/formats tests/test_brute_force.py \
	tests/solver/front tests/solver/general tests/solver/workers tests/solver/test_validation.py \
	$(addprefix tests/solver/verify/test_,checker.py geometry.py wider_rules.py) \
	$(addprefix tests/jobs/test_,memory.py store.py urls.py)
# The service lowers its solvers' priority. Starting near the lowest keeps other tests from starving them.
PYTEST := OPENBLAS_NUM_THREADS=1 nice -n 14 $(BIN)/pytest --dist=loadfile

# The tests start hundreds of processes, each of which would compile our sources anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint bench

run: .venv/run.stamp
	$(BIN)/kneetree serve --demo

# Three processes on two cores, since the tests of the service often wait.
test: .venv/test.stamp
	$(BIN)/python -m solver.kernels & compiler=$$!; \
	$(PYTEST) --numprocesses=2 $(EARLY_TESTS); early=$$?; \
	wait $$compiler && $(PYTEST) --numprocesses=3 $(addprefix --ignore=,$(EARLY_TESTS)) && exit $$early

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
