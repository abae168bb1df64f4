# SPDX-License-Identifier: MIT
# Shared variables and rules. Each part describes itself in its own build.mk.
# A comment that starts with "##" after a target is its line in "make help".

VERSION := 0.2.0
ABI := 0

O ?= build
SDI_CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/smpte-sdi
export SDI_CACHE

CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
ARCH := $(firstword $(subst -, ,$(shell $(CC) -dumpmachine 2>/dev/null)))

# What the code needs is kept apart from CFLAGS and LDFLAGS, which belong to the user.
SDI_CFLAGS := -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DSDI_BUILD_VERSION='"$(VERSION)"' \
	-pthread -Wall -Wextra -Wshadow -Wmissing-prototypes -Wstrict-prototypes -Wformat=2 \
	-Wundef -Ilibsdi/include
SDI_LDFLAGS := -pthread

ifdef WERROR
SDI_CFLAGS += -Werror
endif
ifdef SANITIZE
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
SDI_CFLAGS += $(SANITIZERS)
SDI_LDFLAGS += $(SANITIZERS)
endif

Q := $(if $(V),,@)
say = $(if $(V),,@printf '  %-6s %s\n' '$(1)' '$(2)')
objects = $(patsubst %.c,$(O)/obj/%.o,$(1))
have = $(shell $(PKG_CONFIG) --exists $(1) 2>/dev/null && echo y)
pkg_cflags = $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(1) 2>/dev/null))
pkg_libs = $(shell $(PKG_CONFIG) --libs $(1) 2>/dev/null)

# The parts add to these: what "make" builds, and one quoted line for each thing that it cannot.
TARGETS :=
LEFT_OUT :=

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
.SUFFIXES:

include libsdi/build.mk
include tools/build.mk
include $(wildcard selftests/build.mk)

.PHONY: all clean help
all: $(TARGETS) ## Build the library and the commands into build/; installs nothing
	@for line in $(LEFT_OUT); do echo "Left out: $$line"; done

$(O)/obj/%.o: %.c
	$(call say,CC,$<)
	@mkdir -p $(@D)
	$(Q)$(CC) $(SDI_CFLAGS) $(CPPFLAGS) $(CFLAGS) $(PART_CFLAGS) -MMD -MP -c -o $@ $<

clean: ## Remove build/
	rm -rf $(O)

help: ## List the targets
	@sed -n 's/^\([a-z][a-z-]*\):.*## \(.*\)/\1\t\2/p' $(MAKEFILE_LIST) | sort | expand -t 14

-include $(shell find $(O)/obj -name '*.d' 2>/dev/null)
