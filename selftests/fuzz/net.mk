# SPDX-License-Identifier: GPL-2.0-only
GATEWAY_OBJECTS := $(call objects,selftests/tools/gateway.c $(wildcard selftests/libsdi/model/*.c))

$(O)/selftests/fuzz/receiver_fuzz: $(RECEIVER_OBJECTS) $(GATEWAY_OBJECTS)
$(O)/selftests/fuzz/datagram_fuzz: $(call objects,$(addprefix tools/sdi-net/receiver,.c _merge.c))
$(O)/selftests/fuzz/sdp_fuzz: $(call objects,tools/sdi-net/sdp.c)

# The sender is not under test, and probes in it would only slow the runs. Tracing comparisons
# would too, since the inputs are scripts whose bytes the receiver never sees.
ifneq ($(findstring fuzzer-no-link,$(CFLAGS)),)
$(GATEWAY_OBJECTS): PART_CFLAGS += -fno-sanitize=all
$(RECEIVER_OBJECTS) $(call objects,$(addprefix libsdi/src/wire/,reorder.c rows.c survey.c)): \
	PART_CFLAGS += -fno-sanitize-coverage=trace-cmp
endif
