# SPDX-License-Identifier: GPL-2.0-only
$(O)/selftests/tools/card_net_output_test: $(call objects,tools/sdi-net/output.c)
$(O)/selftests/tools/card_net_inputs_test: $(call objects,tools/sdi-net/inputs.c)
$(O)/selftests/tools/card_lend_test: \
	$(call objects,$(patsubst %,tools/card/server/%.c,buffer client node port server))
$(O)/selftests/tools/card_gather_test: $(SERVER_OBJECTS) $(COMMON_LIB)
$(O)/selftests/tools/card_gather_test: TEST_LIBS += $(call pkg_libs,json-c)
