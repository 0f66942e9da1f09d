# Every target builds .venv first if it must. Choose the interpreter with `make setup PYTHON=python3.13`.
BIN := .venv/bin
READY := .venv/ready

.PHONY: help setup demo test lint docs serve verify benchmark floors constraints

help: ## list these targets
	@awk -F ':.*## ' '/^[a-z]+:/ { printf "make %-12s %s\n", $$1, $$2 }' Makefile

setup: $(READY) ## build .venv and check that it works

demo: $(READY) ## recover a wax deposit from a simulated camera survey
	$(BIN)/fem-fouling demo survey

test: $(READY) ## run the tests, some of them under mpirun
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(READY) ## check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

docs: $(READY) ## build the manual and the API reference as a site, in build/docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs/site . build/docs
	@echo "Open build/docs/index.html"

serve: $(READY) ## open the local page on the folder DIR, by default results/cases
	$(BIN)/fem-fouling serve "$(or $(DIR),results/cases)"

verify: $(READY) ## run the verification demos and write their page
	$(BIN)/python demos/run_all.py

benchmark: $(READY) ## measure time and memory; it takes over an hour, and fails on any miss
	@missed=; for script in benchmarks/[!_]*.py; do \
		echo "== $$script"; $(BIN)/python $$script || missed="$$missed $$script"; \
	done; test -z "$$missed" || { echo "Missed a target:$$missed"; exit 1; }

floors: $(READY) ## test the oldest versions of the libraries that pyproject.toml admits
	$(BIN)/python scripts/floors.py

constraints: ## pin the versions now in .venv
	$(BIN)/pip list --format=freeze --exclude fem-fouling --exclude pip > constraints.txt

$(READY): pyproject.toml constraints.txt scripts/setup.sh
	@PYTHON="$(PYTHON)" sh scripts/setup.sh
	@touch $@
