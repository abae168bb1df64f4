# SPDX-License-Identifier: GPL-2.0-only
# Tests that read the real capture need libpcap, and one takes a SHA-256 with FFmpeg's libavutil.

$(call test_programs,libsdi): TEST_LIBS += -Wl,--as-needed $(call pkg_libs,libpcap libavutil)
