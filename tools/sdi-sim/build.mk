# SPDX-License-Identifier: MIT
CARD_OBJECTS := $(call objects,$(wildcard tools/card/model/*.c) tools/lib/cli/duration.c)
SERVER_OBJECTS := $(call objects,$(wildcard tools/card/server/*.c))

$(call command,sdi-sim,libpcap,$(CARD_OBJECTS) $(SERVER_OBJECTS))
