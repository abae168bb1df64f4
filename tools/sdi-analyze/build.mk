# SPDX-License-Identifier: MIT
$(call command,sdi-analyze,libpcap)
