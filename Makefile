PYTHON ?= python3
BIN := .venv/bin
FLOORS := _build/floors
INSTALLED := .venv/.installed

.PHONY: book test test-quick test-site test-floors lint lab reproduce mutation clean

book: $(INSTALLED)
	$(BIN)/python -m book.build

test: $(INSTALLED)
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

test-quick: $(INSTALLED)
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile -m "not slow and not public"

test-site: book
	$(BIN)/python -m pytest tests/browser

# The oldest versions that pyproject.toml allows, with today's test tools.
test-floors:
	$(PYTHON) -m venv --clear $(FLOORS)
	$(FLOORS)/bin/python -m pip install --quiet uv
	$(FLOORS)/bin/uv pip install --quiet --python $(FLOORS) --resolution lowest-direct -e ".[app,book,dask]"
	$(FLOORS)/bin/uv pip install --quiet --python $(FLOORS) beautifulsoup4 hypothesis pytest pytest-xdist scoringrules
	NUMBA_CACHE_DIR=$(abspath $(FLOORS))/numba $(FLOORS)/bin/python -m pytest -m "not pinned" -n auto --maxprocesses 4 --dist loadfile

lab: $(INSTALLED)
	$(BIN)/python -m book.lab

reproduce: $(INSTALLED)
	$(BIN)/python -m book.reproduce

mutation: $(INSTALLED)
	$(BIN)/python -m tests.mutation --sample 300

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

clean:
	rm -rf _build

$(INSTALLED): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation -e .
	touch $@
