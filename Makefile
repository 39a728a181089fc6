PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
LINKS := build/links
PYTEST := $(BIN)/pytest --numprocesses

# The tests start many processes, and each would compile the same files again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install install-dev test test-fast test-install lint docs bench

demo: install ## Set up, and run the main job on synthetic filings
	$(BIN)/baselmap demo

install: .venv/installed ## Install into .venv, as an editable package

install-dev: .venv/installed-dev

# The tests of real processes spend much of their time waiting, so they start first, on a third worker.
test: install-dev ## Set up, and run the tests
	$(PYTEST) 3 --dist loadfile --no-loadscope-reorder -m "not install"

test-fast: install-dev ## The unit tests alone
	$(PYTEST) 2 --dist worksteal tests/unit

test-install: install-dev ## Install a wheel and a git URL into clean environments
	$(PYTEST) 2 -m install tests/system/test_packaging.py

# mypy and the import rules need the package in one folder, so the five are linked into one tree.
lint: install-dev ## Style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@rm -rf $(LINKS) && mkdir -p $(LINKS)/baselmap
	@for path in src/baselmap/* assets pipelines schemas sql; do ln -s "$$PWD/$$path" $(LINKS)/baselmap; done
	MYPYPATH=$(LINKS) $(BIN)/mypy
	PYTHONPATH=$(LINKS) $(BIN)/lint-imports

docs: install ## Rewrite the generated parts of docs/
	$(BIN)/python docs/generate.py

bench: .venv/installed-bench ## Time the pipeline; pass options in ARGS
	$(BIN)/python benchmarks/run.py $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing baselmap into .venv; this takes a minute."
	$(PIP) --editable .
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing baselmap and its $* tools into .venv; this takes a minute."
	$(PIP) --editable ".[$*]"
	@touch $@ .venv/installed
