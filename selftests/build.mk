# SPDX-License-Identifier: GPL-2.0-only
# The tests. They are found by name:
#
#   selftests/DIR/NAME_test.c     a kselftest program, built as build/selftests/DIR/NAME_test
#   selftests/DIR/NAME_test.py    a unittest file that ends with harness.main()
#   selftests/DIR/NAME_long_test.*   the same, but for "make test-debug" and "make test-long"
#
# A program links libsdi.a and what it uses of its folder's other C files and of the model.
# Any other selftests/DIR/*.mk may give it more:
#
#   $(O)/selftests/DIR/NAME_test: $(call objects,tools/card/model/timing.c)
#   $(O)/selftests/DIR/NAME_test: TEST_LIBS += $(call pkg_libs,json-c)
#   TEST_NEEDS += a target that a Python test runs

KERNEL_TOOLS := $(SDI_CACHE)/kernel-tools
TEST_DIRS := libsdi tools driver
TEST_NEEDS :=

test_programs = $(patsubst %.c,$(O)/%,$(wildcard $(1:%=selftests/%/*_test.c)))
tests_in = $(sort $(call test_programs,$(1)) $(wildcard $(1:%=selftests/%/*_test.py)))
short = $(filter-out %_long_test %_long_test.py,$(1))
long = $(filter %_long_test %_long_test.py,$(1))

TEST_PROGRAMS := $(call test_programs,$(TEST_DIRS))
HOST_TESTS := $(call tests_in,libsdi tools)
PROJECT_TESTS := $(call tests_in,project)
GUEST_TESTS := $(call tests_in,driver)

# The harness's macros declare parameters that many tests have no use for.
TEST_CFLAGS := -isystem $(KERNEL_TOOLS) -Iselftests -Iuapi $(TOOLS_CFLAGS) \
	-Wno-unused-parameter -Wno-sign-compare -Wno-missing-prototypes
$(O)/obj/selftests/%.o: PART_CFLAGS += $(TEST_CFLAGS)
# Not the benchmark's objects: plain "make" builds those, and must download nothing.
$(call objects,$(wildcard $(TEST_DIRS:%=selftests/%/*.c) $(TEST_DIRS:%=selftests/%/*/*.c))): \
	| $(KERNEL_TOOLS)/.complete

$(KERNEL_TOOLS)/.complete:
	$(Q)tools/setup/kernel-tools

ifdef SANITIZE
TEST_LEAK_CHECK := $(call objects,selftests/runner/leak_check.c)
$(TEST_PROGRAMS): TEST_LIBS += -Wl,--wrap=_exit
endif

define test_dir_rules
$(O)/obj/selftests/$(1)/libshared.a: $(call objects,$(filter-out %_test.c, \
		$(wildcard selftests/$(1)/*.c selftests/libsdi/model/*.c)))
	@mkdir -p $$(@D)
	$(Q)rm -f $$@ && $$(AR) rcs $$@ $$^
$(call test_programs,$(1)): $(O)/obj/selftests/$(1)/libshared.a
endef
$(foreach dir,$(TEST_DIRS),$(eval $(call test_dir_rules,$(dir))))

$(TEST_PROGRAMS): $(O)/%: $(O)/obj/%.o $(TEST_LEAK_CHECK) $(LIB_STATIC)
	$(call say,LD,$@)
	@mkdir -p $(@D)
	$(Q)$(CC) $(SDI_LDFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) \
		-Wl,--start-group $(filter %.a,$^) -Wl,--end-group $(TEST_LIBS) $(LIB_LIBS) -lm

# Targets that install packages do their work in a second make, which sees what was installed.
JOBS ?= $(shell nproc)
SUBMAKE = $(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

include $(sort $(wildcard $(TEST_DIRS:%=selftests/%/*.mk)))
include selftests/bench/build.mk
include selftests/vm/build.mk
include selftests/fuzz/build.mk
include $(sort $(wildcard selftests/runner/*.mk selftests/project/*.mk))
