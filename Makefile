# Each target sets up what it needs in .venv. On Windows, use the pip lines in the README.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo serve test lint wheel

demo: .venv/has-product
	$(BIN)/planner demo

serve: .venv/has-product
	$(BIN)/planner serve

test: .venv/has-test
	$(BIN)/pytest -n auto --dist loadfile

lint: .venv/has-lint .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: | $(BIN)/python
	$(BIN)/python -m pip wheel --no-deps --wheel-dir dist .

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -c constraints.txt -e .
	touch $@

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -c constraints.txt -e '.[$*]'
	touch $@ .venv/has-product
