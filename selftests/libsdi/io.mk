# SPDX-License-Identifier: GPL-2.0-only
# These tests start a virtual card of their own.
$(filter $(O)/selftests/libsdi/io_%,$(TEST_PROGRAMS)): | $(O)/bin/sdi-sim

# This one stands between libsdi and the card.
$(O)/selftests/libsdi/io_trouble_test: TEST_LIBS += -Wl,--wrap=sdi_sim_backend

$(O)/selftests/libsdi/io_passthrough_test: | $(O)/examples/passthrough
