PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PEERS := .venv-peers

.PHONY: demo test lint bench

demo: $(VENV)/.demo
	@$(BIN)/kelvind demo $(ARGS)

test: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict edge
	$(BIN)/lint-imports

# One table of every topic, or of some: make bench ARGS="daemon uncertainty"
bench: $(VENV)/.dev $(PEERS)/.installed
	@$(BIN)/python -m benchmarks $(ARGS)

# An environment of its own, so that neither program runs on versions that the other chose.
$(PEERS)/.installed:
	@echo "Installing mqtt-io into $(PEERS) ..."
	@$(PYTHON) -m venv $(PEERS)
	@$(PEERS)/bin/pip install --quiet --disable-pip-version-check mqtt-io==2.7.0
	@touch $@

# One stamp for each extra, so that the demo does not wait for the test tools.
$(VENV)/.demo $(VENV)/.dev: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	@echo "Installing kelvind[$*] into $(VENV) ..."
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "kelvind needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
