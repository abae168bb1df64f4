# SPDX-License-Identifier: MIT
$(call command,sdi-sim,libpcap,$(CARD_OBJECTS) $(SERVER_OBJECTS))
