PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest -n 2
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo test test-slow lint

demo: .venv/installed
	$(BIN)/lifeclose demo

test: .venv/installed-for-tests
	$(PYTEST) -m "not slow" --dist loadfile --no-loadscope-reorder

test-slow: .venv/installed-for-tests
	$(PYTEST) -m slow --dist loadfile

lint: .venv/installed-for-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint sql
	$(BIN)/lint-imports

# Dependency groups need pip 25.1.
.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) "pip>=25.1"
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q pipeline
	touch $@

.venv/installed-for-tests: .venv/installed
	$(INSTALL) --group test --group peers
	touch $@

.venv/installed-for-lint: .venv/installed-for-tests
	$(INSTALL) --group lint
	touch $@
