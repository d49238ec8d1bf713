# Each target does its own set-up. It needs Python 3.11 or later: make PYTHON=python3.12 demo
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e
# Two files at a time: the tests mostly wait for the servers that they start.
PYTEST := $(BIN)/pytest -n 2 --dist loadfile

.PHONY: demo serve test test-redis test-package test-wheel lint bench pins

demo: $(VENV)/.installed
	@$(BIN)/python -m noidle.embedded.demo

serve: $(VENV)/.installed
	@$(BIN)/noidle serve $(ARGS)

test: $(VENV)/.installed-dev
	$(PYTEST) $(ARGS)

# The service's tests again, on the system's redis-server in place of the embedded broker.
test-redis: $(VENV)/.installed-dev
	NOIDLE_TEST_BROKER=redis-server $(PYTEST) tests/api tests/embedded tests/service tests/worker $(ARGS)

# Installs the last commit into clean environments, as a wheel and from a git URL.
test-package: $(VENV)/.installed-dev
	$(BIN)/pytest tests/package $(ARGS)

test-wheel: $(VENV)/.installed-dev
	$(BIN)/pytest tests/package -k wheel

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy noidle api worker migrations
	$(BIN)/lint-imports --no-logo

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(INSTANCES) $(ARGS)

# Rewrites constraints.txt with the newest versions that pyproject.toml allows.
pins:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet -e ".[dev,bench]"
	build/pins/bin/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("noidle needs Python 3.11 or later: make PYTHON=python3.11 ..." if sys.version_info < (3, 11) else 0)'
	@$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing noidle into $(VENV)"
	@$(INSTALL) .
	@touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing noidle and its $* tools into $(VENV)"
	@$(INSTALL) ".[$*]"
	@touch $@ $(VENV)/.installed
