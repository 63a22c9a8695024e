# Each target does its own set-up. On Windows, use the pip commands in the README.
PYTHON ?= python3
BIN := .venv/bin
FILE_TESTS := tests/io tests/cli/test_filter_commands.py tests/fields/test_storage.py
# Wine 8 lacks the complex arithmetic of the demo's leaves, and a function that NetCDF's library calls.
# Nor has it a browser or Godot.
WINDOWS_TESTS := $(FILE_TESTS) tests/gpu/test_drawing.py tests/check/test_photograph.py \
  tests/export/test_fxc.py -k 'not demo and not netcdf and not draws_ours'
LIBRARY_TESTS := $(FILE_TESTS) tests/meshes tests/fields/test_bake.py tests/distance_textures/test_fonts.py \
  tests/gpu/test_host.py \
  tests/check/test_photograph.py tests/viewer/test_window.py \
  tests/measure/test_compare.py::test_the_page_is_self_contained_and_a_name_stays_text \
  tests/export/test_snippets.py::test_the_promised_calls

SHADER_TESTS := tests/filters tests/grids tests/warps tests/textures tests/render tests/fields/test_field.py
# Most tests draw a few pixels with a new shader, so Mesa's time goes into compiling it. Each of
# the two workers has one core.
QUICKLY := GALLIVM_PERF=nopt LP_NUM_THREADS=0 OPENBLAS_NUM_THREADS=1

.PHONY: demo test test-slow test-oldest test-windows data lint docs site

demo: .venv/.base
	@sh .ci/system-packages gl
	$(BIN)/subtexel demo

test: .venv/.dev
	@sh .ci/system-packages gl test
	$(QUICKLY) $(BIN)/pytest -n 2 -q -m "not slow"

# Other drivers, compilers, browsers and windows; the widest sweeps; and the simulated GPU.
test-slow: .venv/.dev
	@sh .ci/system-packages gl test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal -q -m slow
	$(QUICKLY) $(BIN)/pytest -n 2 -q -m "not slow" -p support.simulated_gpu $(SHADER_TESTS)

# The tests that lean on other libraries, with each at the lowest version that we declare.
test-oldest:
	@sh .ci/system-packages venv gl test
	$(PYTHON) -m venv .venv-oldest
	$(PYTHON) tools/oldest.py > .venv-oldest/pins.txt
	.venv-oldest/bin/pip install -q -c .venv-oldest/pins.txt -e ".[all,test]"
	.venv-oldest/bin/pytest -n 2 -q -W ignore::DeprecationWarning $(LIBRARY_TESTS) \
	  -k 'not (demo or idle or hot_reload or holes_and_weights)'

# CPython for Windows, under Wine.
test-windows: .venv/.dev
	@sh .ci/system-packages gl windows
	xvfb-run -a $(BIN)/python tools/windows.py -m subtexel check
	xvfb-run -a $(BIN)/python tools/windows.py -m pytest -q -p no:cacheprovider $(WINDOWS_TESTS)

data: .venv/.dev
	$(BIN)/python tools/fetch_data.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual and its live page, in site/. A broken link fails the build.
site: .venv/.dev
	$(BIN)/mkdocs build --strict

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || sh .ci/system-packages venv
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[fit]"
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[dev]"
	@touch $@ .venv/.base

# Measures everything again and rewrites the docs' tables and pictures. Run it on an idle machine.
docs: data
	$(BIN)/pip install -q -e ".[bench,dxc]"
	$(BIN)/python tools/commands_page.py
	for script in peers features shaders scaling warps upsampling fields tracing masks fonts textures languages radeon pictures; do \
	  $(BIN)/python bench/$$script.py || exit 1; \
	done
