# SPDX-License-Identifier: MIT
# Installation, Debian packages and the ABI baseline.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
PYTHONDIR ?= $(PREFIX)/lib/python3/dist-packages
# The interpreter that is told of PYTHONDIR: the system's, whatever comes first on the path.
PYTHON ?= $(or $(wildcard /usr/bin/python3),python3)

INSTALLER = $(foreach name,O VERSION ABI DESTDIR PREFIX BINDIR LIBDIR INCLUDEDIR DATADIR UDEVDIR \
	PYTHONDIR PYTHON PKG_CONFIG,$(name)='$(subst ','\'',$($(name)))') tools/packaging/installer

.PHONY: install uninstall deb abi-check abi-baseline abi-dump
install: all ## Install under PREFIX (/usr/local), staged in DESTDIR if that is set
	$(Q)$(INSTALLER) install

uninstall: ## Remove what "install" put there
	$(Q)$(INSTALLER) uninstall

deb: ## Build the Debian packages into build/deb/ and check them with lintian
	$(Q)tools/setup/install-packages deb
	$(Q)tools/packaging/make-deb $(VERSION) $(O)/deb

# The baseline describes the x86-64 build, and only the types that the public headers define.
ABI_BASELINE := tools/packaging/libsdi.abi
ABI_CURRENT := $(O)/abi/libsdi.abi

abi-dump:
	$(Q)tools/setup/install-packages abi
	+$(Q)$(SUBMAKE) -s O=$(O)/abi CFLAGS='-O0 -g -w' $(O)/abi/lib/libsdi.so
	$(Q)abidw --suppressions tools/packaging/libsdi.abignore \
		--drop-undefined-syms --no-corpus-path --no-comp-dir-path --no-show-locs \
		--no-elf-needed --type-id-style hash --out-file $(ABI_CURRENT) $(O)/abi/lib/libsdi.so

abi-check: abi-dump ## Check that libsdi keeps all that its ABI baseline promises
	$(Q)abidiff --no-added-syms $(ABI_BASELINE) $(ABI_CURRENT)
	@echo "libsdi is compatible with $(ABI_BASELINE)"

abi-baseline: abi-dump ## Record libsdi's present ABI as the baseline
	$(Q)cp $(ABI_CURRENT) $(ABI_BASELINE)
