# SPDX-License-Identifier: GPL-2.0-only
# "make lint" checks every file, or with FILES= those files and folders.

ifneq ($(filter lint-%,$(MAKECMDGOALS)),)
FILES ?= $(filter-out $(O) build LICENSES,$(wildcard *))
LINT_ALL := $(sort $(patsubst ./%,%,$(shell find $(FILES) -type f ! -path '*/__pycache__/*') \
	$(if $(filter file,$(origin FILES)),$(wildcard .ci/run))))
endif

starts_with = $(if $(LINT_ALL),$(shell awk 'FNR == 1 && /$(1)/ { print FILENAME } { nextfile }' \
	$(LINT_ALL)))
LINT_C := $(filter %.c %.h %.cpp %.hpp,$(LINT_ALL))
LINT_KERNEL := $(filter driver/% uapi/%,$(LINT_C))
LINT_TIDY := $(addprefix tidy/,$(filter-out driver/% selftests/vm/%,$(filter %.c,$(LINT_ALL))))
LINT_SHELL := $(sort $(filter %.sh %.bash,$(LINT_ALL)) $(call starts_with,^.!.*sh$$))
LINT_PYTHON := $(sort $(filter %.py,$(LINT_ALL)) $(call starts_with,^.!.*python))
LINT_RTL := $(filter tools/card/rtl/%.v tools/card/rtl/%.vh,$(LINT_ALL))
LINT_SOURCE := $(LINT_C) $(LINT_SHELL) $(LINT_PYTHON) $(LINT_RTL) $(filter %.mk,$(LINT_ALL))
LINTERS := $(addprefix lint-,licence format shell python man verilog checkpatch sparse tidy)

# $(call check,NAME,FILES,COMMAND) does nothing if there are no files.
check = $(if $(strip $(2)),$(call say,LINT,$(1))$(if $(V),,;) $(3) $(2),@:)

.PHONY: lint lint-all $(LINTERS) $(LINT_TIDY)
lint: ## Check style and run the static analysers; FILES= names some files or folders
	$(Q)tools/setup/install-packages lint
	+$(Q)$(SUBMAKE) -k -Otarget lint-all

lint-all: $(LINTERS)

lint-licence:
	$(call check,SPDX,$(LINT_SOURCE),! grep -L SPDX-License-Identifier) \
		$(if $(strip $(LINT_SOURCE)),| sed 's/$$/: no SPDX line/' | grep .)

lint-format:
	$(call check,clang-format,$(LINT_C),clang-format --dry-run -Werror)

lint-shell:
	$(call check,shellcheck,$(LINT_SHELL),shellcheck -x)

# Debian's own copies, whatever other Python comes first on the path. Tests need no annotations.
# To mypy every script is "__main__", so it takes those one at a time.
MYPY = /usr/bin/mypy --strict --no-error-summary --cache-dir=$(O)/mypy
lint-python: export MYPYPATH = selftests/tools:selftests/vm:selftests/project:tools/python
lint-python:
	$(call check,flake8,$(LINT_PYTHON),/usr/bin/flake8)
	$(call check,mypy,$(filter-out %_test.py,$(filter %.py,$(LINT_PYTHON))),$(MYPY))
	$(call check,mypy,$(filter-out %.py,$(LINT_PYTHON)),printf '%s\n') | xargs -r -n1 $(MYPY)

lint-man:
	$(call check,groff,$(filter %.1 %.3 %.7,$(LINT_ALL)),! groff -t -man -ww -z -k) 2>&1 \
		$(if $(filter %.1 %.3 %.7,$(LINT_ALL)),| grep .)

# The example card is checked as a whole, whichever of its files were named.
lint-verilog:
	$(call check,verilator,$(if $(LINT_RTL),tools/card/rtl/sdi_card.v),verilator --lint-only -Wall \
		--default-language 1364-2005 -y tools/card/rtl)

# The headers that user space and the card model share cannot use BIT().
lint-checkpatch: $(KERNEL_TOOLS)/.complete
	$(call check,checkpatch,$(LINT_KERNEL),perl $(KERNEL_TOOLS)/checkpatch.pl --no-tree --strict \
		--terse --no-summary --show-types --ignore BIT_MACRO --ignore LINUX_VERSION_CODE -f)

# Debian 12's sparse cannot parse the headers of newer kernels.
lint-sparse: $(if $(filter driver/%,$(LINT_KERNEL)),$(O)/module/6.1/smpte_sdi.ko)
	$(if $^,$(call say,LINT,sparse))
	$(if $^,$(Q)$(KBUILD) -C "$$($(PREPARE) 6.1)/build" M=$(abspath $(<D)) C=2 CF=-Wsparse-error modules)

# The package is checked in the bench that uses it, whichever of their files were named.
.PHONY: lint-dpi
lint-all: lint-dpi
lint-dpi:
	$(call check,verilator,$(if $(filter $(CORE_BENCH),$(LINT_ALL)),$(CORE_BENCH)),verilator \
		--lint-only -Wall --timing --top-module core_bench)

TIDY_FLAGS = $(filter-out -Werror,$(SDI_CFLAGS)) -Ilibsdi/src $(TOOLS_CFLAGS) -Idriver \
	-Iuapi -Wno-missing-field-initializers
# At its default depth the path analyser alone would take a quarter of CI's time.
TIDY_FLAGS += -Xclang -analyzer-config -Xclang max-nodes=$(TIDY_NODES)
TIDY_NODES := 20000
tidy/selftests/%: TIDY_NODES := 2000
tidy/selftests/%: TIDY_FLAGS += $(TEST_CFLAGS)
tidy/tools/card/qemu/%: TIDY_FLAGS += $(QEMU_CFLAGS)
tidy/tools/gstreamer/% tidy/selftests/%: TIDY_FLAGS += $(call pkg_cflags,gstreamer-video-1.0)
tidy/tools/gstreamer/%: TIDY_FLAGS += -Wno-unused-parameter
tidy/%_avx2.c: TIDY_FLAGS += -march=haswell
tidy/%_avx512.c: TIDY_FLAGS += -march=icelake-server
# Without the include paths of the host's packages, which would hide the C library of arm64.
tidy/%_neon.c: TIDY_FLAGS += --target=aarch64-linux-gnu
tidy/libsdi/%: TOOLS_CFLAGS :=

lint-tidy: $(LINT_TIDY)
$(filter tidy/selftests/%,$(LINT_TIDY)): $(KERNEL_TOOLS)/.complete
$(filter tidy/tools/card/qemu/%,$(LINT_TIDY)): $(QEMU)/.complete
$(LINT_TIDY): tidy/%:
	$(call say,TIDY,$*)
	$(Q)clang-tidy --quiet $* -- $(TIDY_FLAGS) -fno-caret-diagnostics
