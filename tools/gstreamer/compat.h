/* SPDX-License-Identifier: MIT */
/*
 * The versions of GStreamer and GLib that the plugin is written for, and whatever differs between
 * them. Include it before any of their headers.
 */
#ifndef GST_SDI_COMPAT_H
#define GST_SDI_COMPAT_H

/*
 * GStreamer 1.20 accepts GLib 2.56. With these, any GLib warns of a call that is newer than that,
 * and keeps quiet about calls that it deprecated later.
 */
#define GLIB_VERSION_MIN_REQUIRED GLIB_VERSION_2_56
#define GLIB_VERSION_MAX_ALLOWED GLIB_VERSION_2_56

#include <gst/gst.h>

#if !GST_CHECK_VERSION(1, 20, 0)
#error "The plugin needs GStreamer 1.20 or later"
#endif

#endif
