PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run install test kernels lint docs bench

run: install
	$(BIN)/pdsgd run

install: $(VENV)/.installed

# Tests start many interpreters, which would each compile the source again without its bytecode.
test: $(VENV)/.installed-for-checks
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n auto --dist worksteal

# Fills numba's cache. Test workers that find it empty all compile the same kernels at once.
kernels: $(VENV)/.installed-for-checks
	$(BIN)/python -c "import pdsgd; pdsgd.run(None, {'rounds': 2}); pdsgd.trials(None, {'rounds': 2}, trials=2)"

lint: $(VENV)/.installed-for-checks
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install
	$(BIN)/pip install --quiet --editable ".[peers]"
	$(BIN)/python -m benchmarks $(ONLY)

docs: install
	$(BIN)/python -c "from pdsgd.scenario.reference import *; print(reference_page(), end='')" > docs/reference/scenario.md
	$(BIN)/python -m pdsgd.summary.reference docs/reference/results.md
	$(BIN)/python -c "from pdsgd.wording.warning_index import *; print(index_page(), end='')" > docs/reference/warnings.md

# Made only once, as another Python on top of it would mix the two.
$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[live]"
	touch $@

$(VENV)/.installed-for-checks: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[live,test,lint]"
	touch $@ $(VENV)/.installed
