# SPDX-License-Identifier: GPL-2.0-only
# What a guest needs: the card as a library that QEMU preloads, and the module for each kernel.

KERNELS := 6.1 6.12 debug
PREPARE := selftests/vm/prepare

# Debian's QEMU exports its internal interfaces for its own device modules, so the card needs
# only its headers. It runs in QEMU's process, so it is built against QEMU's C library and GLib.
QEMU := $(SDI_CACHE)/qemu-7.2
QEMU_CARD := $(O)/qemu/smpte-sdi.so
QEMU_CFLAGS = --sysroot=$(QEMU)/root -isystem $(QEMU)/include $(addprefix -isystem $(QEMU)/root/usr/, \
	include/glib-2.0 lib/x86_64-linux-gnu/glib-2.0/include include/pixman-1) \
	-Itools -Idriver -Iuapi -fno-strict-aliasing -fwrapv -Wno-unused-parameter

$(QEMU)/.complete:
	$(Q)$(PREPARE) qemu >/dev/null

$(O)/obj/qemu/%.o: tools/%.c | $(QEMU)/.complete
	$(call say,CC,$<)
	@mkdir -p $(@D)
	$(Q)$(CC) $(SDI_CFLAGS) $(QEMU_CFLAGS) $(CFLAGS) -fPIC -fvisibility=hidden -MMD -MP -c -o $@ $<

QEMU_SOURCES := $(wildcard tools/card/model/*.c tools/card/qemu/*.c) tools/lib/cli/duration.c
$(QEMU_CARD): $(patsubst tools/%.c,$(O)/obj/qemu/%.o,$(QEMU_SOURCES))
	$(call say,LD,$@)
	@mkdir -p $(@D)
	$(Q)$(CC) --sysroot=$(QEMU)/root -B$(QEMU)/root/usr/lib/x86_64-linux-gnu -shared -pthread \
		-Wl,-z,now -o $@ $^

.PHONY: qemu-card
qemu-card: $(QEMU_CARD) ## Build the card as a device for QEMU

# Kbuild writes beside the sources, so it gets a copy of them.
MODULE_SOURCES := $(wildcard driver/*.[ch] driver/Kbuild) uapi/smpte_sdi.h
KBUILD = env -u CC -u CFLAGS -u LDFLAGS -u O -u ARCH -u MAKEFLAGS make -s -j2 W=1 \
	$(if $(WERROR),KCFLAGS=-Werror) CONFIG_DEBUG_INFO_BTF_MODULES=

# $(call kbuild,KERNEL)
define kbuild
	$(call say,KBUILD,$@)
	@mkdir -p $(@D)
	$(Q)rm -f $(@D)/*.[ch] && cp -p $^ $(@D)
	$(Q)dir=$$($(PREPARE) $(1)) && $(KBUILD) -C "$$dir/build" M=$(abspath $(@D)) modules
	@touch $@
endef

$(O)/module/%/smpte_sdi.ko: $(MODULE_SOURCES)
	$(call kbuild,$*)

$(O)/module/faulty/faulty.ko: $(wildcard selftests/vm/faulty/*) driver/regs.h
	$(call kbuild,debug)

$(O)/module/exporter-%/slow_exporter.ko: $(wildcard selftests/vm/exporter/*) driver/compat.h
	$(call kbuild,$*)

.PHONY: $(KERNELS:%=module-%) $(KERNELS:%=exporter-%) module-faulty
$(KERNELS:%=exporter-%): exporter-%: $(O)/module/exporter-%/slow_exporter.ko
$(KERNELS:%=module-%): module-%: $(O)/module/%/smpte_sdi.ko
module-faulty: $(O)/module/faulty/faulty.ko
