PYTHON ?= python3
BIN := .venv/bin
SMK := Snakefile workflow

# Else every process that a test starts would compile pandas and SciPy anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow docs lint format validation benchmarks pins

demo: .venv/installed
	$(BIN)/evifuse demo

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist loadscope -m "not slow" $(TESTS)

test-slow: .venv/installed-dev
	$(BIN)/pytest -n auto --dist loadscope -m slow $(TESTS)

docs: .venv/installed-dev
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . site

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check $(SMK)
	$(BIN)/snakemake --lint

format: .venv/installed-dev
	$(BIN)/ruff format .
	$(BIN)/snakefmt $(SMK)

validation: .venv/installed-dev
	$(BIN)/python -m validation

benchmarks: .venv/installed-dev
	$(BIN)/python -m benchmarks

# Record the versions in .venv as the tested ones.
pins: .venv/installed-dev
	$(BIN)/pip list --format freeze --exclude evifuse --exclude pip --exclude setuptools > constraints.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "evifuse needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable '.[dev]'
	@touch $@ .venv/installed
