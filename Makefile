PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: book test test-site lint lab reproduce mutation clean

book: $(INSTALLED)
	$(BIN)/python -m book.build

test: $(INSTALLED)
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

test-site: book
	$(BIN)/python -m pytest tests/browser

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

clean:
	rm -rf _build

$(INSTALLED): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation -e .
	touch $@
