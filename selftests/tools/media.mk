# SPDX-License-Identifier: GPL-2.0-only
$(O)/selftests/tools/media_parsers_test: $(MEDIA_LIB) $(COMMON_LIB)
$(O)/selftests/tools/media_parsers_test: TEST_LIBS += $(call pkg_libs,libavutil)

VIDEO_TESTS := $(O)/selftests/tools/video_colour_test $(O)/selftests/tools/video_timing_test
$(VIDEO_TESTS): $(MEDIA_LIB) $(COMMON_LIB)
$(VIDEO_TESTS): TEST_LIBS += $(call pkg_libs,$(MEDIA_PACKAGES) json-c libpcap) -lm

RECORDING_TESTS := $(addprefix $(O)/selftests/tools/media_recording,_test _long_test)
$(RECORDING_TESTS): $(MEDIA_LIB) $(COMMON_LIB)
$(RECORDING_TESTS): TEST_LIBS += $(call pkg_libs,$(MEDIA_PACKAGES) json-c libpcap)
