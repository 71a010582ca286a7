PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
READY := .venv/.installed
NOTEBOOKS ?= $(wildcard book/*.ipynb)

# Kernels must be the environment's own, whatever else is installed.
export PATH := $(BIN):$(PATH)

# Threads slow our many small matrix products down, and compete with parallel tests.
export OPENBLAS_NUM_THREADS := 1

.PHONY: book pdf test test-slow test-browser test-install lab lint coursework homework grade refresh benchmark clean

book: $(READY)
	"$(BIN)/jupyter-book" build . -W -n --keep-going --all

# The site links to the PDF only once there is one, which takes a second build.
pdf: book
	"$(BIN)/python" tools/pdf.py _build/html
	grep -q modern-ruin-theory.pdf _build/html/book/running.html || $(MAKE) book

# Each notebook's cells share a kernel, so tests are spread over processes file by file.
# They keep their order: the long notebooks go first, and the short doctests even out the end.
test: $(READY)
	"$(BIN)/pytest" -n 2 --dist loadfile --no-loadscope-reorder -m "not slow" \
		--nbval --nbval-current-env book tests ruinlib

test-slow: $(READY)
	"$(BIN)/pytest" -n 2 --dist worksteal -m slow tests

# The tests start dozens of Pythons, which should not each compile the library again.
test test-slow: export PYTHONDONTWRITEBYTECODE :=

test-browser: $(READY) _build/html/index.html
	"$(BIN)/pytest" -n 2 tests/browser

_build/html/index.html:
	$(MAKE) book

lab: $(READY)
	"$(BIN)/jupyter" lab book

lint: $(READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache --no-logo

coursework: $(READY)
	"$(BIN)/python" tools/coursework.py _build/coursework

# The settings reach Python through the environment, so that a file's name may hold any sign.
COURSE ?= course
export COURSE

homework: $(READY)
	@"$(BIN)/python" -m homework set --course="$$COURSE" --homework="$$HOMEWORK" \
		--roster="$$ROSTER" --chapters="$$CHAPTERS"

grade: $(READY)
	@"$(BIN)/python" -m homework grade --course="$$COURSE" --homework="$$HOMEWORK" \
		--sandbox="$$SANDBOX" $${LIMIT:+--seconds="$$LIMIT"}

test-install: $(READY)
	bash .ci/check-install

refresh: $(READY)
	"$(BIN)/python" tools/refresh.py $(NOTEBOOKS)

benchmark: $(READY)
	"$(BIN)/python" -m benchmarks $(ONLY)

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet -r requirements.txt -e .
	touch $@
