# SPDX-License-Identifier: MIT
$(call command,sdi-loopback,$(MEDIA_PACKAGES) libpcap,$(MEDIA_LIB))
