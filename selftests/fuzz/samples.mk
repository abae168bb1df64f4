# SPDX-License-Identifier: GPL-2.0-only
$(patsubst %,$(O)/selftests/fuzz/%_fuzz,capture checker csv decoder fault framer streaming words): \
	$(call objects,selftests/fuzz/samples.c)
