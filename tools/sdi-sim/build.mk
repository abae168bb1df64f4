# SPDX-License-Identifier: MIT
# libsdi exports nothing of the private protocol, so sdi-sim links its own copy of that file.
CARD_OBJECTS := $(call objects,$(wildcard tools/card/*.c))
SIM_WIRE := $(call objects,libsdi/src/device/sim_wire.c)

$(O)/obj/tools/sdi-sim/%.o: PART_CFLAGS += -Ilibsdi/src
$(call command,sdi-sim,libpcap,$(CARD_OBJECTS) $(SIM_WIRE))
