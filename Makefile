PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: book refresh test

book: $(READY)  ## Execute every chapter and build the site in _build/html
	$(BIN)/simselect book .

refresh: $(READY)  ## The same, and store the new outputs in the chapters
	$(BIN)/simselect book . --refresh

test: $(READY)  ## Linter, type checker, tests, and stored outputs against fresh ones
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n 2 -rs
	$(BIN)/pytest -n 2 --dist loadscope --nbval --nbval-current-env book

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[book,dask,test]"
	touch $@
