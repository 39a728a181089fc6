PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
# One tree of links to the five source folders, which editors, mypy and the import rules can follow.
EDITABLE := --config-settings editable_mode=strict --editable
PYTEST := $(BIN)/pytest --numprocesses

# The tests start many processes, and each would compile the same files again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install install-dev test test-fast test-install lint docs bench FORCE

demo: install ## Set up, and run the main job on synthetic filings
	$(BIN)/baselmap demo

install: .venv/installed ## Install into .venv; run it again after adding a source file
	@$(MAKE) --silent .venv/linked

install-dev: .venv/installed-dev install

# The tests of real processes spend much of their time waiting, so they start first, on a third worker.
test: install-dev ## Set up, and run the tests
	$(PYTEST) 3 --dist loadfile --no-loadscope-reorder -m "not install"

test-fast: install-dev ## The unit tests alone
	$(PYTEST) 2 --dist worksteal tests/unit

test-install: install-dev ## Install a wheel and a git URL into clean environments
	$(PYTEST) 2 -m install tests/system/test_packaging.py

lint: install-dev ## Style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPYPATH=$$(echo build/__editable__.baselmap-*) $(BIN)/mypy
	$(BIN)/lint-imports

docs: install ## Rewrite the generated parts of docs/
	$(BIN)/python docs/generate.py

bench: .venv/installed-bench install ## Time the pipeline; pass options in ARGS
	$(BIN)/python benchmarks/run.py $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing baselmap into .venv; this takes a minute."
	$(PIP) setuptools $(EDITABLE) .
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing baselmap and its $* tools into .venv; this takes a minute."
	$(PIP) $(EDITABLE) ".[$*]" setuptools
	@touch $@ .venv/installed

# The tree lists files, so it is made anew whenever one comes or goes.
.venv/linked: .venv/sources .venv/installed
	rm -rf build
	$(PIP) --no-deps --no-build-isolation $(EDITABLE) .
	$(BIN)/python -m compileall -q build
	@touch $@

.venv/sources: FORCE
	@find pipelines assets schemas sql src/baselmap -type f -not -name '*.pyc' | sort > $@.now
	@cmp -s $@.now $@ && test -d build || cp $@.now $@
