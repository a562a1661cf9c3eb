PYTHON ?= python3
BIN := .venv/bin

# Kafka needs Java 17 or later. Without one, the `java` extra brings it.
JAVA_MAJOR := $(shell java -version 2>&1 | sed -n 's/.*version "\([0-9]*\).*/\1/p')
JAVA_EXTRA := $(shell [ "0$(JAVA_MAJOR)" -ge 17 ] || echo ,java)
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e

.PHONY: demo test test-all chaos install lint schemas bench clean

demo: .venv/ready
	$(BIN)/metstream demo --exit

test: .venv/ready
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder -m "not slow"

test-all: .venv/ready
	$(BIN)/pytest --numprocesses 2 --dist loadfile

chaos: .venv/ready
	cd tests && ../$(BIN)/python -m chaos.run $(CHAOS)

install: $(BIN)/python
	$(INSTALL) '.[dev,avro,radar,itur,java]'
	@touch .venv/ready

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

schemas: .venv/ready
	$(BIN)/python tools/make_schemas.py
	$(BIN)/python tools/make_compose.py

bench: .venv/ready .venv-bench/ready
	$(BIN)/python benchmarks/stream/run.py $(BENCH)
	$(BIN)/python benchmarks/science/run.py $(BENCH)
	$(BIN)/python benchmarks/dashboard.py
	$(BIN)/python benchmarks/packs.py
	$(BIN)/python benchmarks/pack_codec.py
	$(BIN)/python benchmarks/totals.py
	$(BIN)/python benchmarks/readers.py
	$(BIN)/python benchmarks/surface_bufr.py
	$(BIN)/python benchmarks/slips.py
	$(BIN)/python benchmarks/provisional.py

clean:
	rm -rf .venv .venv-bench build *.egg-info

.venv/ready: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev,avro,radar,itur$(JAVA_EXTRA)]'
	@touch $@

# The peers get an environment of their own, so that their pins cannot move ours.
.venv-bench/ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --upgrade 'pip>=25.1'
	.venv-bench/bin/python -m pip install --quiet --group bench
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "metstream needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
