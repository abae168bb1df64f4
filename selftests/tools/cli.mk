# SPDX-License-Identifier: GPL-2.0-only
$(O)/selftests/tools/cli_test: $(COMMON_LIB)
