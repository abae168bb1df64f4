# SPDX-License-Identifier: GPL-2.0-only
# The example receiver's simulation. Verilator runs a make of its own, which must not get our flags.

VERILOG := $(wildcard tools/python/examples/verilog/*.v)
TEST_NEEDS += $(O)/verilog/Vbench

$(O)/verilog/Vbench: $(VERILOG)
	$(call say,VERI,$@)
	@mkdir -p $(@D)
	$(Q)env -u MAKEFLAGS -u CFLAGS -u LDFLAGS verilator --binary -Wall --top-module bench \
		--Mdir $(@D) -MAKEFLAGS 'OPT_GLOBAL=-O0' $^ >$(@D)/log 2>&1 || \
		{ cat $(@D)/log; false; }
