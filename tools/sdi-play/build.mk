# SPDX-License-Identifier: MIT
$(call command,sdi-play,$(MEDIA_PACKAGES) libpcap,$(MEDIA_LIB))
