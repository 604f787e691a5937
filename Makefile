PYTHON ?= python3
VENV ?= .venv
CONSTRAINTS ?= constraints.txt
PYTEST_FLAGS ?= --numprocesses 2 --dist worksteal
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint $(CONSTRAINTS)
SOURCES := core checker solver formats db migrations report worker client server cli

.PHONY: demo docs test test-floors lint install install-dev clean FORCE

demo: export TIGHTSPAN_DATABASE_URL := sqlite:///$(CURDIR)/build/demo/tightspan.db
demo: export TIGHTSPAN_BROKER_URL :=
demo: install
	@rm -rf build/demo && mkdir -p build/demo
	$(BIN)/tightspan submit examples --name demo
	$(BIN)/tightspan results demo --summary
	$(BIN)/tightspan verify --batch demo

test: install-dev tests/pages/node_modules
	$(BIN)/python -c "from tightspan.solver import warm_up; warm_up()"
	$(BIN)/pytest --quiet $(PYTEST_FLAGS)

# The same tests, with each dependency at the oldest version that pyproject.toml allows. Those call deprecated
# parts of their own, newer dependencies. The docs show counts of LP solves, which depend on the solver's version,
# and arguments as the newest Typer writes them.
test-floors: build/floors.txt
	$(MAKE) test VENV=build/floors CONSTRAINTS=$< \
		PYTEST_FLAGS="$(PYTEST_FLAGS) -W ignore::DeprecationWarning -k 'not a_session_prints and not commands.md'"

build/floors.txt: pyproject.toml
	@mkdir -p build
	sed -nE '/^dependencies/,/^]/s/ *"([a-z0-9-]+)[^>]*>=([0-9.]+).*/\1==\2/p' $< > $@

docs: install-dev
	$(BIN)/python -m docs.refresh

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

install: $(VENV)/installed
install-dev: install $(VENV)/installed-dev

# A strict editable install is a tree of links, so it is made again when the list of files changes.
$(VENV)/installed: build/sources.txt pyproject.toml $(CONSTRAINTS) $(BIN)/pip
	@echo "Installing Tightspan into $(VENV)"
	@$(INSTALL) --config-settings editable_mode=strict --editable .
	@$(BIN)/python -m compileall -q build/__editable__*
	@touch $@

$(VENV)/installed-dev: requirements-dev.txt $(CONSTRAINTS) $(BIN)/pip
	@echo "Installing the development tools into $(VENV)"
	@$(INSTALL) --requirement requirements-dev.txt
	@touch $@

# The tests of the pages check them with axe-core, and skip that where npm is missing.
tests/pages/node_modules: tests/pages/package-lock.json
	@if command -v npm > /dev/null; then npm ci --silent --prefix tests/pages; fi

build/sources.txt: FORCE
	@mkdir -p build
	@find $(SOURCES) -type f -not -path '*/__pycache__/*' | sort > $@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

clean:
	rm -rf .venv build *.egg-info
