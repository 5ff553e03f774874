# Each target installs what it lacks. Everything is built under build/.
JOBS ?= $(shell nproc 2>/dev/null || echo 2)
VENV := $(CURDIR)/build/venv
PYTHON := $(VENV)/bin/python
PIP := $(PYTHON) -m pip install --quiet --no-compile --disable-pip-version-check
CONFIGURE := cmake --preset release --log-level=WARNING $(CMAKE_FLAGS)
BUILD := cmake --build build --parallel $(JOBS)
WITH_PYTHON := -DFUCHSIAN_PYTHON=ON -DPython_EXECUTABLE=$(PYTHON)
# Python compiles what it imports once, and keeps that under build/.
unexport PYTHONDONTWRITEBYTECODE
export PYTHONPYCACHEPREFIX := $(CURDIR)/build/pycache

.PHONY: build python demo test lint format bench paper audit sanitize fuzz developer clean \
  wheel test-wheel test-least test-clang test-aarch64 compile-macos

build:
	@scripts/install-packages build
	$(CONFIGURE)
	$(BUILD) --target fuchsian_cli fuchsian_library

python: build/venv/python.done
	$(CONFIGURE) $(WITH_PYTHON)
	$(BUILD) --target fuchsian_cli fuchsian_library _core

demo: python
	@mkdir -p build/demo
	build/bin/fuchsian solve examples/gowdy.toml -o build/demo/gowdy.h5 --force
	build/bin/fuchsian plot build/demo/gowdy.h5 -o build/demo/gowdy.png --force
	@echo "The result is build/demo/gowdy.h5, and its picture is build/demo/gowdy.png."

developer: build/venv/test.done
	$(CONFIGURE) $(WITH_PYTHON) -DFUCHSIAN_TESTS=ON -DFUCHSIAN_BENCH=ON

test: developer
	$(BUILD) --target fuchsian_cli fuchsian_library _core unit_tests
	ctest --test-dir build --parallel $(JOBS) --output-on-failure --progress
	$(PYTHON) -m pytest --numprocesses $(JOBS) --dist worksteal

lint: developer
	@scripts/install-packages lint
	scripts/lint

format: build/venv/test.done
	git ls-files '*.cpp' '*.hpp' | xargs clang-format -i
	$(VENV)/bin/ruff check --quiet --fix-only
	$(VENV)/bin/ruff format --quiet

bench: developer
	@scripts/install-packages bench
	-$(PIP) py-pde
	-$(PIP) --only-binary :all: pyslise heyoka
	$(BUILD) --target fuchsian_cli _core odeint_peer odeint_peer_narrow odeint_peer_quad kernel_rate
	$(PYTHON) bench/run.py $(PARTS)

paper: python
	$(PYTHON) paper/reproduce.py build/paper

audit: python build/venv/test.done
	$(PYTHON) tests/audit/audit.py $(or $(CASES),1000)
	$(PYTHON) tests/audit/audit.py $(or $(TYPED_CASES),10000) --family typed
	$(PYTHON) tests/audit/audit.py $(or $(LANE_CASES),2000) --family lanes
	$(PYTHON) tests/audit/audit.py $(or $(FIND_CASES),500) --family find
	$(PYTHON) tests/audit/audit.py $(or $(SPIKE_CASES),50) --family spikes
	$(PYTHON) tests/audit/audit.py $(or $(SYSTEM_CASES),1500) --family systems --seconds 3

sanitize: build/venv/test.done
	scripts/sanitize

fuzz:
	@scripts/install-packages build fuzz
	scripts/fuzz $(or $(SECONDS_EACH),600)

wheel: build/venv/wheel.done
	scripts/build-wheel $(or $(WHEEL_PYTHON),$(PYTHON))

test-wheel: wheel
	@scripts/install-packages minimal
	scripts/test-wheel

test-least:
	@scripts/install-packages build python test
	scripts/test-least $(or $(LEAST_PYTHON),python3)

test-clang test-aarch64: test-%:
	@scripts/install-packages build $*
	$(if $(filter aarch64,$*),scripts/fetch-arm64)
	cmake --preset $* --log-level=WARNING
	cmake --build build/$* --parallel $(JOBS) --target unit_tests
	ctest --test-dir build/$* --parallel $(JOBS) --output-on-failure --progress

compile-macos: build/venv/python.done
	$(PIP) ziglang
	$(CONFIGURE)
	scripts/fetch-arm64
	scripts/compile-for-macos

clean:
	rm -rf build

build/venv/python.done: requirements/python.txt
	@scripts/install-packages build python
	python3 -m venv $(VENV)
	$(PIP) -r $<
	echo '$(CURDIR)/build/python' > "$$($(PYTHON) -c 'import site; print(site.getsitepackages()[0])')/fuchsian.pth"
	@touch $@

build/venv/test.done: requirements/test.txt requirements/readers.txt build/venv/python.done
	@scripts/install-packages test
	$(PIP) -r requirements/test.txt
	$(PIP) --no-deps -r requirements/readers.txt
	@touch $@

build/venv/wheel.done: build/venv/python.done
	$(PIP) auditwheel build patchelf
	@touch $@
