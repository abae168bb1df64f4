# SPDX-License-Identifier: GPL-2.0-only
# Any C test may control a virtual card through "sdi-sim/remote.h".
$(TEST_PROGRAMS): $(call objects,tools/sdi-sim/remote.c)
