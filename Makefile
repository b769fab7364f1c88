# Each target sets up .venv when it is missing, or when the dependencies have changed.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: reports test test-slow lab notebooks lint benchmarks constraints

reports: $(READY)
	$(BIN)/gmlib report

# loadfile keeps the cells of one notebook together and in order.
test: $(READY)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m "not slow"

test-slow: $(READY)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m slow tests

lab: $(READY)
	$(BIN)/jupyter lab notebooks/00_start_here.ipynb --ServerApp.root_dir=.

notebooks: $(READY)
	$(BIN)/python tools/references.py
	$(BIN)/python tools/refresh.py $(NAMES)

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python tools/lint_docstrings.py

benchmarks: $(READY)
	for name in waits release own speed fitting study methods scale reading intervals surveys groups alarms stops shares; do $(BIN)/python benchmarks/$$name.py || exit; done

# As few versions as will do, each with a wheel. pylatexenc and odfpy have none, and need no compiler.
constraints: $(READY)
	$(BIN)/uv pip compile pyproject.toml --all-extras --group build --upgrade --quiet --no-python-downloads \
		--universal --python-version 3.11 --fork-strategy fewest \
		--only-binary :all: --no-binary pylatexenc --no-binary odfpy \
		--no-annotate --custom-compile-command "make constraints" --output-file constraints.txt

# The two variables also reach the packages that build gmlib, under an old pip and a new one.
$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("gmlib needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	PIP_CONSTRAINT=constraints.txt PIP_BUILD_CONSTRAINT=constraints.txt \
		$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
