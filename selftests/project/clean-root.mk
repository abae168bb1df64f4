# SPDX-License-Identifier: GPL-2.0-only

.PHONY: test-install
test-install: deb ## Try the packages, an install and the first commands in clean roots; TRIALS=
	$(Q)tools/setup/install-packages clean-root
	+$(Q)$(SUBMAKE) qemu-card
	$(Q)SDI_BUILD=$(abspath $(O)) selftests/project/clean-root $(TRIALS)
