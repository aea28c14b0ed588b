# Each target sets up what it needs in $(VENV). An active environment that already has
# MAOM and its development tools is used as it is.
# The first suitable one of these makes the environment.
PYTHON ?= python3 python3.13 python3.12 python3.11 python3.14 python
VENV ?= .venv
# Tests wait for servers a third of the time, so three keep two cores busy. 0 runs them in one process.
TEST_WORKERS ?= 3

ifneq ($(and $(VIRTUAL_ENV),$(wildcard $(VIRTUAL_ENV)/bin/maom),$(wildcard $(VIRTUAL_ENV)/bin/lint-imports)),)
BIN := $(VIRTUAL_ENV)/bin
else
BIN := $(VENV)/bin
PLOT_EXTRA := $(VENV)/installed-plot
DEV_EXTRA := $(VENV)/installed-dev
endif

HOSPITAL := examples/hospital
LINKS := build/links
IS_SUITABLE := -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:3] <= (3, 14, 0))'
PIP_INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --prefer-binary

.PHONY: demo test test-compose check lint format typecheck imports wheels links clean

demo: $(PLOT_EXTRA)
	@mkdir -p build
	$(BIN)/maom solve --flow $(HOSPITAL)/trips.csv --coordinates $(HOSPITAL)/rooms.csv --metric manhattan \
		--fix "Emergency=Ambulance bay" --fix "Reception=Main entrance" --forbid "MRI=Beside the lifts" \
		--start $(HOSPITAL)/today.csv --seed 1 --time 2 --out build/hospital.csv --plot build/hospital.png

test: $(DEV_EXTRA)
	$(BIN)/python -m pytest -n $(TEST_WORKERS) $(ARGS)

test-compose: $(DEV_EXTRA)
	$(BIN)/python -m pytest tests/compose/test_limits.py tests/compose/test_stack.py --exitfirst $(ARGS)

check: lint typecheck imports

lint: $(DEV_EXTRA)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

format: $(DEV_EXTRA)
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

typecheck: $(DEV_EXTRA) links
	$(BIN)/mypy

imports: $(DEV_EXTRA) links
	PYTHONPATH=$(LINKS) $(BIN)/lint-imports --no-cache --no-logo
	PYTHONPATH=$(LINKS) $(BIN)/python .ci/import_circles.py maom
	@if grep -rniI --exclude-dir=__pycache__ permutation agents; then \
		echo "agents/ knows a problem only through maom.core.problem" >&2; exit 1; fi

wheels: $(DEV_EXTRA)
	$(BIN)/python .ci/wheels.py pyproject.toml

# Type checkers and editors do not follow the package-dir mapping, so they get the installed layout as links.
links:
	@mkdir -p $(LINKS)/maom
	@find $(LINKS)/maom -type l ! -exec test -e {} \; -delete
	@for path in $(filter-out %/__pycache__,$(wildcard app/*)) core config agents inspector; do \
		link=$(LINKS)/maom/$${path##*/}; test -L $$link || ln -s ../../../$$path $$link; done

clean:
	rm -rf build dist *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(VENV)/bin/pip:
	@for python in $(PYTHON); do \
		if "$$python" $(IS_SUITABLE) 2>/dev/null && "$$python" -c 'import ensurepip' 2>/dev/null; then \
			echo "$$python -m venv $(VENV)"; exec "$$python" -m venv $(VENV); fi; done; \
	echo "MAOM needs Python 3.11 to 3.14.0 with venv. Get one with 'uv python install 3.13' or" \
		"'brew install python@3.13', or name one with PYTHON=path. Debian's needs python3-venv." >&2; exit 1

# Only ARM Linux lacks SPADE after the first install: see pyproject.toml.
$(VENV)/installed-%: pyproject.toml | $(VENV)/bin/pip
	@$(BIN)/python $(IS_SUITABLE) || { echo "$(VENV) has no Python from 3.11 to 3.14.0: remove it." >&2; exit 1; }
	@echo "Setting up $(VENV); the first time takes a minute or two."
	$(PIP_INSTALL) --editable ".[$*]"
	$(PIP_INSTALL) --no-deps $(shell grep -o 'spade==[0-9.]*' pyproject.toml)
	@touch $@
