# Every target sets up what it needs. `make PYTHON=python3.13 …` picks the interpreter.
PYTHON ?= python3
RUN := .venv/bin/python -m

.PHONY: install lab test lint test-release bench bias notebooks handouts

install: .venv/installed

.venv/installed: requirements.txt pyproject.toml
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	$(RUN) pip install --quiet -r requirements.txt
	$(RUN) pip install --quiet --no-deps --editable .
	touch $@

lab: install
	$(RUN) jupyterlab --ip=127.0.0.1 --allow-root --ServerApp.root_dir=. notebooks/00-the-model.ipynb $(LAB_FLAGS)

test: install
	$(RUN) pytest

lint: install
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy spiderlab

test-release: install
	$(RUN) pytest -m release tests/test_release.py

bench: install
	.venv/bin/python benchmarks/speed.py

bias: install
	.venv/bin/python benchmarks/leap_bias.py

notebooks: install
	.venv/bin/python tools/run_notebooks.py

handouts: install
	.venv/bin/python tools/handouts.py
