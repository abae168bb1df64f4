# SPDX-License-Identifier: GPL-2.0-only

$(O)/selftests/fuzz/card_control_fuzz: $(CARD_OBJECTS)
$(O)/selftests/fuzz/sim_request_fuzz: $(CARD_OBJECTS) $(SERVER_OBJECTS)
