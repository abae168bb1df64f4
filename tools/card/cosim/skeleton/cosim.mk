# SPDX-License-Identifier: MIT
# How to simulate this design. docs/co-simulation.md lists the variables.

RTL_TOP := skeleton
RTL_BUS_HZ := 10000000
RTL_CLOCKS := tick_clk=27000000
