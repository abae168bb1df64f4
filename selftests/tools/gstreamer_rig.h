/* SPDX-License-Identifier: GPL-2.0-only */
/* The plugin's elements in GStreamer's harness. */
#ifndef SELFTESTS_GSTREAMER_RIG_H
#define SELFTESTS_GSTREAMER_RIG_H

#include "gstreamer/compat.h"

#include <gst/check/gstharness.h>

#include "libsdi/io_rig.h"

#define CAPS_720 "video/x-raw,format=UYVY,width=1280,height=720,pixel-aspect-ratio=1/1,"
#define CAPS_1080 "video/x-raw,format=UYVY,width=1920,height=1080,pixel-aspect-ratio=1/1,"
#define P50 "framerate=50/1,interlace-mode=progressive"
#define I50 "framerate=25/1,interlace-mode=interleaved,field-order=top-field-first"

#define PUSH(harness, buffer) ASSERT_EQ(GST_FLOW_OK, gst_harness_push(harness, buffer))

void load_plugin(void);
/* An element, as gst-launch-1.0 describes it, with a bus. It runs on the card's clock from 0. */
GstHarness *new_harness(const char *description, const char *sink, const char *src);
GstMessage *wait_message(GstHarness *harness, GstMessageType type);
void end(GstHarness *harness);
bool await_ports(long long count);
/* The account, as "KIND=COUNT ...". Each kind must also have had exactly one warning. */
const char *dropped(GstHarness *harness);

/* A sink, and the rig's input. The sink starts once it has a picture for each of its @frames. */
GstHarness *open_sink(struct rig *rig, const char *format, const char *caps, int frames);
/* A UYVY picture. */
GstBuffer *grey(unsigned int width, unsigned int height);
bool next_picture(struct rig *rig);

#endif
