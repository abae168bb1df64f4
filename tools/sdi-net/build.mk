# SPDX-License-Identifier: MIT
$(call command,sdi-net,,$(CARD_OBJECTS) $(SERVER_OBJECTS))
