# SPDX-License-Identifier: MIT
$(call command,sdi-capture,$(MEDIA_PACKAGES) libpcap,$(MEDIA_LIB))
