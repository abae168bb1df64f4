# SPDX-License-Identifier: MIT
$(call command,sdi-convert,$(MEDIA_PACKAGES) libpcap,$(MEDIA_LIB))
