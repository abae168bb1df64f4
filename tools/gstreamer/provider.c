// SPDX-License-Identifier: MIT
/* The device provider: a source and a sink for each card, as cards come and go. */
#include "plugin.h"

#define MAX_CARDS 64

G_DECLARE_FINAL_TYPE(GstSdiDevice, gst_sdi_device, GST, SDI_DEVICE, GstDevice)
G_DECLARE_FINAL_TYPE(GstSdiProvider, gst_sdi_provider, GST, SDI_PROVIDER, GstDeviceProvider)

struct _GstSdiDevice {
	GstDevice parent;
	struct sdi_card_entry entry;
	const char *factory;
};

struct _GstSdiProvider {
	GstDeviceProvider parent;
	struct sdi_monitor *monitor;
	GList *announced;
	GThread *thread;
	GstPoll *poll;
};

G_DEFINE_TYPE(GstSdiDevice, gst_sdi_device, GST_TYPE_DEVICE)
G_DEFINE_TYPE(GstSdiProvider, gst_sdi_provider, GST_TYPE_DEVICE_PROVIDER)

static GstElement *create_element(GstDevice *device, const gchar *name)
{
	GstSdiDevice *self = GST_SDI_DEVICE(device);
	GstElement *element = gst_element_factory_make(self->factory, name);

	if (element)
		g_object_set(element, "device", self->entry.path, NULL);
	return element;
}

static void gst_sdi_device_class_init(GstSdiDeviceClass *class)
{
	GST_DEVICE_CLASS(class)->create_element = create_element;
}

static void gst_sdi_device_init(GstSdiDevice *self)
{
}

/* A card that cannot be opened is listed with what every card has. */
static uint32_t card_interfaces(const struct sdi_card_entry *entry)
{
	uint32_t interfaces = 1U << SDI_INTERFACE_1G5;
	struct sdi_card *card;

	if (!sdi_card_open(entry->path, SDI_CARD_READ_ONLY, &card)) {
		interfaces = sdi_card_interfaces(card);
		sdi_card_close(card);
	}
	return interfaces;
}

static char *interface_names(uint32_t interfaces)
{
	GString *names = g_string_new(NULL);

	for (unsigned int i = 0; sdi_interface_name(i); i++)
		if (interfaces >> i & 1)
			g_string_append_printf(names, "%s%s", names->len ? "," : "",
					       sdi_interface_name(i));
	return g_string_free(names, FALSE);
}

static GstDevice *new_device(const struct sdi_card_entry *entry, bool source)
{
	g_autofree char *serial = g_utf8_make_valid(entry->serial, -1);
	g_autofree char *path = g_utf8_make_valid(entry->path, -1);
	g_autofree char *name = g_strdup_printf("SDI %s %s", source ? "input" : "output", serial);
	uint32_t interfaces = card_interfaces(entry);
	g_autofree char *names = interface_names(interfaces);
	g_autoptr(GstCaps) caps = gst_sdi_video_all_caps(interfaces);
	GstStructure *properties = gst_structure_new(
		"sdi", "device.api", G_TYPE_STRING, "sdi", "device.path", G_TYPE_STRING, path,
		"device.serial", G_TYPE_STRING, serial, "device.bus_path", G_TYPE_STRING,
		entry->location, "sdi.interfaces", G_TYPE_STRING, names, NULL);
	GstSdiDevice *self = g_object_new(
		gst_sdi_device_get_type(), "display-name", name, "caps", caps, "device-class",
		source ? "Video/Source" : "Video/Sink", "properties", properties, NULL);

	gst_structure_free(properties);
	self->entry = *entry;
	self->factory = source ? "sdisrc" : "sdisink";
	return GST_DEVICE(self);
}

static GList *probe(GstDeviceProvider *provider)
{
	struct sdi_card_entry entries[MAX_CARDS];
	int count = sdi_card_list(entries, MAX_CARDS);
	GList *devices = NULL;

	for (int i = 0; i < 2 * MIN(count, MAX_CARDS); i++)
		devices = g_list_append(devices, new_device(&entries[i / 2], i % 2 == 0));
	return devices;
}

static void add_card(GstSdiProvider *self, const struct sdi_card_entry *entry)
{
	for (int source = 1; source >= 0; source--) {
		GstDevice *device = new_device(entry, source);

		self->announced = g_list_prepend(self->announced, device);
		gst_device_provider_device_add(GST_DEVICE_PROVIDER(self), device);
	}
}

static void remove_card(GstSdiProvider *self, const struct sdi_card_entry *entry)
{
	for (GList *item = self->announced, *after; item; item = after) {
		GstSdiDevice *device = item->data;

		after = item->next;
		if (!g_str_equal(device->entry.path, entry->path))
			continue;
		self->announced = g_list_delete_link(self->announced, item);
		gst_device_provider_device_remove(GST_DEVICE_PROVIDER(self), GST_DEVICE(device));
	}
}

static void take_changes(GstSdiProvider *self)
{
	struct sdi_card_entry entry;
	int change;

	while ((change = sdi_monitor_next(self->monitor, &entry, 0)) > 0) {
		if (change == SDI_CARD_ADDED)
			add_card(self, &entry);
		else
			remove_card(self, &entry);
	}
}

static gpointer watch(gpointer data)
{
	GstSdiProvider *self = data;

	while (gst_poll_wait(self->poll, GST_CLOCK_TIME_NONE) >= 0 || errno == EINTR)
		take_changes(self);
	return NULL;
}

static gboolean start(GstDeviceProvider *provider)
{
	GstSdiProvider *self = GST_SDI_PROVIDER(provider);
	GstPollFD fd = GST_POLL_FD_INIT;

	if (sdi_monitor_open(&self->monitor)) {
		GST_WARNING_OBJECT(self, "%s", sdi_last_error());
		return FALSE;
	}
	self->poll = gst_poll_new(TRUE);
	if (!self->poll) {
		g_clear_pointer(&self->monitor, sdi_monitor_close);
		return FALSE;
	}
	fd.fd = sdi_monitor_fd(self->monitor);
	gst_poll_add_fd(self->poll, &fd);
	gst_poll_fd_ctl_read(self->poll, &fd, TRUE);
	/* The cards that are there must be listed when this returns. */
	take_changes(self);
	self->thread = g_thread_new("sdi-monitor", watch, self);
	return TRUE;
}

static void stop(GstDeviceProvider *provider)
{
	GstSdiProvider *self = GST_SDI_PROVIDER(provider);

	gst_poll_set_flushing(self->poll, TRUE);
	g_thread_join(self->thread);
	gst_poll_free(self->poll);
	g_clear_pointer(&self->monitor, sdi_monitor_close);
	g_clear_pointer(&self->announced, g_list_free);
}

static void gst_sdi_provider_class_init(GstSdiProviderClass *class)
{
	GstDeviceProviderClass *provider = GST_DEVICE_PROVIDER_CLASS(class);

	provider->probe = probe;
	provider->start = start;
	provider->stop = stop;
	gst_device_provider_class_set_static_metadata(provider, "SDI device provider",
						      "Source/Sink/Video/Hardware",
						      "Lists SDI cards", "The smpte-sdi project");
}

static void gst_sdi_provider_init(GstSdiProvider *self)
{
}
