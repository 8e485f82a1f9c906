PYTHON ?= $(firstword $(shell for p in python3 python3.13 python3.12 python3.11; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p; done))
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: install demo test quick lint reference wheel floors fuzz bench soak validate constraints

install: .venv/.installed

demo: install
	$(BIN)/vecurve demo --out build/demo

# Three processes suit two cores, since the tests of faults mostly wait.
test: .venv/.installed-test
	$(BIN)/pytest --numprocesses 3 --dist loadfile

quick: .venv/.installed-test
	$(BIN)/pytest --quiet --numprocesses 2 --dist loadfile --ignore tests/estimator/trial/test_dates.py \
		$(addprefix tests/estimator/,correlates inference numerics trial) \
		$(addprefix tests/estimator/principal/test_,against_plain.py likelihood.py)

lint: .venv/.installed-test .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

reference: install
	$(BIN)/python -m benchmarks.reference

wheel: install
	$(BIN)/python -m benchmarks.installation

floors: .venv/.installed-floors
	$(BIN)/python -m benchmarks.floors $(PYTHON)

fuzz: .venv/.installed-test
	$(BIN)/python -m tests.fuzz 300

bench: .venv/.installed-test
	status=0; for name in speed wider_models correlates_speed peers responsiveness pushed small_inputs; do \
		$(BIN)/python -m benchmarks.$$name || status=1; done; exit $$status

soak: .venv/.installed-test
	$(BIN)/python -m tests.soak

validate: install
	$(BIN)/python -m benchmarks.validation $(STUDIES)
	$(if $(STUDIES),,$(BIN)/python -m benchmarks.correlates_validation)

constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet '.[test,lint,floors]'
	build/pins/bin/pip list --format freeze --exclude vecurve --exclude pip --exclude setuptools > constraints.txt

$(BIN)/python:
	@test -n "$(PYTHON)" || { echo "vecurve needs Python 3.11 or later: install it, or set PYTHON."; exit 1; }
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	@touch $@

.venv/.installed-%: .venv/.installed
	$(PIP) --editable '.[$*]'
	@touch $@
