# SPDX-License-Identifier: MIT
# libsdi exports nothing of the private protocol, so sdi-sim links its own copy of that file.
CARD_OBJECTS := $(call objects,$(wildcard tools/card/model/*.c))
SERVER_OBJECTS := $(call objects,$(wildcard tools/card/server/*.c))
SIM_WIRE := $(call objects,libsdi/src/device/sim_wire.c)

$(O)/obj/tools/sdi-sim/%.o $(O)/obj/tools/card/server/%.o: PART_CFLAGS += -Ilibsdi/src
$(call command,sdi-sim,libpcap,$(CARD_OBJECTS) $(SERVER_OBJECTS) $(SIM_WIRE))
