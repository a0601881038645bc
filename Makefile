# Each target sets up what it needs in .venv, from nothing but Python 3.11 or newer.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs install bench arm clean

demo: $(VENV)/.has-plain
	$(BIN)/wakeful demo

# Compiling first keeps the test processes from each doing it.
test: $(VENV)/.has-test
	$(BIN)/wakeful compile
	$(BIN)/pytest -n 3 --dist worksteal $(ARGS)

lint: $(VENV)/.has-lint $(VENV)/.has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

docs: $(VENV)/.has-plain
	$(BIN)/python -m monitor.config.reference docs/configuration.md
	$(BIN)/python -m monitor.events.schema docs/schemas

install: $(VENV)/.has-all

bench: $(VENV)/.has-bench

# A replay and the daemon as 64-bit ARM on Python 3.13. Needs qemu-user-static and micromamba.
arm: $(VENV)/.has-plain
	$(BIN)/python .ci/arm.py $(ARGS)

clean:
	rm -rf $(VENV) build dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"wakeful needs Python 3.11 or newer; name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -e '.$(if $(filter plain,$*),,[$*])'
	@touch $@
