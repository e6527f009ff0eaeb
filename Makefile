PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test trials soak lint docs bench built-in

demo: $(VENV)/.installed
	$(BIN)/tailwatch demo

# Three at a time even on two cores, since many tests wait for other processes.
test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 3 --dist worksteal -m "not slow"

# Processes of their own, killed or not; stories of several whole runs; a browser; real data; earlier
# releases installed from git.
trials: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 3 --dist loadfile --no-loadscope-reorder -m slow

# About seven seconds a fault. Another seed gives other faults.
FAULTS ?= 1000
SEED ?= 1
soak: $(VENV)/.installed-dev
	$(BIN)/python -m tests.soak $(FAULTS) $(SEED)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed
	$(BIN)/python -m scripts.write_reference docs

# PARTS picks some of: kernels year period next-day universe store correction own-share
# worker-memory cluster reading screening queries models validation ratings accounts
# early-warning allowance close positions other-models enron
bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(PARTS)

# Refits the built-in models on the markets in TAILWATCH_TEST_DATA. MODELS picks some of: headline
# ratings accounts
built-in: $(VENV)/.installed
	$(BIN)/python -m benchmarks.built_in $(MODELS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("Tailwatch needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@ $(VENV)/.installed
