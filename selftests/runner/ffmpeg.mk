# SPDX-License-Identifier: GPL-2.0-only
# The media tests against an FFmpeg other than the system's.

# Any Python test may run a command that uses FFmpeg, so all are taken. A C test is taken if it
# includes FFmpeg's headers, itself or through ours. other_ffmpeg_test.py checks that none is missed.
MEDIA_TEST_SOURCES = $(shell grep -lE 'include .(libav|libsw|lib/(media|pipeline)/)' \
	$(wildcard selftests/tools/*_test.c selftests/libsdi/*_test.c))
MEDIA_TESTS = $(filter %.py,$(HOST_TESTS)) $(patsubst %.c,$(O)/%,$(MEDIA_TEST_SOURCES))
named_test = $(or $(filter %/$(1)_test %/$(1)_test.py,$(HOST_TESTS)), \
	$(error There is no test program $(1)_test))
FFMPEG_TESTS = $(if $(TESTS),$(foreach name,$(TESTS),$(call named_test,$(name))), \
	$(call short,$(MEDIA_TESTS)))

FFMPEG_PREFIX = $(abspath $(FFMPEG))
FFMPEG_LIBDIR = $(patsubst %/pkgconfig/libavcodec.pc,%,$(firstword $(wildcard \
	$(foreach dir,lib lib64 lib/*,$(FFMPEG_PREFIX)/$(dir)/pkgconfig/libavcodec.pc))))
FFMPEG_BUILD = $(abspath $(O))/ffmpeg$(subst /,-,$(FFMPEG_PREFIX))

# A prefix may also have its own iconv.h, GLib or Python. The build sees only FFmpeg's headers and
# pkg-config files, and the tests only its two commands. The old kind of run path is chosen because
# it also holds for the libraries that FFmpeg's own need.
.PHONY: test-ffmpeg
test-ffmpeg: ## Run the media tests against the FFmpeg under FFMPEG=PREFIX; TESTS= and CASES= pick some
	$(if $(and $(FFMPEG),$(FFMPEG_LIBDIR)),, \
		$(error Give FFMPEG=PREFIX, where PREFIX has bin/ffmpeg and lib/pkgconfig/libavcodec.pc))
	@mkdir -p $(addprefix $(FFMPEG_BUILD)/,bin include pkgconfig)
	$(Q)for name in $(MEDIA_PACKAGES); do \
		pc=$(FFMPEG_LIBDIR)/pkgconfig/$$name.pc; \
		ln -sf "$$($(PKG_CONFIG) --variable=includedir $$pc)/$$name" $(FFMPEG_BUILD)/include/ && \
		sed '/^Requires.private/d; s|^includedir=.*|includedir=$(FFMPEG_BUILD)/include|' $$pc \
			>$(FFMPEG_BUILD)/pkgconfig/$$name.pc || exit; \
	done
	$(Q)for name in ffmpeg ffprobe; do \
		printf '#!/bin/sh\nLD_LIBRARY_PATH=%s exec %s "$$@"\n' $(FFMPEG_LIBDIR) \
			$(FFMPEG_PREFIX)/bin/$$name >$(FFMPEG_BUILD)/bin/$$name && \
		chmod +x $(FFMPEG_BUILD)/bin/$$name || exit; \
	done
	+$(Q)PKG_CONFIG_PATH=$(FFMPEG_BUILD)/pkgconfig $(SUBMAKE) -s stage-ffmpeg WERROR=1 \
		O=$(FFMPEG_BUILD) LDFLAGS='$(LDFLAGS) -Wl,--disable-new-dtags,-rpath,$(FFMPEG_LIBDIR)'

ifneq ($(filter stage-ffmpeg,$(MAKECMDGOALS)),)
stage-ffmpeg: all $(TEST_NEEDS) $(FFMPEG_TESTS)
	$(if $(filter sdi-convert,$(COMMANDS)),,$(error Left out: $(LEFT_OUT)))
	$(O)/bin/ffmpeg -version | sed 's/ Copyright.*//;q'
	SDI_BUILD=$(abspath $(O)) SDI_TEST_CASES='$(CASES)' selftests/runner/run -j$(JOBS) \
		--label ffmpeg $(FFMPEG_TESTS)
endif
