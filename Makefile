PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
SOURCES := core checker solver formats db migrations report worker client cli

.PHONY: demo test lint install install-dev clean FORCE

demo: export TIGHTSPAN_DATABASE_URL := sqlite:///$(CURDIR)/build/demo/tightspan.db
demo: export TIGHTSPAN_BROKER_URL :=
demo: install
	@rm -rf build/demo && mkdir -p build/demo
	$(BIN)/tightspan submit examples --name demo
	$(BIN)/tightspan results demo --summary
	$(BIN)/tightspan verify --batch demo

test: install-dev
	$(BIN)/python -c "from tightspan.solver import warm_up; warm_up()"
	$(BIN)/pytest --quiet --numprocesses 2 --dist worksteal

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

install: build/installed
install-dev: install .venv/installed-dev

# A strict editable install is a tree of links, so it is made again when the list of files changes.
build/installed: build/sources.txt pyproject.toml constraints.txt $(BIN)/pip
	@echo "Installing Tightspan into .venv"
	@$(INSTALL) --config-settings editable_mode=strict --editable .
	@$(BIN)/python -m compileall -q build/__editable__*
	@touch $@

.venv/installed-dev: requirements-dev.txt constraints.txt $(BIN)/pip
	@echo "Installing the development tools into .venv"
	@$(INSTALL) --requirement requirements-dev.txt
	@touch $@

build/sources.txt: FORCE
	@mkdir -p build
	@find $(SOURCES) -type f -not -path '*/__pycache__/*' | sort > $@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

$(BIN)/pip:
	$(PYTHON) -m venv .venv

clean:
	rm -rf .venv build *.egg-info
