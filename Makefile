PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark notebooks

demo: .venv/.base
	@$(BIN)/python examples/demo.py

test: .venv/.test
	$(BIN)/python -m pytest -q -n auto

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/.base
	for name in strips whole doubling grids klarner; do $(BIN)/python benchmarks/$$name.py; done

notebooks: .venv/.test
	TQDM_DISABLE=1 $(BIN)/jupyter execute --inplace notebooks/*.ipynb

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	@touch $@ .venv/.base
