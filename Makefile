PYTHON ?= python3
BIN := .venv/bin

# Real data for tests, studies and benchmarks, if they lie beside the checkout.
ifneq ($(wildcard ../shared/data),)
export BESA_REFERENCE_DATA ?= $(abspath ../shared/data)
endif

.PHONY: run test install lint browser study coefficients bench

run: install
	$(BIN)/besa serve --example

test: install browser
	$(BIN)/pytest -n auto --dist loadfile $(ARGS)

# An editable install has no bytecode, and where Python may not write any, every start compiles it.
install: .venv/installed
	$(BIN)/python -m compileall -q app
	$(BIN)/besa build

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable '.[dev]'
	@# pip would compile on one core, and the libraries' own tests too.
	-$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib
	touch $@

browser:
	@.ci/install-browser

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

study: install
	$(BIN)/python -m benchmarks.study $(ARGS)

coefficients: install
	$(BIN)/python -m benchmarks.learning $(ARGS)

bench: install
	$(BIN)/python -m benchmarks $(ARGS)
