# Each target creates .venv and installs what it needs. Options go in ARGS, as in
# `make book ARGS="-f my.yml"`.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e

.PHONY: book pdf test lint lab bench clean

book: .venv/.base
	$(BIN)/croaker build $(ARGS)

pdf: .venv/.base
	$(BIN)/croaker build --pdf $(ARGS)

# The tests of the site, nbval among them, read the built book.
test: .venv/.dev
	$(BIN)/croaker build
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lab: .venv/.lab
	$(BIN)/jupyter lab $(ARGS) --LabApp.default_url=/lab/tree/notebooks

bench: .venv/.base
	$(BIN)/python benchmarks/run.py $(ARGS)

clean:
	rm -rf _build

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=/path/to/python")'
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	$(BIN)/python -m compileall -q croaker_core
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev,mcmc,dask]'
	touch $@ .venv/.base

.venv/.lab: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[lab]'
	touch $@ .venv/.base
