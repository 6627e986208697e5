# Each target makes its own virtual environment. Python 3.11 or newer is all that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BENCHMARKS ?= everyday estimate_speed mqtt_speed import_speed transient "dryout speed" rating_surface

# As the command does for itself.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: demo test lint bench installations campaigns field soak constraints

demo: $(VENV)/.product
	$(BIN)/cablebed demo $(ARGS)

# Many tests start the command. Where Python may not write bytecode, each start would compile it all.
test: $(VENV)/.dev
	@sh .ci/install-services
	@$(BIN)/python -m compileall -q cablebed
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# RELEASED=folder names a virtual environment that holds the first release already.
bench: $(VENV)/.dev
	@sh .ci/install-services
	@for name in $(BENCHMARKS); do \
		started=$$(date +%s); $(BIN)/python -m benchmarks.$$name || exit 1; \
		echo "($$name took $$(($$(date +%s) - started)) s)"; \
	done

installations: $(VENV)/.dev
	$(BIN)/python -m benchmarks.installations --count 2000 $(ARGS)

campaigns: $(VENV)/.dev
	$(BIN)/python -m benchmarks.campaigns $(ARGS)

field: $(VENV)/.dev
	$(BIN)/python -m benchmarks.field $(ARGS)

soak: $(VENV)/.dev
	@sh .ci/install-services
	$(BIN)/python -m benchmarks.soak $(ARGS)

# Pins what is installed now. Run it after upgrading, once the tests pass.
constraints:
	$(BIN)/pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable .
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	@touch $@ $(VENV)/.product
