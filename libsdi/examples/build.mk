# SPDX-License-Identifier: MIT
# The examples. They see only the public headers, and "ioctls" links no library.

EXAMPLES := $(patsubst libsdi/examples/%.c,$(O)/examples/%,$(wildcard libsdi/examples/*.c))

$(filter-out %/ioctls,$(EXAMPLES)): $(LIB_SHARED)
$(EXAMPLES): $(O)/examples/%: $(O)/obj/libsdi/examples/%.o
	$(call say,LD,$@)
	@mkdir -p $(@D)
	$(Q)$(CC) $(SDI_LDFLAGS) $(CFLAGS) $(LDFLAGS) -Wl,-rpath,'$$ORIGIN/../lib' -o $@ $^

ifeq ($(call have,libudev),y)
TARGETS += $(EXAMPLES)
endif
