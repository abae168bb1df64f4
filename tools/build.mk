# SPDX-License-Identifier: MIT
# The commands. Each folder's build.mk calls "command" once.

# What the commands share comes in two archives, so that each links only what it may. The first
# needs json-c, and the second needs FFmpeg.
MEDIA_PACKAGES := libavfilter libavformat libavcodec libavutil libswscale libswresample
# The media commands need FFmpeg 5.1, whose libavcodec is 59.37.
OLD_AVCODEC := $(if $(call have,'libavcodec < 59.37'),$(shell $(PKG_CONFIG) --modversion libavcodec))
COMMON_LIB := $(O)/obj/tools/libcommon.a
MEDIA_LIB := $(O)/obj/tools/libmedia.a

$(COMMON_LIB): $(call objects,$(wildcard tools/lib/cli/*.c tools/lib/streamfile/*.c))
$(MEDIA_LIB): $(call objects,$(wildcard tools/lib/pipeline/*.c tools/lib/media/*.c \
	tools/lib/media/*/*.c))
$(COMMON_LIB) $(MEDIA_LIB):
	$(call say,AR,$@)
	@mkdir -p $(@D)
	$(Q)rm -f $@ && $(AR) rcs $@ $^

TOOLS_CFLAGS := -Itools -Ilibsdi/src $(call pkg_cflags,json-c) $(call pkg_cflags,$(MEDIA_PACKAGES))
$(O)/obj/tools/%.o: PART_CFLAGS += $(TOOLS_CFLAGS)

# sdi-sim and sdi-net are the same model and server.
CARD_OBJECTS := $(call objects,$(wildcard tools/card/model/*.c) tools/lib/cli/duration.c)
SERVER_OBJECTS := $(call objects,$(wildcard tools/card/server/*.c))

# The examples and the plugin find the shared library beside them, under any prefix.
RPATH ?= -Wl,-rpath,'$$ORIGIN/../lib'
COMMANDS :=

# $(call command,NAME,PKG-CONFIG PACKAGES,MORE OBJECTS AND ARCHIVES) builds tools/NAME/*.c.
# Commands link the static library, because they use parts of libsdi that it does not export.
# A target that needs a command which is left out fails with the reason, not in the compiler.
define command_rules
ifneq ($(and $(filter libavcodec,$(2)),$(OLD_AVCODEC)),)
$(1)_NEEDS := FFmpeg 5.1 or later, with libavcodec 59.37; found $(OLD_AVCODEC)
else ifneq ($$(call have,libudev json-c $(2)),y)
$(1)_NEEDS := the development files of: $(strip libudev json-c $(2))
endif
ifdef $(1)_NEEDS
LEFT_OUT += '$(1) (needs $$($(1)_NEEDS))'
$(O)/bin/$(1):
	$$(error $(1) needs $$($(1)_NEEDS))
else
COMMANDS += $(1)
TARGETS += $(O)/bin/$(1)
$(O)/bin/$(1): $(call objects,$(wildcard tools/$(1)/*.c)) $(3) $(COMMON_LIB) $(LIB_STATIC)
	$$(call say,LD,$$@)
	@mkdir -p $$(@D)
	$(Q)$$(CC) $$(SDI_LDFLAGS) $$(CFLAGS) $$(LDFLAGS) -o $$@ $$^ \
		-Wl,--as-needed $$(call pkg_libs,json-c $(2)) $(LIB_LIBS) -lm
endif
endef
command = $(eval $(call command_rules,$(1),$(2),$(3)))

include tools/card/cosim/build.mk
include $(sort $(wildcard tools/*/build.mk))
