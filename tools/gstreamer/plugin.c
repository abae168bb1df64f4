// SPDX-License-Identifier: MIT
/* The plugin "sdi": sdisrc, sdisink and their device provider. */
#include "plugin.h"

/* GST_PLUGIN_DEFINE() takes the name of the source module from this. */
#define PACKAGE "smpte-sdi"

GST_DEBUG_CATEGORY(gst_sdi_debug);

static gboolean plugin_init(GstPlugin *plugin)
{
	GST_DEBUG_CATEGORY_INIT(gst_sdi_debug, "sdi", 0, "SDI cards");
	gst_sdi_meta_register();

	/* With no rank, autovideosink does not put a desktop's video on air. */
	return gst_element_register(plugin, "sdisrc", GST_RANK_NONE, gst_sdi_src_get_type()) &&
	       gst_element_register(plugin, "sdisink", GST_RANK_NONE, gst_sdi_sink_get_type()) &&
	       gst_device_provider_register(plugin, "sdideviceprovider", GST_RANK_PRIMARY,
					    gst_sdi_provider_get_type());
}

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, sdi, "Capture and playout on SDI cards",
		  plugin_init, SDI_BUILD_VERSION, "MIT/X11", PACKAGE, "Unknown package origin")
