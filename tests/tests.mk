# Running the tests. `make test ONLY=WORD` runs those whose names match, and leaves out the linters.

PYTHON ?= /usr/bin/python3
JOBS ?= $(shell nproc)
PYTEST = DOSETTE_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -n $(JOBS) $(if $(ONLY),-k '$(ONLY)')
PARALLEL_MAKE = $(MAKE) --no-print-directory $(if $(V),,--silent) $(if $(findstring -j,$(MAKEFLAGS)),,-j$(JOBS))

.PHONY: guests test-programs test test-long coverage screenshot
guests: $$(GUEST_PROGRAMS) ## build the DOS programs that the tests run
test-programs: all guests unit-tests

test: ## install what is missing, then run the linters, the unit tests and the boot tests
	$(Q)$(SETUP) test
	+$(Q)$(PARALLEL_MAKE) test-programs
	+$(Q)$(if $(ONLY),true,$(PARALLEL_MAKE) --keep-going lint); linted=$$?; $(PYTEST) && exit $$linted

test-long: export SOAK_MINUTES ?= 5
test-long: ## run the tests that are too long for `make test`, with five minutes of the soak test
	$(Q)$(SETUP) test
	+$(Q)$(PARALLEL_MAKE) test-programs
	$(Q)$(PYTEST) -m long

coverage: BUILD := $(BUILD)/coverage
coverage: ## measure the unit tests' line coverage of the sources that they link
	$(Q)$(SETUP) test coverage
	+$(Q)$(PARALLEL_MAKE) BUILD=$(BUILD) UNIT_EXTRA='--coverage -O0' unit-tests
	$(Q)find $(BUILD) -name '*.gcda' -delete
	$(Q)$(PYTEST) tests/unit
	$(Q)gcovr --root . --exclude tests/ --exclude $(BUILD)/ --html-details $(BUILD)/index.html --txt - $(BUILD)

screenshot: all ## boot the ISO and save its screen as docs/screenshot.png
	$(Q)DOSETTE_BUILD=$(abspath $(BUILD)) $(PYTHON) tests/screenshot.py docs/screenshot.png
