# SPDX-License-Identifier: GPL-2.0-only
# The example receiver's simulation. Verilator runs a make of its own, which must not get our flags.

VERILOG := $(addprefix tools/python/examples/verilog/,bench.v sdi_receiver.v)
TEST_NEEDS += $(O)/verilog/Vbench

$(O)/verilog/Vbench: $(VERILOG)
	$(call say,VERI,$@)
	@mkdir -p $(@D)
	$(Q)env -u MAKEFLAGS -u CFLAGS -u LDFLAGS verilator --binary -Wall --top-module bench \
		--Mdir $(@D) -MAKEFLAGS 'OPT_GLOBAL=-O0' $^ >$(@D)/log 2>&1 || \
		{ cat $(@D)/log; false; }

# Most of the cost of a simulation is Verilator's own code, so this links the objects of the first.
CORE_BENCH := tools/dpi/sdi_pkg.sv $(addprefix tools/python/examples/verilog/,core_bench.sv video_core.v)
TEST_NEEDS += $(O)/verilog/core/Vcore_bench

$(O)/verilog/core/Vcore_bench: $(CORE_BENCH) tools/dpi/sdi_dpi.c $(LIB_STATIC) $(O)/verilog/Vbench
	$(call say,VERI,$@)
	@mkdir -p $(@D) && rm -f $@
	$(Q)env -u MAKEFLAGS -u CFLAGS -u LDFLAGS verilator --binary -Wall --top-module core_bench \
		--Mdir $(@D) -MAKEFLAGS 'OPT_FAST=-O0 VM_GLOBAL_FAST= VM_GLOBAL_SLOW=' \
		-CFLAGS -I$(abspath libsdi/include) $(CORE_BENCH) $(abspath tools/dpi/sdi_dpi.c) \
		$(abspath $(O))/verilog/verilated*.o \
		-LDFLAGS '$(abspath $(LIB_STATIC)) $(SDI_LDFLAGS) $(LIB_LIBS)' >$(@D)/log 2>&1 || \
		{ cat $(@D)/log; false; }
