# SPDX-License-Identifier: GPL-2.0-only
# The plugin's elements, one at a time, against libsdi on a virtual card.
GST_TEST_PACKAGES := gstreamer-check-1.0 $(GST_PACKAGES)
GST_TESTS := $(filter $(O)/selftests/tools/gstreamer_%,$(TEST_PROGRAMS))
GST_RIG := $(call objects,selftests/tools/gstreamer_rig.c)

$(GST_TESTS:$(O)/%=$(O)/obj/%.o) $(GST_RIG): PART_CFLAGS += $(call pkg_cflags,$(GST_TEST_PACKAGES))
$(GST_TESTS): TEST_LIBS += $(call pkg_libs,$(GST_TEST_PACKAGES))
$(GST_TESTS): $(GST_RIG) $(call objects,selftests/libsdi/io_rig.c) | $(GST_PLUGIN) $(O)/bin/sdi-sim
