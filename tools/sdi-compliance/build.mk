# SPDX-License-Identifier: MIT
# It makes calls that libsdi never would, so it links the static library to reach the seam below.

$(O)/obj/tools/sdi-compliance/%.o: PART_CFLAGS += -Ilibsdi/src
$(call command,sdi-compliance,libudev,$(COMMON_LIB) $(LIB_STATIC))
