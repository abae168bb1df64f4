# SPDX-License-Identifier: MIT
# The demonstrations and the soak. IN, FORMAT and COUNT reach the scripts in the environment.

DEMO_COMMANDS := $(addprefix $(O)/bin/sdi-,convert loopback sim)

.PHONY: demo demo-net demo-vm demo-rtl soak
demo: ## Send IN=clip (or UHD bars) as FORMAT= through the virtual card, and compare it
	$(Q)tools/setup/install-packages demo
	+$(Q)$(SUBMAKE) -s $(DEMO_COMMANDS)
	$(Q)tools/demo/demo host $(O)

demo-net: ## The same in HD through sdi-net, as ST 2022-6 packets on the loopback interface
	$(Q)tools/setup/install-packages demo
	+$(Q)$(SUBMAKE) -s $(addprefix $(O)/bin/sdi-,ctl loopback net)
	$(Q)tools/demo/demo net $(O)

demo-vm: ## The same through the real module, in a QEMU guest; KERNEL=6.1|6.12
	$(Q)tools/setup/install-packages demo vm
	+$(Q)$(SUBMAKE) -s $(DEMO_COMMANDS)
	+$(Q)tools/demo/demo guest $(O)

demo-rtl: ## The same on the example card in Verilator, or on the Verilog in RTL=folder
	$(Q)tools/setup/install-packages demo vm cosim
	+$(Q)$(SUBMAKE) -s $(addprefix $(O)/bin/sdi-,convert ctl loopback) cosim-build
	+$(Q)tools/demo/demo rtl $(O) $(COSIM)

soak: $(DEMO_COMMANDS) ## Loop 4096x2160p30:rgb-12 and 2160p60 in real time, a minute each; give the CPU share
	$(Q)tools/demo/soak $(O)
