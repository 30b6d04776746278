# `make demo` and `make test` need only Python and a C++ compiler, and install all else into .venv.
# `make help` lists the targets.

PYTHON ?= python3
VENV ?= .venv
CLANG ?= clang++
# The instruction sets to compile for: best, runnable or all (see cmake/builds.cmake).
BUILDS ?= best
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

export PATH := $(abspath $(VENV))/bin:$(PATH)
export MPLBACKEND := Agg
export NO_MKDOCS_2_WARNING := 1
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
PYTEST := $(BIN)/pytest -q -n $(JOBS)
CMAKE := $(BIN)/cmake --log-level=WARNING -G Ninja
CTEST := $(BIN)/ctest -j $(JOBS) --output-on-failure --no-tests=error
PACKAGE := $(VENV)/package-$(BUILDS).stamp

SOURCES := $(shell find CMakeLists.txt cmake third_party cpp python -name __pycache__ -prune -o -type f -print)
CPP_FILES := $(shell find cpp tests bench examples -name '*.[ch]pp')
# Those that hold each kernel against a slow answer or a known one.
ENGINE_TESTS := $(patsubst %,tests/python/test_%.py,autoregressive background bai_perron basic bcp cbs \
  contract counts mscbs pass) \
  $(patsubst %,tests/python/kernels/test_%.py,bard_engine bcp_engine incomplete_beta linalg mcem \
  mscbs_search pass_scan residual_kernels)

.PHONY: help demo test test-builds test-cpp test-threads test-aarch64 test-headers lint tidy format docs kernels installs clean

help: ## List the targets
	@grep -E '^[a-z-]+:.*## ' Makefile | sed -E 's/:.*## /:/' | awk -F: '{ printf "%-14s%s\n", $$1, $$2 }'

demo: $(PACKAGE) $(VENV)/report.group ## Find the changes in simulated tumours, and write the results to out/demo
	@rm -rf out/demo && mkdir -p out
	@$(BIN)/python examples/write_tumours.py out/tumours.csv
	$(BIN)/pybasic basic out/tumours.csv -o out/demo
	@echo "Open out/demo/report.html in a browser."

test: $(PACKAGE) $(VENV)/test.group $(VENV)/extras.group $(VENV)/browser.group ## Run the Python tests
	$(PYTEST)

test-builds: $(PACKAGE) $(VENV)/test.group ## Run the engine's Python tests on the slower builds (BUILDS=runnable)
	for build in $$($(BIN)/python -c 'from pybasic._engine import runnable_builds; print(*runnable_builds()[1:])'); \
	do PYBASIC_BUILD=$$build $(PYTEST) $(ENGINE_TESTS) || exit 1; done

# $(1) is the folder, $(2) the sanitizers, $(3) the instruction set and $(4) the compiler.
define sanitized_tests
	$(CMAKE) -B build/$(1) -DPYBASIC_TESTS=ON -DPYBASIC_SANITIZE=$(2) -DPYBASIC_BUILDS=$(3) -DCMAKE_CXX_COMPILER=$(4)
	$(BIN)/cmake --build build/$(1) -j $(JOBS)
	$(CTEST) --test-dir build/$(1)
endef

test-cpp: $(VENV)/build.group ## Build the C++ tests with clang, and run them under the address and undefined-behaviour sanitizers
	$(call sanitized_tests,address,"address;undefined",best,$(CLANG))

test-threads: $(VENV)/build.group ## Run the C++ tests under the thread sanitizer, with 16 portable lanes
	$(call sanitized_tests,thread,thread,portable,$(CXX))

test-aarch64: $(VENV)/build.group ## Cross-compile the C++ tests for 64-bit Arm, and run them under QEMU
	$(CMAKE) -B build/aarch64 -DPYBASIC_TESTS=ON -DPYBASIC_BUILDS=baseline -DCMAKE_TOOLCHAIN_FILE="$(CURDIR)/cmake/aarch64.cmake"
	$(BIN)/cmake --build build/aarch64 -j $(JOBS)
	$(CTEST) --test-dir build/aarch64

# $(1) is the build folder, and $(2) a project that uses the installed headers.
define header_project
	$(CMAKE) -S $(2) -B build/headers/$(1) -DCMAKE_PREFIX_PATH="$(CURDIR)/build/headers/prefix"
	$(BIN)/cmake --build build/headers/$(1)
	build/headers/$(1)/example
endef

test-headers: $(VENV)/build.group ## Install the headers, then build and run the C++ example, and those of 0.1 and 0.2
	rm -rf build/headers
	$(CMAKE) -B build/headers/library
	$(BIN)/cmake --install build/headers/library --prefix build/headers/prefix >/dev/null
	$(call header_project,example,examples/cpp)
	$(call header_project,release_0_1,tests/cpp/release_0_1)
	$(call header_project,release_0_2,tests/cpp/release_0_2)

lint: $(PACKAGE) $(VENV)/lint.group ## Check the style and the types
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	@$(BIN)/clang-format --dry-run --Werror $(CPP_FILES)
	$(BIN)/mypy

tidy: $(VENV)/build.group $(VENV)/lint.group ## Run clang-tidy on the bindings and the headers that they reach
	$(CMAKE) -B build/tidy -DPYBASIC_PYTHON=ON -DPYBASIC_BUILDS=baseline -DCMAKE_EXPORT_COMPILE_COMMANDS=ON \
	  -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON -Dpybind11_DIR="$$($(BIN)/python -m pybind11 --cmakedir)"
	ls cpp/bindings/*.cpp | xargs -n 1 -P $(JOBS) $(BIN)/clang-tidy --quiet -p build/tidy

format: $(VENV)/lint.group ## Format the sources
	$(BIN)/ruff format
	@$(BIN)/clang-format -i $(CPP_FILES)

docs: $(PACKAGE) $(VENV)/docs.group $(VENV)/test.group $(VENV)/extras.group ## Run the manual's examples and build it in site/
	$(PYTEST) tests/docs
	$(BIN)/mkdocs build --strict

kernels: $(VENV)/build.group ## Build the benchmark binaries, build/kernels/bench/kernels/kernels_*
	$(CMAKE) -B build/kernels -DPYBASIC_BENCHMARKS=ON
	$(BIN)/cmake --build build/kernels -j $(JOBS)

installs: $(VENV)/release.group ## Install from the wheel, the sdist and git, audit the wheel, test the oldest versions
	.ci/installs

clean: ## Remove what the other targets made
	rm -rf $(VENV) build dist site out/demo out/tumours.csv

$(VENV)/venv.stamp:
	@echo "Creating $(VENV)"
	@$(PYTHON) -m venv $(VENV)
	@$(PIP) install 'pip>=25.1'
	@touch $@

$(VENV)/%.group: pyproject.toml $(VENV)/venv.stamp
	@echo "Installing the $* requirements"
	@$(PIP) install --group $*
	@touch $@

# The build folder stays, so only what changed is compiled again.
$(PACKAGE): $(SOURCES) $(VENV)/build.group
	@echo "Building pybasic; the first time takes a few minutes"
	@rm -f $(VENV)/package-*.stamp
	@CMAKE_BUILD_PARALLEL_LEVEL=$(JOBS) $(PIP) install --no-build-isolation \
	  -C build-dir=build/python -C cmake.define.PYBASIC_BUILDS=$(BUILDS) .
	@touch $@
