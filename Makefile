# Every target sets up what it needs in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FOLDERS := algorithms ffi store tools
KERNELS := pyproject.toml setup.py ffi/build.py $(shell find ffi/kernels -type f)
SOURCES := $(KERNELS) $(shell find $(FOLDERS) -name '*.py')
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
PYTEST := $(BIN)/python -m pytest -q

TYPED := build/typed
SANITIZED := build/sanitized
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
HOSTILE_TESTS := tests/faults/test_fuzzed_records.py tests/store/inputs/test_fuzz.py \
	tests/store/inputs/test_sequences.py
# The tests that drive kernels directly, and those that feed them damaged input.
KERNEL_TESTS := tests/ffi tests/algorithms tests/store/labels tests/store/test_model.py \
	tests/store/queries/test_search_options.py $(HOSTILE_TESTS)
WITH_SANITIZERS = PYTHONPATH=$(CURDIR)/$(SANITIZED) PYTHONMALLOC=malloc \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:malloc_context_size=0:quarantine_size_mb=32 \
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)"

.PHONY: demo test lint typed sanitize packaging arm stress bench clean

demo: $(VENV)/suffixdb.done
	$(BIN)/suffixdb demo

test: $(VENV)/suffixdb.done $(VENV)/test.done
	$(PYTEST) -n auto

lint: $(VENV)/lint.done typed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPYPATH=$(TYPED) $(BIN)/mypy -p suffixdb

# Type checkers cannot follow an editable install's mapping of four folders into one package.
typed:
	@rm -rf $(TYPED) && mkdir -p $(TYPED)/suffixdb
	@ln -s $(abspath $(filter-out store,$(FOLDERS)) $(wildcard store/*)) $(TYPED)/suffixdb

sanitize: $(VENV)/test.done $(SANITIZED)/done
	$(WITH_SANITIZERS) SUFFIXDB_MODEL_RUNS=3 $(PYTEST) -n auto --capture=sys \
		-k "not memory" $(KERNEL_TESTS)

packaging: $(VENV)/test.done
	PYTHON=$(abspath $(BIN))/python bash .ci/packaging

arm: $(VENV)/suffixdb.done
	PYTHON=$(abspath $(BIN))/python bash .ci/arm

stress: $(VENV)/test.done $(SANITIZED)/done
	SUFFIXDB_STRESS=1 SUFFIXDB_MODEL_RUNS=300 $(PYTEST) -n auto tests/faults tests/store/test_model.py
	$(WITH_SANITIZERS) SUFFIXDB_STRESS=1 SUFFIXDB_FUZZ_ROUNDS=5000 $(PYTEST) -n auto \
		--capture=sys $(HOSTILE_TESTS)

bench: $(VENV)/suffixdb.done $(VENV)/bench.done
	$(BIN)/python -m benchmarks $(BENCH_FLAGS)
	$(BIN)/python -m benchmarks.report

clean:
	rm -rf $(VENV) build dist *.egg-info ffi/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Editable: Python runs from the checkout, and only a change to the kernels needs a build.
$(VENV)/suffixdb.done: $(KERNELS) | $(BIN)/python
	$(PIP) install --editable .
	touch $@

# The requirements of one extra, without building the package again.
$(VENV)/%.done: pyproject.toml | $(VENV)/suffixdb.done
	$(PIP) install --no-compile "suffixdb[$*]==$$($(BIN)/python -c 'from importlib.metadata import version; print(version("suffixdb"))')"
	touch $@

# Built from a copy, so that its objects never mix with the ordinary ones.
$(SANITIZED)/done: $(SOURCES) | $(BIN)/python
	rm -rf $(SANITIZED) $(SANITIZED)-source
	mkdir -p $(SANITIZED)-source
	cp -R pyproject.toml setup.py README.md $(FOLDERS) $(SANITIZED)-source
	SUFFIXDB_CFLAGS="-O1 -g1 -fno-wrapv $(SANITIZERS)" LDFLAGS="$(SANITIZERS)" \
		$(PIP) install --no-deps --target $(SANITIZED) ./$(SANITIZED)-source
	touch $@
