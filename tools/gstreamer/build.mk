# SPDX-License-Identifier: MIT
# The GStreamer plugin. GST_PLUGIN_PATH=build/lib/gstreamer-1.0 finds it in the build tree.

GST_PACKAGES := gstreamer-video-1.0 gstreamer-audio-1.0 gstreamer-base-1.0
GST_PLUGIN := $(O)/lib/gstreamer-1.0/libgstsdi.so
GST_OBJECTS := $(call objects,$(wildcard tools/gstreamer/*.c))
GST_RPATH := -Wl,-rpath,'$$ORIGIN/..'

HAVE_GST := $(call have,libudev 'gstreamer-1.0 >= 1.20' $(GST_PACKAGES))
ifeq ($(HAVE_GST),y)
TARGETS += $(GST_PLUGIN)
else
LEFT_OUT += 'the GStreamer plugin (needs the development files of GStreamer 1.20 and its base plugins)'
endif

# GStreamer fixes the parameters of every virtual method, used or not.
$(GST_OBJECTS): PART_CFLAGS += $(call pkg_cflags,$(GST_PACKAGES)) -fPIC -fvisibility=hidden \
	-Wno-unused-parameter

$(GST_PLUGIN): $(GST_OBJECTS) $(LIB_SHARED)
	$(call say,LD,$@)
	@mkdir -p $(@D)
	$(Q)$(CC) -shared $(SDI_LDFLAGS) $(CFLAGS) $(LDFLAGS) $(if $(RPATH),$(GST_RPATH)) -o $@ $^ \
		-Wl,--as-needed $(call pkg_libs,$(GST_PACKAGES))
