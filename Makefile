PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: demo test test-install lint docs bench

demo: .venv/installed ## Set up, and run the main job on synthetic filings
	$(BIN)/baselmap demo

test: .venv/installed-dev ## Set up, and run the tests
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m "not install"

test-install: .venv/installed-dev ## Install a wheel and a git URL into clean environments
	$(BIN)/pytest --numprocesses 2 -m install

lint: .venv/installed-dev ## Style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed ## Rewrite the generated parts of docs/
	$(BIN)/python docs/generate.py

bench: .venv/installed-bench ## Time the pipeline; pass options in ARGS
	$(BIN)/python benchmarks/run.py $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing baselmap into .venv; this takes a minute."
	$(INSTALL) .
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing baselmap and its $* tools into .venv; this takes a minute."
	$(INSTALL) ".[$*]"
	@touch $@ .venv/installed
