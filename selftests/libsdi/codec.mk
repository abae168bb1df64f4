# SPDX-License-Identifier: GPL-2.0-only

$(O)/selftests/libsdi/ffmpeg_test: TEST_LIBS += $(call pkg_libs,libavcodec libavutil)
$(O)/selftests/libsdi/codec_test: TEST_LIBS += \
	$(foreach name,malloc calloc realloc aligned_alloc posix_memalign,-Wl,--wrap=$(name))

ARM64_TESTS += $(addprefix selftests/libsdi/,frame_test.c layout_test.c line_test.c serial_test.c)
ARM64_TESTS += selftests/libsdi/packed_test.c
