PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
export TQDM_DISABLE := 1

READY := .venv/installed .venv/compiled
HTML := _build/html/index.html
LIBRARY := $(shell find spatialteach -name '*.py')
PAGES := $(wildcard book/*.* book/_*/*.* book/chapters/*.ipynb book/appendices/*.* book/data/*)

.PHONY: book test lab pdf bench assignments clean
.DELETE_ON_ERROR:

book: $(HTML)
	@echo "The book is at $(CURDIR)/$(HTML)"

# The browser tests read the built site, so it is built after the quicker checks.
test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2 --dist loadfile --ignore tests/browser
	$(BIN)/pytest -q -n 2 --dist loadscope --nbval book/chapters book/appendices
	$(MAKE) book
	$(BIN)/pytest -q -n 2 tests/browser

lab: $(READY)
	env -u TQDM_DISABLE $(BIN)/jupyter lab book/chapters

pdf: $(HTML)
	$(BIN)/python -m tools.pdf

bench: $(READY)
	$(BIN)/python -m benchmarks

assignments: $(READY)
	$(BIN)/python -m tools.assignments

clean:
	rm -rf _build

$(HTML): $(READY) $(PAGES) _config.yml _toc.yml
	rm -rf _build/html _build/.doctrees
	$(BIN)/jupyter-book build . --warningiserror --keep-going

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; name one with make PYTHON=...")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation -e .
	touch $@

# Numba's cache does not notice when a function that it inlined has changed.
.venv/compiled: $(LIBRARY)
	find spatialteach -name '*.nb[ic]' -delete
	mkdir -p .venv && touch $@
