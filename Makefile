# Each target sets up what it needs in $(VENV). The first takes about three minutes, since PySPH is compiled.
#   make ride [ARGS='--target-z -0.4']    the paper's ride
#   make test [ARGS='-k rigid']           the quick tests
#   make test-slow                        the other tests: real physics, other compilers, many processes
#   make test-all                         both kinds
#   make lint                             ruff and mypy
#   make install EXTRAS=movie,view        optional parts, from those in pyproject.toml
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --constraint constraints.txt --editable
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: ride test test-slow test-all lint install

ride: $(VENV)/.has-surfsph
	$(BIN)/python surfer_app.py --openmp $(ARGS)

test: $(VENV)/.has-test
	$(PYTEST) -m 'not slow' $(ARGS)

test-slow: $(VENV)/.has-test
	$(PYTEST) -m slow $(ARGS)

test-all: $(VENV)/.has-test
	$(PYTEST) $(ARGS)

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHON=$(BIN)/python scripts/typecheck.sh

install: $(VENV)/.has-surfsph
	$(if $(EXTRAS),$(INSTALL) '.[$(EXTRAS)]')

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo 'surfsph needs Python 3.11 or later: make PYTHON=/path/to/python' >&2; exit 2; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-surfsph: pyproject.toml setup.py constraints.txt | $(BIN)/pip
	scripts/install-pysph.sh $(BIN)/python
	$(INSTALL) .
	@touch $@

$(VENV)/.has-test $(VENV)/.has-lint: $(VENV)/.has-%: $(VENV)/.has-surfsph
	$(INSTALL) '.[$*]'
	@touch $@
