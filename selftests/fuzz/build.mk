# SPDX-License-Identifier: GPL-2.0-only
# libFuzzer targets, found by name: selftests/fuzz/NAME_fuzz.c (see fuzz.h). Each links libsdi and
# tools/lib/cli and streamfile. Any other selftests/fuzz/*.mk may give it more:
#
#   $(O)/selftests/fuzz/NAME_fuzz: $(call objects,tools/card/model/timing.c)
#   $(O)/selftests/fuzz/NAME_fuzz: FUZZ_LIBS += $(call pkg_libs,libavutil)

FUZZ ?= $(patsubst selftests/fuzz/%_fuzz.c,%,$(sort $(wildcard selftests/fuzz/*_fuzz.c)))
FUZZ_SECONDS ?= 300
FUZZ_CC ?= clang
FUZZ_PROGRAMS := $(FUZZ:%=$(O)/selftests/fuzz/%_fuzz)
FUZZ_LIBS := $(call pkg_libs,json-c libpcap)
FUZZ_MAKE = $(SUBMAKE) O=$(O)/fuzz CC='$(FUZZ_CC)' SANITIZE=1 \
	CFLAGS='-O1 -gline-tables-only -fsanitize=fuzzer-no-link'

# The SIMD kernels parse nothing, and would take minutes to compile with every probe in them.
ifneq ($(findstring fuzzer-no-link,$(CFLAGS)),)
$(call objects,$(filter $(LIB_SIMD_$(ARCH)),$(LIB_SOURCES))): PART_CFLAGS += -fno-sanitize=all
endif

$(FUZZ_PROGRAMS): $(O)/%: $(O)/obj/%.o $(call objects,selftests/fuzz/fuzz.c) $(COMMON_LIB) \
		$(LIB_STATIC)
	$(call say,LD,$@)
	@mkdir -p $(@D)
	$(Q)$(CC) $(SDI_LDFLAGS) -fsanitize=fuzzer $(LDFLAGS) -o $@ $(filter %.o,$^) \
		-Wl,--start-group $(filter %.a,$^) -Wl,--end-group $(FUZZ_LIBS) $(LIB_LIBS) -lm

.PHONY: fuzz
fuzz: ## Fuzz every parser for FUZZ_SECONDS=300 each; FUZZ=NAME picks some
	$(call stages,fuzz,fuzz-long)

stage-fuzz:
	+$(FUZZ_MAKE) stage-fuzzed FUZZ_SECONDS=0
stage-fuzz-long:
	+$(FUZZ_MAKE) stage-fuzzed
stage-fuzzed: $(FUZZ_PROGRAMS)
	SDI_FUZZ='$(FUZZ)' SDI_FUZZ_SECONDS=$(FUZZ_SECONDS) SDI_FUZZ_JOBS=$(JOBS) \
		$(RUNNER) --label fuzz --limit $$((($(FUZZ_SECONDS) + 120) * $(words $(FUZZ)))) \
		selftests/fuzz/run.py

include $(filter-out %/build.mk,$(sort $(wildcard selftests/fuzz/*.mk)))
