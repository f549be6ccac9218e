PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo docs test test-quick test-real lint

demo: .venv/ready
	$(BIN)/perdure assess examples/zpool-status.txt

docs: .venv/ready
	$(BIN)/python docs/generate.py

test: .venv/ready
	$(BIN)/pytest -q -n 2 -rfEs

test-quick: .venv/ready
	$(BIN)/pytest -q -n 2 -rfEs -m 'not statistical and not slow'

test-real: .venv/ready
	PATH="$(CURDIR)/.venv/minio/bin:$$PATH" $(BIN)/pytest -q -n 2 --dist loadfile -rfEs tests/real

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/ready: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	touch $@
