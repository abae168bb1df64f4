# SPDX-License-Identifier: MIT
# Builds the design in the folder RTL into a simulator for the QEMU device: docs/co-simulation.md.

RTL ?= tools/card/rtl
# A design may set the variables below in a file of its own.
-include $(RTL)/cosim.mk
RTL_SOURCES ?= $(sort $(wildcard $(RTL)/*.v $(RTL)/*.sv))
RTL_TOP ?= sdi_card
RTL_BUS_HZ ?= 8000000
RTL_CLOCKS ?= video_clk=6750000
RTL_FLAGS ?=

COSIM := $(O)/cosim/$(notdir $(abspath $(RTL)))/sdi-cosim
comma := ,
COSIM_CLOCKS = $(foreach clock,$(RTL_CLOCKS),CLOCK($(subst =,$(comma),$(clock))))

# Verilator knows what the design includes, and does nothing if none of it has changed. It runs a
# make of its own, which must not get our flags.
.PHONY: cosim cosim-build
cosim: ## Build the example card, or the Verilog in RTL=folder, as a simulator for a guest
	$(Q)tools/setup/install-packages cosim
	+$(Q)$(SUBMAKE) -s cosim-build

cosim-build:
	$(if $(RTL_SOURCES),,$(error RTL=$(RTL) is not a folder with .v or .sv files))
	$(call say,VERI,$(COSIM))
	@mkdir -p $(dir $(COSIM))
	$(Q)env -u MAKEFLAGS -u CFLAGS -u LDFLAGS -u ARCH verilator --cc --exe --build -j $(JOBS) \
		-O3 --x-assign fast --no-timing --timescale-override /1ps --prefix Vcard \
		--top-module $(RTL_TOP) --Mdir $(dir $(COSIM)) -o sdi-cosim -I$(RTL) \
		-CFLAGS '-std=gnu++17 -DBUS_HZ=$(RTL_BUS_HZ) -DCLOCKS="$(COSIM_CLOCKS)"' \
		-MAKEFLAGS 'OPT_FAST=-O2 OPT_GLOBAL=-O1' $(RTL_FLAGS) $(RTL_SOURCES) \
		$(abspath $(wildcard tools/card/cosim/*.cpp)) >$(dir $(COSIM))log
