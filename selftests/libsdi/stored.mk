# SPDX-License-Identifier: GPL-2.0-only
# The file that stored_test reads.
$(O)/selftests/libsdi/stored_test: | $(O)/selftests/stored/0.1.0.sdi

$(O)/selftests/stored/%: selftests/stored/%.xz
	@mkdir -p $(@D)
	$(Q)xz -dc $< >$@
