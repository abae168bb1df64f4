# SPDX-License-Identifier: GPL-2.0-only
$(O)/selftests/fuzz/names_fuzz: $(call objects,$(addprefix tools/sdi-analyze/, \
	$(filter-out main.c,$(notdir $(wildcard tools/sdi-analyze/*.c)))))
