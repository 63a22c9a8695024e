# Each target does its own set-up. On Windows, use the pip commands in the README.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs

demo: .venv/.base
	@sh .ci/system-packages gl
	$(BIN)/subtexel demo

test: .venv/.dev
	@sh .ci/system-packages gl test
	$(BIN)/pytest -n 2 -q

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || sh .ci/system-packages venv
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[dev]"
	@touch $@ .venv/.base

# Measures everything again and rewrites the docs' tables and pictures. Run it on an idle machine.
docs: .venv/.dev
	$(BIN)/pip install -q -e ".[bench]"
	for script in peers shaders scaling upsampling fields languages pictures; do \
	  $(BIN)/python bench/$$script.py || exit 1; \
	done
