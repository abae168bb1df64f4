# SPDX-License-Identifier: MIT
$(call command,sdi-compliance)
