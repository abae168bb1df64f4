# SPDX-License-Identifier: GPL-2.0-only
$(O)/selftests/tools/media_parsers_test: $(MEDIA_LIB) $(COMMON_LIB)
$(O)/selftests/tools/media_parsers_test: TEST_LIBS += $(call pkg_libs,libavutil)
