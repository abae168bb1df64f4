# SPDX-License-Identifier: GPL-2.0-only
GATEWAY_OBJECTS := $(call objects,selftests/tools/gateway.c $(wildcard selftests/libsdi/model/*.c))

$(O)/selftests/fuzz/receiver_fuzz: $(RECEIVER_OBJECTS) $(GATEWAY_OBJECTS)
$(O)/selftests/fuzz/sdp_fuzz: $(call objects,tools/sdi-net/sdp.c)

# The sender is not under test, and probes in it would only slow the runs.
ifneq ($(findstring fuzzer-no-link,$(CFLAGS)),)
$(call objects,selftests/tools/gateway.c): PART_CFLAGS += -fno-sanitize=all
endif
