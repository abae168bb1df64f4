# SPDX-License-Identifier: GPL-2.0-only
# The benchmark. It links libsdi statically, to time plain C beside the CPU's best in one run.

BENCH := $(O)/bin/sdi-bench
BENCH_COMMANDS := $(addprefix $(O)/bin/sdi-,analyze convert)
BENCH_PACKAGES := json-c libpcap libavcodec libavutil
BENCH_OBJECTS := $(call objects,$(wildcard selftests/bench/*.c))

ifeq ($(call have,libudev $(BENCH_PACKAGES)),y)
TARGETS += $(BENCH)
else
LEFT_OUT += 'sdi-bench (needs the development files of: libudev $(BENCH_PACKAGES))'
endif

$(BENCH): $(BENCH_OBJECTS) $(COMMON_LIB) $(LIB_STATIC)
	$(call say,LD,$@)
	@mkdir -p $(@D)
	$(Q)$(CC) $(SDI_LDFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(call pkg_libs,$(BENCH_PACKAGES)) \
		$(LIB_LIBS) -lm

.PHONY: bench bench-docs
bench: ## Time encoding and decoding against memcpy; ARGS= goes to sdi-bench
	$(Q)tools/setup/install-packages demo
	+$(Q)$(SUBMAKE) -s $(BENCH) $(BENCH_COMMANDS)
	$(Q)$(BENCH) $(ARGS)

bench-docs: ## Run the benchmark into docs/performance.md and the README; wants an idle machine
	$(Q)tools/setup/install-packages demo
	+$(Q)$(SUBMAKE) -s $(BENCH) $(BENCH_COMMANDS)
	$(Q)SDI_CPU=avx2 $(BENCH) --json >$(O)/bench.json
	$(Q)selftests/bench/refresh $(O)/bench.json docs/performance.md README.md

NET_PEER := $(O)/selftests/bench/sdi-net-peer

$(NET_PEER): $(call objects,selftests/bench/net/peer.c \
		$(addprefix tools/sdi-net/,flow.c sdp.c socket.c)) $(COMMON_LIB) $(LIB_STATIC)
	$(call say,LD,$@)
	@mkdir -p $(@D)
	$(Q)$(CC) $(SDI_LDFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(call pkg_libs,json-c) $(LIB_LIBS) -lm

.PHONY: bench-net
bench-net: ## Time sdi-net between two namespaces, as root; ARGS='--seconds 10' shortens it
	$(Q)tools/setup/install-packages bench-net
	+$(Q)$(SUBMAKE) -s $(NET_PEER) $(addprefix $(O)/bin/sdi-,convert ctl net play)
	$(Q)selftests/bench/net/run $(O) $(ARGS)

PYTHON_LOOP := $(O)/selftests/bench/python-loop

$(PYTHON_LOOP): $(call objects,selftests/bench/python/loop.c) $(LIB_STATIC)
	$(call say,LD,$@)
	@mkdir -p $(@D)
	$(Q)$(CC) $(SDI_LDFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIB_LIBS)

.PHONY: bench-python
bench-python: ## Compare the CPU time of a 1080i50 loop in Python and in C
	$(Q)tools/setup/install-packages bench-python
	+$(Q)$(SUBMAKE) -s $(PYTHON_LOOP) $(O)/bin/sdi-sim $(O)/lib/libsdi.so
	$(Q)selftests/bench/python/run $(O) $(ARGS)
