// SPDX-License-Identifier: MIT
/* The properties that sdisrc and sdisink share, and their hold on the card. */
#include <string.h>

#include "plugin.h"

#define FLAGS (G_PARAM_READWRITE | G_PARAM_CONSTRUCT | G_PARAM_STATIC_STRINGS)

static GType division_type(void)
{
	static const GEnumValue values[] = {
		{ SDI_DIVISION_2SI, "2-sample interleave", "2si" },
		{ SDI_DIVISION_SQUARE, "Square division", "square" },
		{ 0, NULL, NULL },
	};
	static gsize type;

	if (g_once_init_enter(&type))
		g_once_init_leave(&type, g_enum_register_static("GstSdiDivision", values));
	return type;
}

static GType register_interfaces(void)
{
	GArray *values = g_array_new(TRUE, TRUE, sizeof(GEnumValue));
	GEnumValue value = { GST_SDI_INTERFACE_AUTO, "As the format, the caps or the signal say",
			     "auto" };

	while (value.value_nick) {
		g_array_append_val(values, value);
		value.value_name = value.value_nick = sdi_interface_name(++value.value);
	}
	return g_enum_register_static("GstSdiInterface", (void *)g_array_free(values, FALSE));
}

static GType interface_type(void)
{
	static gsize type;

	if (g_once_init_enter(&type))
		g_once_init_leave(&type, register_interfaces());
	return type;
}

void gst_sdi_common_install(GObjectClass *class, unsigned int buffers)
{
	GParamSpec *specs[GST_SDI_PROP_OWN] = {
		[GST_SDI_PROP_DEVICE] = g_param_spec_string(
			"device", "Device",
			"Path, PCI address or serial; else SDI_DEVICE, else the only card", NULL,
			FLAGS),
		[GST_SDI_PROP_FORMAT] = g_param_spec_string(
			"format", "Format",
			"The SDI format, as 1080psf25 or 1080p50@3g-a; else the signal or the caps decide",
			NULL, FLAGS),
		[GST_SDI_PROP_INTERFACE] = g_param_spec_enum(
			"interface", "Interface", "The interface that carries the picture",
			interface_type(), GST_SDI_INTERFACE_AUTO, FLAGS),
		[GST_SDI_PROP_DIVISION] = g_param_spec_enum(
			"division", "Division", "How a 2160-line picture is divided",
			division_type(), SDI_DIVISION_2SI, FLAGS),
		[GST_SDI_PROP_FIRST_STREAM] = g_param_spec_uint(
			"first-stream", "First stream", "The first of the card's streams to use", 1,
			SDI_MAX_STREAMS, 1, FLAGS),
		[GST_SDI_PROP_BUFFERS] =
			g_param_spec_uint("buffers", "Buffers", "Frames that the card can hold", 2,
					  SDI_MAX_BUFFERS - 1, buffers, FLAGS),
		[GST_SDI_PROP_THREADS] =
			g_param_spec_uint("threads", "Threads", "Threads that encode or decode", 1,
					  SDI_MAX_THREADS, 1, FLAGS),
		[GST_SDI_PROP_PROVIDE_CLOCK] =
			g_param_spec_boolean("provide-clock", "Provide clock",
					     "Offer the card's clock to the pipeline", TRUE, FLAGS),
		[GST_SDI_PROP_DROPPED_PARTS] = g_param_spec_boxed(
			"dropped-parts", "Dropped parts",
			"A count for each kind of data that the element did not pass on",
			GST_TYPE_STRUCTURE, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS),
	};

	for (guint id = 1; id < GST_SDI_PROP_OWN; id++)
		g_object_class_install_property(class, id, specs[id]);
}

/* The format that the properties name, if any. A suffix in its name overrules "interface". */
static int find_format(const struct gst_sdi_common *common, const struct sdi_format **format)
{
	const struct sdi_format *named;
	int err;

	*format = NULL;
	if (!common->format_name)
		return 0;
	err = sdi_format_parse(common->format_name, &named);
	if (err)
		return err;
	if (common->interface == GST_SDI_INTERFACE_AUTO || strchr(common->format_name, '@')) {
		*format = named;
		return 0;
	}
	return sdi_format_find_on(common->interface, sdi_format_width(named),
				  sdi_format_height(named), sdi_format_scan(named),
				  sdi_format_rate(named), sdi_format_sampling(named),
				  sdi_format_depth(named), format);
}

static void set_locked(struct gst_sdi_common *common, GObject *object, guint id,
		       const GValue *value)
{
	switch (id) {
	case GST_SDI_PROP_DEVICE:
		g_free(common->device);
		common->device = g_value_dup_string(value);
		break;
	case GST_SDI_PROP_FORMAT:
		g_free(common->format_name);
		common->format_name = g_value_dup_string(value);
		/* Now, so that linking sees the caps. A bad name is an error on the way to READY. */
		find_format(common, &common->format);
		break;
	case GST_SDI_PROP_INTERFACE:
		common->interface = g_value_get_enum(value);
		find_format(common, &common->format);
		break;
	case GST_SDI_PROP_DIVISION:
		common->division = g_value_get_enum(value);
		break;
	case GST_SDI_PROP_FIRST_STREAM:
		common->first_stream = g_value_get_uint(value);
		break;
	case GST_SDI_PROP_BUFFERS:
		common->buffers = g_value_get_uint(value);
		break;
	case GST_SDI_PROP_THREADS:
		common->threads = g_value_get_uint(value);
		break;
	default:
		if (g_value_get_boolean(value))
			GST_OBJECT_FLAG_SET(object, GST_ELEMENT_FLAG_PROVIDE_CLOCK);
		else
			GST_OBJECT_FLAG_UNSET(object, GST_ELEMENT_FLAG_PROVIDE_CLOCK);
	}
}

void gst_sdi_common_set(struct gst_sdi_common *common, GObject *object, guint id,
			const GValue *value, GParamSpec *spec)
{
	GST_OBJECT_LOCK(object);
	if (common->clock && id != GST_SDI_PROP_PROVIDE_CLOCK)
		g_warning("\"%s\" can only be set in the NULL state", spec->name);
	else
		set_locked(common, object, id, value);
	GST_OBJECT_UNLOCK(object);
}

void gst_sdi_common_get(struct gst_sdi_common *common, GObject *object, guint id, GValue *value,
			GParamSpec *spec)
{
	GST_OBJECT_LOCK(object);
	switch (id) {
	case GST_SDI_PROP_DEVICE:
		g_value_set_string(value, common->device);
		break;
	case GST_SDI_PROP_FORMAT:
		g_value_set_string(value, common->format_name);
		break;
	case GST_SDI_PROP_INTERFACE:
		g_value_set_enum(value, common->interface);
		break;
	case GST_SDI_PROP_DIVISION:
		g_value_set_enum(value, (int)common->division);
		break;
	case GST_SDI_PROP_FIRST_STREAM:
		g_value_set_uint(value, common->first_stream);
		break;
	case GST_SDI_PROP_BUFFERS:
		g_value_set_uint(value, common->buffers);
		break;
	case GST_SDI_PROP_THREADS:
		g_value_set_uint(value, common->threads);
		break;
	case GST_SDI_PROP_DROPPED_PARTS:
		g_value_take_boxed(value, gst_sdi_dropped_to_structure(&common->dropped));
		break;
	default:
		g_value_set_boolean(value,
				    GST_OBJECT_FLAG_IS_SET(object, GST_ELEMENT_FLAG_PROVIDE_CLOCK));
	}
	GST_OBJECT_UNLOCK(object);
}

void gst_sdi_common_clear(struct gst_sdi_common *common)
{
	g_free(common->device);
	g_free(common->format_name);
}

GstClock *gst_sdi_common_provide_clock(struct gst_sdi_common *common, GstElement *element)
{
	GstClock *clock = NULL;

	GST_OBJECT_LOCK(element);
	if (common->clock && GST_OBJECT_FLAG_IS_SET(element, GST_ELEMENT_FLAG_PROVIDE_CLOCK))
		clock = gst_object_ref(common->clock);
	GST_OBJECT_UNLOCK(element);
	return clock;
}

uint32_t gst_sdi_common_interfaces(const struct gst_sdi_common *common)
{
	const struct sdi_payload_id_config square = { .flags = SDI_PAYLOAD_SQUARE };
	uint32_t interfaces = sdi_card_interfaces(gst_sdi_clock_card(common->clock));
	const struct sdi_format *format;
	uint8_t id[4];

	/* If that cannot work, opening the output says why. */
	if (common->interface != GST_SDI_INTERFACE_AUTO)
		return 1U << common->interface;
	if (common->division != SDI_DIVISION_SQUARE)
		return interfaces;
	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++)
		if (sdi_payload_id_build(format, &square, 0, id))
			interfaces &= ~(1U << sdi_format_interface(format));
	return interfaces;
}

GstFlowReturn gst_sdi_fail(GstElement *element, int err)
{
	GstResourceError code = GST_RESOURCE_ERROR_FAILED;

	if (err == -ENODEV)
		code = GST_RESOURCE_ERROR_NOT_FOUND;
	else if (err == -EBUSY)
		code = GST_RESOURCE_ERROR_BUSY;
	else if (err == -EINVAL || err == -ENOTSUP)
		code = GST_RESOURCE_ERROR_SETTINGS;
	gst_element_message_full(element, GST_MESSAGE_ERROR, GST_RESOURCE_ERROR, code,
				 g_utf8_make_valid(sdi_last_error(), -1), NULL, __FILE__, __func__,
				 __LINE__);
	return GST_FLOW_ERROR;
}

static bool open_card(struct gst_sdi_common *common, GstElement *element)
{
	const struct sdi_format *format;
	GstClock *clock;

	if (find_format(common, &format)) {
		gst_sdi_fail(element, -EINVAL);
		return false;
	}
	clock = gst_sdi_clock_open(common->device);
	if (!clock) {
		gst_sdi_fail(element, -ENODEV);
		return false;
	}
	GST_OBJECT_LOCK(element);
	common->clock = clock;
	GST_OBJECT_UNLOCK(element);
	return true;
}

GstStateChangeReturn gst_sdi_common_change_state(struct gst_sdi_common *common, GstElement *element,
						 GstElementClass *parent, GstStateChange change)
{
	bool opening = change == GST_STATE_CHANGE_NULL_TO_READY;
	GstStateChangeReturn result;

	if (opening && !open_card(common, element))
		return GST_STATE_CHANGE_FAILURE;
	if (change == GST_STATE_CHANGE_READY_TO_PAUSED) {
		GST_OBJECT_LOCK(element);
		common->dropped = (struct gst_sdi_dropped){ .element = element };
		GST_OBJECT_UNLOCK(element);
	}
	result = parent->change_state(element, change);
	if (change == GST_STATE_CHANGE_READY_TO_NULL ||
	    (opening && result == GST_STATE_CHANGE_FAILURE)) {
		GST_OBJECT_LOCK(element);
		gst_clear_object(&common->clock);
		GST_OBJECT_UNLOCK(element);
	}
	return result;
}
