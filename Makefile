PYTHON ?= python3
VENV ?= .venv
PROJECT ?= demo
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile
CHECK_PYTHON := import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("indexloom needs Python >=3.11,<3.14, \
	because dbt cannot be imported on 3.14, and this is %d.%d. Name another, as in: make PYTHON=python3.13 demo" \
	% sys.version_info[:2])

.PHONY: install demo ui test test-slow lint bench constraints

install: $(VENV)/.installed

$(BIN)/uv:
	@$(PYTHON) -c '$(CHECK_PYTHON)'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check uv

# Bytecode is compiled now, which halves the time that every later command takes to start.
$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c constraints.txt -e '.[dev]'
	touch $@

$(PROJECT)/indexloom.yaml: | install
	$(BIN)/indexloom init $(PROJECT) --demo

demo: install $(PROJECT)/indexloom.yaml
	$(BIN)/indexloom run --project $(PROJECT) --format table
	$(BIN)/indexloom report --project $(PROJECT)

ui: install $(PROJECT)/indexloom.yaml
	$(BIN)/indexloom ui --project $(PROJECT)

test: install
	$(PYTEST) -m 'not slow' $(ARGS)

test-slow: install
	$(PYTEST) -m slow $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/sqlfluff lint dbt_project/models --processes 0 --disable-progress-bar
	$(BIN)/mypy

bench: install
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c constraints.txt -e '.[bench]'
	for name in $(or $(ONLY),bond_analytics scale live securitized equity reading); do \
		$(BIN)/python -m benchmarks.$$name || exit 1; \
	done

constraints: | $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml -o constraints.txt
