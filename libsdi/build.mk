# SPDX-License-Identifier: MIT
# libsdi, shared and static. A file's suffix names the instruction set that it is compiled for.

LIB_SIMD_x86_64 := %_avx2.c %_avx512.c
LIB_SIMD_aarch64 := %_neon.c
LIB_ALL := $(sort $(wildcard libsdi/src/*/*.c libsdi/src/*/*/*.c))
LIB_SOURCES := $(filter-out $(LIB_SIMD_x86_64) $(LIB_SIMD_aarch64),$(LIB_ALL)) \
	$(filter $(LIB_SIMD_$(ARCH)),$(LIB_ALL))
LIB_OBJECTS := $(call objects,$(LIB_SOURCES))
LIB_LIBS := $(call pkg_libs,libudev)

LIB_STATIC := $(O)/lib/libsdi.a
LIB_SHARED := $(O)/lib/libsdi.so

$(LIB_OBJECTS): PART_CFLAGS += -Ilibsdi/src -fPIC -fno-semantic-interposition
$(O)/obj/%_avx2.o: PART_CFLAGS += -mavx2 -mbmi2 -mpclmul
$(O)/obj/%_avx512.o: PART_CFLAGS += -mavx512f -mavx512bw -mavx512vl -mavx512vbmi -mbmi2 -mpclmul \
	-mvpclmulqdq

# At -O1, or with this one check, the picture kernels keep their vectors in checked memory. They then
# take twice as long to compile, and ten times as long to run.
ifdef SANITIZE
$(O)/obj/libsdi/src/codec/%_avx2.o: PART_CFLAGS += -O2 -fno-sanitize-address-use-after-scope
endif

$(LIB_STATIC): $(LIB_OBJECTS)
	$(call say,AR,$@)
	@mkdir -p $(@D)
	$(Q)rm -f $@ && $(AR) rcs $@ $^

$(LIB_SHARED).$(VERSION): $(LIB_OBJECTS) libsdi/libsdi.map
	$(call say,LD,$@)
	@mkdir -p $(@D)
	$(Q)$(CC) -shared $(SDI_LDFLAGS) $(CFLAGS) $(LDFLAGS) -Wl,-soname,libsdi.so.$(ABI) \
		-Wl,--version-script=libsdi/libsdi.map -o $@ $(LIB_OBJECTS) $(LIB_LIBS)

$(LIB_SHARED): $(LIB_SHARED).$(VERSION)
	$(Q)ln -sf $(<F) $@.$(ABI) && ln -sf $(@F).$(ABI) $@

ifeq ($(call have,libudev),y)
TARGETS += $(LIB_STATIC) $(LIB_SHARED)
else
LEFT_OUT += 'libsdi and every command (needs pkg-config and libudev-dev)'
endif

include $(wildcard libsdi/examples/build.mk)
