# Each target does its own set-up. It needs Python 3.11 or later: make PYTHON=python3.12 demo
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e
# Three files at a time, in the order that tests/conftest.py gives: many tests wait for servers.
PYTEST := $(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder

.PHONY: demo serve install-dev install-bench kernels lint bench bench-smoke bench-smoke-parts pins
.PHONY: test test-page test-faults test-redis test-package test-wheel

demo: $(VENV)/.installed
	@$(BIN)/python -m noidle.embedded.demo

serve: $(VENV)/.installed
	@$(BIN)/noidle serve $(ARGS)

install-dev install-bench: install-%: $(VENV)/.installed-%

# Compiles the solver now, which its first use would otherwise do.
kernels: $(VENV)/.installed-dev
	$(BIN)/python -c 'from noidle.solver import steps; steps.warm_up(print)'

# Tests start over a hundred processes. With PYTHONDONTWRITEBYTECODE each would compile the source.
test: $(VENV)/.installed-dev
	@$(BIN)/python -m compileall -q noidle api worker migrations
	$(PYTEST) --ignore tests/faults --ignore tests/page $(ARGS)

# The tests that drive the web page in Chromium.
test-page: $(VENV)/.installed-dev
	$(PYTEST) tests/page $(ARGS)

# The tests that kill and freeze the service's processes. Most of them are in one file.
test-faults: $(VENV)/.installed-dev
	$(PYTEST) --dist load tests/faults $(ARGS)

# The tests that depend on the broker, again on the system's redis-server.
test-redis: $(VENV)/.installed-dev
	NOIDLE_TEST_BROKER=redis-server $(PYTEST) -k "not postgresql and not compose" tests/service \
		tests/worker/test_workers.py tests/api/test_sharing.py $(ARGS)

# Installs the last commit into clean environments, as a wheel and from a git URL.
test-package: $(VENV)/.installed-dev
	$(BIN)/pytest tests/package $(ARGS)

test-wheel: $(VENV)/.installed-dev
	$(BIN)/pytest tests/package -k wheel

lint: $(VENV)/.installed-dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy noidle api worker migrations
	$(BIN)/lint-imports --no-logo
	node_modules/.bin/biome lint --error-on-warnings

bench: $(VENV)/.installed-bench
	@$(BIN)/python -m compileall -q noidle api worker migrations
	$(BIN)/python -m benchmarks $(INSTANCES) $(if $(PLANTS),--plants $(PLANTS)) \
		$(if $(BINS),--bins $(BINS)) $(ARGS)

# Every benchmark at a tiny size. It shows that they still run, and its figures mean nothing.
bench-smoke: bench-smoke-parts
	$(BIN)/python -m benchmarks --smoke --output build/bench-smoke --only proofs plants changeovers late-jobs --no-rivals
	$(BIN)/python -m benchmarks.load crowd --database postgresql --clients 4 --seconds 2
	$(BIN)/python -m benchmarks.load large --database sqlite --jobs 30000
	$(BIN)/python -m benchmarks.soak --database sqlite --runs 10

# Of those, only the parts of `make bench`.
bench-smoke-parts: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks --smoke --output build/bench-smoke

# Rewrites constraints.txt with the newest versions that pyproject.toml allows.
pins:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet -e ".[dev,bench]"
	build/pins/bin/python -m pip freeze --exclude-editable > constraints.txt

node_modules/.installed: package.json
	@command -v npm >/dev/null || { echo "Linting the page's scripts needs npm, from Node.js"; exit 1; }
	@npm install --no-package-lock --no-audit --no-fund --ignore-scripts --loglevel=error
	@touch $@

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
