PYTHON ?= python3
BIN := .venv/bin
# Their tests and examples wait long for the compiler.
SLOW := creatures/bounds creatures/whole tests/creatures/bounds docs/connective.md docs/klarner.md \
	docs/lattices.md

.PHONY: demo test test-all test-least lint benchmark notebooks

demo: .venv/.base
	@$(BIN)/python examples/demo.py

test: .venv/.test
	$(BIN)/python -m pytest -q -n auto -m "not slow" $(addprefix --ignore=,$(SLOW))

# The slow tests too, and all in machine code, which small jobs otherwise never reach.
test-all: .venv/.test
	$(BIN)/python -m pytest -q -n auto --compiled

# A quick part of the tests, with each dependency at the least version that pyproject.toml allows.
test-least: .venv-least/.installed
	.venv-least/bin/python -m pytest -q -n auto README.md tests/markov/reading \
		tests/creatures/reading \
		tests/markov/test_chain.py tests/markov/test_rational.py tests/markov/test_threads.py \
		tests/markov/running/test_cluster.py tests/creatures/cli

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/.base
	for name in waiting strips models sweep networks arrays combining physics whole plane doubling grids klarner connective analysis; do \
		$(BIN)/python benchmarks/$$name.py; \
	done

notebooks: .venv/.test
	TQDM_DISABLE=1 $(BIN)/jupyter execute --inplace notebooks/*.ipynb

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[test]'
	@touch $@ .venv/.base

.venv-least/.installed: pyproject.toml
	$(PYTHON) -m venv .venv-least
	grep -v '^requires' pyproject.toml | grep -oE '[a-z-]+>=[0-9.]+' | sed 's/>=/==/' > .venv-least/pins
	.venv-least/bin/python -m pip install --quiet --editable . --requirement .venv-least/pins \
		hypothesis pandas pytest pytest-xdist
	@touch $@
