/* SPDX-License-Identifier: GPL-2.0-only */
/* The plugin's elements in GStreamer's harness. */
#ifndef SELFTESTS_GSTREAMER_RIG_H
#define SELFTESTS_GSTREAMER_RIG_H

#include "gstreamer/compat.h"

#include <gst/check/gstharness.h>

void load_plugin(void);
/* An element, as gst-launch-1.0 describes it, with a bus. It runs on the card's clock from 0. */
GstHarness *new_harness(const char *description, const char *sink, const char *src);
GstMessage *wait_message(GstHarness *harness, GstMessageType type);
void end(GstHarness *harness);
bool await_ports(long long count);

#endif
