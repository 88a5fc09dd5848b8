PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= build/lowest
KERNELS := $(wildcard $(addprefix evalclust/kernels/*.,pyx pxd h))

.PHONY: run test test-lowest quick fuzz docs lint sanitize bench install-check clean

run: $(VENV)/built  ## Compare six algorithms on the earthquakes. ARGS="..." adds options.
	$(BIN)/python -m evalclust experiment=seismic $(ARGS)

test: $(VENV)/has-test
	$(BIN)/python -m pytest --numprocesses auto --dist loadfile $(ARGS)

test-lowest: $(VENV)/built  ## The tests on the lowest declared version of every dependency.
	scripts/test_lowest.sh $(abspath $(BIN))/python $(LOWEST) $(ARGS)

quick: $(VENV)/has-test  ## All but the tests that tests/conftest.py marks as slow.
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal -m "not slow" $(ARGS)

fuzz: $(VENV)/has-test  ## Damaged tables, command words, run folders and models. ARGS="tables --cases 50000"
	$(BIN)/python -m scripts.fuzz $(ARGS)

docs: $(VENV)/has-docs  ## The manual and the API reference, as a site in build/docs/html.
	$(BIN)/python -m scripts.build_docs

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(abspath $(BIN)):$$PATH" cython-lint evalclust/kernels  # It runs pycodestyle by name.
	$(BIN)/lint-imports

sanitize: $(VENV)/has-test  ## The kernels' tests, with bounds checks and AddressSanitizer (Linux, GCC).
	scripts/sanitize.sh $(abspath $(BIN))/python

install-check: $(VENV)/built  ## Install from an sdist into a clean environment, and run the command.
	scripts/check_install.sh $(abspath $(BIN))/python $(or $(FROM),sdist)

bench: $(VENV)/has-bench  ## Speed beside the peers. ARGS="hdbscan em" picks cases.
	$(BIN)/python -m benchmarks.speed $(ARGS)

clean:
	rm -rf $(VENV) build dist *.egg-info $(addprefix evalclust/kernels/,baseline avx2 avx512)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "evalclust needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	@echo "Installing the dependencies and compiling the kernels. This takes a few minutes, once."
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q evalclust  # As pip does for a wheel. It saves each start a third of a second.
	@touch $@

# By name, pip finds the installed checkout and adds the extra without compiling again.
$(VENV)/has-%: $(VENV)/built
	$(BIN)/python -m pip install --quiet 'evalclust[$*]'
	@touch $@
