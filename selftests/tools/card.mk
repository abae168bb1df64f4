# SPDX-License-Identifier: GPL-2.0-only
# Any C test may control a virtual card through "sdi-sim/remote.h".
$(TEST_PROGRAMS): $(call objects,tools/sdi-sim/remote.c)

$(filter $(O)/selftests/tools/card_%,$(TEST_PROGRAMS)): $(CARD_OBJECTS)
$(O)/selftests/tools/sim_socket_test: | $(O)/bin/sdi-sim
