# SPDX-License-Identifier: GPL-2.0-only
# The targets that run tests. Each stage adds its results to one file, so that a failure hides
# nothing after it and the last line sums up the whole run.

RESULTS ?= $(O)/results/$@
RUNNER = SDI_BUILD='$(abspath $(O))' selftests/runner/run -j$(JOBS) --record $(RESULTS)
SUITE = SDI_BUILD='$(abspath $(O))' selftests/vm/suite -j$(if $(filter 1,$(JOBS)),1,2) \
	--record $(RESULTS)

# $(call stages,PACKAGE LISTS,STAGES)
define stages
	$(Q)tools/setup/install-packages $(1)
	@mkdir -p $(O)/results && : >$(RESULTS)
	+$(Q)for stage in $(2); do \
		echo "== $$stage"; \
		$(SUBMAKE) -s stage-$$stage RESULTS=$(RESULTS) || \
			echo "fail $$stage: could not be built or run" >>$(RESULTS); \
	done
	$(Q)selftests/runner/run --summary $(RESULTS)
endef

.PHONY: check test test-debug test-long test-avx512 vm-shell
check: ## Test libsdi and the commands on the host, without the slower media tests
	$(call stages,test,quick)

test: ## Run all host tests, sanitisers, brief fuzzing, NEON, and the driver on Linux 6.1 and 6.12
	$(call stages,test cross fuzz vm,host sanitize fuzz arm64 guests)

test-debug: ## Run a tenth of the long tests, and the driver on a new kernel with KASAN and lockdep
	$(call stages,test vm,long guest-debug)

test-long: export SDI_TEST_LONG := 1
test-long: ## Run "test" and "test-debug" with their full counts, and on every format
	$(call stages,test-long cross fuzz vm,host sanitize fuzz arm64 avx512 guests long guest-debug)

test-avx512: ## Test the AVX-512 code on any CPU with AVX2, with plain C for its instructions
	$(call stages,test,avx512)

vm-shell: ## Open a shell in a guest with the card and the module; KERNEL=6.1|6.12|debug
	$(Q)tools/setup/install-packages vm
	+$(Q)$(SUBMAKE) all
	+$(Q)selftests/vm/run --kernel $(or $(KERNEL),6.12)

# $(call unless_long,PATTERNS,TESTS) leaves out those that match, except in "make test-long".
unless_long = $(if $(SDI_TEST_LONG),$(2),$(filter-out $(1),$(2)))

# The slowest tests go first, so that the jobs finish together.
SLOWEST := %/cosim_long_test.py %/play_test.py %/detectors_long_test.py %/media_long_test.py
slowest_first = $(filter $(SLOWEST),$(1)) \
	$(filter-out $(SLOWEST),$(filter %.py,$(1)) $(filter-out %.py,$(1)))

SHORT_TESTS := $(call short,$(HOST_TESTS) $(PROJECT_TESTS))
stage-host: all $(TEST_NEEDS) $(SHORT_TESTS)
	$(RUNNER) $(call slowest_first,$(SHORT_TESTS))

# These take half of the host's time, much of it to load FFmpeg's libraries for each command.
SLOW_MEDIA := convert feed media_interfaces media_safety media_write monitor pipeline play \
	programme timeline
QUICK_TESTS := $(filter-out $(SLOW_MEDIA:%=selftests/tools/%_test.py),$(SHORT_TESTS))
stage-quick: all $(TEST_NEEDS) $(QUICK_TESTS)
	$(RUNNER) $(call slowest_first,$(QUICK_TESTS))

stage-long: all $(TEST_NEEDS) qemu-card module-debug module-6.12 \
	$(call long,$(HOST_TESTS) $(PROJECT_TESTS))
	$(RUNNER) --label long --limit $(if $(SDI_TEST_LONG),7200,1200) \
		$(call slowest_first,$(call long,$(HOST_TESTS) $(PROJECT_TESTS)))

SANITIZED_TESTS := $(call unless_long,%/bench_test.py %/verilog_test.py,$(call short,$(HOST_TESTS)))
stage-sanitize:
	+$(SUBMAKE) O=$(O)/sanitize SANITIZE=1 CFLAGS='-O1 -g1' stage-sanitized
stage-sanitized: all $(call unless_long,%/Vbench,$(TEST_NEEDS)) $(SANITIZED_TESTS)
	SDI_TEST_QUICK=1 SDI_TEST_SANITIZED=1 $(RUNNER) --label sanitize \
		$(call slowest_first,$(SANITIZED_TESTS))

# A fragment adds to ARM64_TESTS the programs that reach the NEON code.
ARM64_TESTS += $(wildcard selftests/libsdi/*simd*_test.c)
ARM64_PROGRAMS := $(sort $(patsubst %.c,$(O)/%,$(ARM64_TESTS)))
stage-arm64:
	+tools/setup/arm64-make O=$(O)/arm64 stage-emulated
stage-emulated: all $(ARM64_PROGRAMS)
	SDI_TEST_QUICK=1 QEMU_LD_PREFIX=/usr/aarch64-linux-gnu \
		QEMU_SET_ENV=LD_LIBRARY_PATH=$(SDI_CACHE)/arm64/root/usr/lib/aarch64-linux-gnu \
		$(RUNNER) --label arm64 --emulator qemu-aarch64 $(ARM64_PROGRAMS)

# Without AVX-512 in the compiler's flags, it makes each wide vector operation from narrower ones.
ifdef AVX512_STAND_IN
STAND_IN := -include selftests/libsdi/avx512_stand_in.h -Wno-psabi -mavx2 -mpclmul -mno-avx512f
$(O)/obj/%_avx512.o $(O)/obj/libsdi/src/base/cpu.o: PART_CFLAGS += $(STAND_IN)
endif
AVX512_PROGRAMS := $(ARM64_PROGRAMS) \
	$(addprefix $(O)/selftests/libsdi/,codec_test one_pass_test conformance_test)
stage-avx512:
	+$(SUBMAKE) O=$(O)/avx512 AVX512_STAND_IN=1 CFLAGS=-O1 stage-stand-in
stage-stand-in: $(AVX512_PROGRAMS)
	SDI_TEST_QUICK=1 $(RUNNER) --label avx512 $(AVX512_PROGRAMS)

# The Python tests exercise the commands, and card_violations_test the card model. They are slow in
# a guest and depend little on its kernel, so only a long run repeats them on every kernel.
KERNEL_TESTS := $(call unless_long,%.py %/card_violations_test,$(GUEST_TESTS))

# $(call mode,MODE) is the card's mode, except that "make test-long" runs both.
mode = --mode $(if $(SDI_TEST_LONG),both,$(1))

GUEST_NEEDS := all $(TEST_NEEDS) qemu-card
stage-guests: $(GUEST_NEEDS) module-6.1 module-6.12 exporter-6.1 exporter-6.12 \
	$(call short,$(GUEST_TESTS))
	$(SUITE) --kernel 6.12 $(call mode,plain) $(call short,$(GUEST_TESTS))
	$(SUITE) --kernel 6.1 $(call mode,awkward) $(call short,$(KERNEL_TESTS))

# stress_long_test streams as the first does. Each of the others would cost a slow guest of its own.
DEBUG_TESTS := $(call unless_long,%/stream_test %/machine_test %/new_id_test %/power_test, \
	$(KERNEL_TESTS))
stage-guest-debug: $(GUEST_NEEDS) module-debug exporter-debug $(DEBUG_TESTS)
	$(SUITE) --kernel debug $(call mode,split) $(DEBUG_TESTS)
