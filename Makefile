# Each target sets up what it needs in .venv. On Windows, use the pip lines in the README.
PYTHON ?= python3
BIN := .venv/bin
# One thread for each worker. The page's tests mostly wait, so there is a worker more than cores.
WORKERS = $(shell $(PYTHON) -c 'import os; print(min(os.cpu_count() or 1, 7) + 1)')
PYTEST = OMP_NUM_THREADS=1 $(BIN)/pytest -n $(WORKERS) --dist loadfile --no-loadscope-reorder

.PHONY: demo serve test studies lint wheel

demo: .venv/has-product
	$(BIN)/planner demo

serve: .venv/has-product
	$(BIN)/planner serve

test: .venv/has-test
	$(PYTEST) -m "not slow"

studies: .venv/has-test
	$(PYTEST) -m slow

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
