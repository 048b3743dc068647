PYTHON ?= python3
CORES ?= 8
BIN := .venv/bin
READY := .venv/.installed

.PHONY: run test lint bench setup

# make run ARGS="--config study=demo"
run: $(READY)
	$(BIN)/snakemake --cores $(CORES) $(ARGS)

# The kernels are compiled first, so that the test workers do not each compile them.
test: $(READY)
	$(BIN)/python -c "from crlasso.estimators.warm_up import warm_up; warm_up()"
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow
	CRLASSO_OFFLINE=1 $(BIN)/snakemake --lint

bench: $(READY)
	$(BIN)/python -m benchmarks $(ARGS)

setup: $(READY)

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('crlasso needs Python 3.11 or later: make PYTHON=python3.11 ...')"
	$(PYTHON) -m venv .venv
	@echo "Installing the pinned packages into .venv (about a minute, the first time only)"
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
