PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The demo needs less than the rest, so it starts sooner.
DEMO := $(VENV)/.demo-installed
DEV := $(VENV)/.dev-installed

.PHONY: demo quick test lint docs wheel bench calibration clean

demo: $(DEMO)
	$(BIN)/python examples/sp500.py

# An empty VRTESTS_DATA skips the tests that read real data.
quick: $(DEV)
	VRTESTS_DATA= $(BIN)/python -m pytest -n auto -m "not simulation and not slow"

test: $(DEV)
	$(BIN)/python -m pytest -n auto

lint: $(DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(DEV)
	$(BIN)/sphinx-build -q -W --keep-going -b html docs docs/_build/html

wheel: $(DEV)
	PYTHON=$(BIN)/python sh .ci/check-wheel

bench: $(DEV)
	$(BIN)/python -m benchmarks.market
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/jobs.py
	$(BIN)/python benchmarks/battery.py
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/ticks.py

calibration: $(DEV)
	$(BIN)/python -m benchmarks.calibration
	$(BIN)/python -m benchmarks.many
	$(BIN)/python -m benchmarks.periods
	$(BIN)/python -m benchmarks.costs
	$(BIN)/python -m benchmarks.findings
	$(BIN)/python -m benchmarks.spreads

clean:
	rm -rf $(VENV) build dist docs/_build docs/generated *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(DEMO): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e . arch
	touch $@

$(DEV): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e ".[dev]"
	touch $@ $(DEMO)
