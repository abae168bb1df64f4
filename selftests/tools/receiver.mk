# SPDX-License-Identifier: GPL-2.0-only
RECEIVER_OBJECTS := $(call objects,$(wildcard tools/sdi-net/receiver*.c) \
	tools/card/model/crc.c tools/card/model/words.c)

$(O)/selftests/tools/receiver_test: $(RECEIVER_OBJECTS) $(COMMON_LIB) \
	$(call objects,selftests/libsdi/capture_720p.c)
$(O)/selftests/tools/receiver_test: TEST_LIBS += $(call pkg_libs,libpcap)
$(O)/selftests/tools/receiver_borrow_test: $(RECEIVER_OBJECTS) $(COMMON_LIB)
$(O)/selftests/tools/receiver_burst_test: $(RECEIVER_OBJECTS) $(COMMON_LIB)
$(O)/selftests/tools/sdp_test: $(call objects,tools/sdi-net/sdp.c) $(COMMON_LIB)
