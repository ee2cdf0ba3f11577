# make run [LIBRARY=~/Music]   index a folder (by default a synthetic demo library) and serve the web app
# make test                    run the tests
# make test-all                the same, beside a throwaway PostgreSQL server and Dask cluster
# make lint                    ruff, mypy and import-linter
# make lint-web                Biome and TypeScript on the JavaScript and CSS; needs Node.js

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-all lint lint-web

run: $(VENV)/.installed
ifdef LIBRARY
	$(BIN)/python manage.py index "$$LIBRARY" --serve $(ARGS)
else
	$(BIN)/python manage.py demo .demo/music
	SABI_HOME="$${SABI_HOME:-.demo/home}" $(BIN)/python manage.py index .demo/music --serve $(ARGS)
endif

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n 2 $(ARGS)

test-all: $(VENV)/.installed-dev
	VENV=$(VENV) .ci/with-servers $(MAKE) test

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-web:
	npm install --silent --no-audit --no-fund
	npm run --silent check

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable ".[dev,postgres,dask]"
	touch $@
