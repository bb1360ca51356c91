# Every target installs what it needs and no more. `make PYTHON=python3.13 …` picks the interpreter.
PYTHON ?= python3
RUN := .venv/bin/python -m

.PHONY: install lab test test-quick lint test-release bench bias data notebooks handouts

install: .venv/has-dev

# One extra of pyproject.toml, at the pinned versions. Python compiles each module on first use, so
# compiling all of them here would more than double the wait. So Python must be free to keep them.
unexport PYTHONDONTWRITEBYTECODE
.venv/has-%: requirements.txt pyproject.toml
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	$(RUN) pip install --quiet --no-compile --constraint requirements.txt --editable ".[$*]"
	touch $@

# The settings in tools/lab enlarge the text and turn off JupyterLab's news.
lab: .venv/has-lab
	$(RUN) jupyterlab --ip=127.0.0.1 --allow-root --ServerApp.root_dir=. \
		--LabApp.app_settings_dir=tools/lab notebooks/00-the-model.ipynb $(LAB_FLAGS)

# Two files at a time, each in its own order, which a notebook's cells need.
test: .venv/has-test
	$(RUN) pytest -n 2 --dist loadfile --no-loadscope-reorder

# The panels' examples draw real figures, and are left to `make test`.
test-quick: .venv/has-test
	$(RUN) pytest -q -n 2 --dist loadfile -m "not slow and not release" \
		--ignore spiderlab/explorers tests spiderlab

# Only this target needs Node.
tools/node_modules/.package-lock.json: tools/package.json tools/package-lock.json
	cd tools && npm ci --no-audit --no-fund

lint: .venv/has-lint tools/node_modules/.package-lock.json
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy spiderlab
	cd tools && npm run --silent lint

test-release: .venv/has-test
	$(RUN) pytest -n 2 --dist loadfile -m release tests

bench: .venv/has-test
	.venv/bin/python benchmarks/speed.py
	.venv/bin/python benchmarks/theory.py

bias: .venv/has-core
	.venv/bin/python benchmarks/leap_bias.py

data: .venv/has-core
	.venv/bin/python tools/make_data.py $(DATA_FLAGS)

notebooks: .venv/has-lab
	.venv/bin/python tools/run_notebooks.py

handouts: .venv/has-book
	.venv/bin/python tools/handouts.py $(HANDOUTS_FLAGS)
