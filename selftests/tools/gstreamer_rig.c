// SPDX-License-Identifier: GPL-2.0-only
/* The plugin's elements in GStreamer's harness. */
#include "gstreamer_rig.h"

#include <unistd.h>

/*
 * GLib keeps its types and their classes to the end. It also abandons its table of quarks at every
 * 2048th, in a stack too short to be named here. The runner shows GStreamer only a few plugins,
 * which stay below that number.
 */
const char *__lsan_default_suppressions(void); /* NOLINT */
const char *__lsan_default_suppressions(void) /* NOLINT */
{
	return "leak:g_type_\nleak:g_quark_\nleak:gst_init\nleak:gst_plugin_load_file\n";
}

void load_plugin(void)
{
	g_autofree char *self = g_file_read_link("/proc/self/exe", NULL);
	g_autofree char *folder = g_path_get_dirname(self);
	g_autofree char *path =
		g_build_filename(folder, "../../lib/gstreamer-1.0/libgstsdi.so", NULL);

	g_log_set_always_fatal(G_LOG_LEVEL_WARNING | G_LOG_LEVEL_CRITICAL);
	gst_init(NULL, NULL);
	gst_object_unref(gst_plugin_load_file(path, NULL));
}

GstHarness *new_harness(const char *description, const char *sink, const char *src)
{
	g_autoptr(GstClock) clock = NULL;
	g_autoptr(GstBus) bus = NULL;
	GstElement *element;
	GstHarness *harness;

	load_plugin();
	element = gst_object_ref_sink(gst_parse_launch(description, NULL));
	bus = gst_bus_new();
	gst_element_set_bus(element, bus);
	gst_element_set_state(element, GST_STATE_READY);
	harness = gst_harness_new_with_element(element, sink, src);
	clock = gst_element_provide_clock(element);
	gst_element_set_clock(element, clock);
	gst_element_set_base_time(element, gst_clock_get_time(clock));
	gst_object_unref(element);
	return harness;
}

GstMessage *wait_message(GstHarness *harness, GstMessageType type)
{
	return gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(harness->element),
					  RIG_TIMEOUT_MS * GST_MSECOND, type);
}

void end(GstHarness *harness)
{
	g_autoptr(GstBus) bus = gst_element_get_bus(harness->element);

	gst_bus_set_flushing(bus, TRUE);
	gst_harness_teardown(harness);
}

bool await_ports(long long count)
{
	for (int i = 0; i < RIG_TIMEOUT_MS && card_count(NULL, "ports") != count; i++)
		usleep(1000);
	return card_count(NULL, "ports") == count;
}

bool next_picture(struct rig *rig)
{
	int type = rig_next(rig);

	return (type == SDI_INPUT_FORMAT ? rig_next(rig) : type) == SDI_INPUT_PICTURE;
}

const char *dropped(GstHarness *harness)
{
	g_autoptr(GString) text = g_string_new(NULL);
	g_autoptr(GstStructure) counts = NULL;
	GstMessage *message;
	int warnings = 0;

	g_object_get(harness->element, "dropped-parts", &counts, NULL);
	while ((message = gst_bus_pop_filtered(GST_ELEMENT_BUS(harness->element),
					       GST_MESSAGE_WARNING))) {
		const GstStructure *details;
		const char *kind;
		guint64 count = 0;

		gst_message_parse_warning_details(message, &details);
		kind = gst_structure_get_string(details, "kind");
		gst_structure_get_uint64(counts, kind, &count);
		g_string_append_printf(text, "%s%s=%d", warnings++ ? " " : "", kind, (int)count);
		gst_message_unref(message);
	}
	if (warnings != gst_structure_n_fields(counts))
		g_string_append(text, " (the warnings and the property differ)");
	return g_intern_string(text->str);
}

GstHarness *open_sink(struct rig *rig, const char *format, const char *caps, int frames)
{
	g_autofree char *element = g_strdup_printf("sdisink format=%s buffers=%d", format, frames);
	GstHarness *sink = new_harness(element, "sink", NULL);

	gst_harness_set_live(sink, FALSE);
	gst_harness_set_src_caps_str(sink, caps);
	if (rig_input(rig, format, (struct sdi_input_config){ .buffers = frames + 1 }))
		abort();
	return sink;
}

GstBuffer *grey(unsigned int width, unsigned int height)
{
	GstBuffer *buffer = gst_buffer_new_allocate(NULL, 2UL * width * height, NULL);

	gst_buffer_memset(buffer, 0, 0x80, 2UL * width * height);
	return buffer;
}
