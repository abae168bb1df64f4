// SPDX-License-Identifier: MIT
/* A card's time as a GstClock. The system clock does the waiting, and checks against this one. */
#include "plugin.h"

G_DECLARE_FINAL_TYPE(GstSdiClock, gst_sdi_clock, GST, SDI_CLOCK, GstSystemClock)

struct _GstSdiClock {
	GstSystemClock parent;
	struct sdi_card *card;
	GMutex lock;
	/* A clock may never go back or stop, though a card can be reset or removed. */
	GstClockTime offset;
	GstClockTime last;
	gint64 last_host_us;
};

G_DEFINE_TYPE(GstSdiClock, gst_sdi_clock, GST_TYPE_SYSTEM_CLOCK)

static GMutex clocks_lock;
/* A GWeakRef for each serial number and path that has been opened. */
static GHashTable *clocks;

static GstClockTime ticks_to_ns(uint64_t ticks)
{
	return gst_util_uint64_scale_round(ticks, GST_SECOND, SDI_TICKS_PER_SECOND);
}

static GstClockTime get_internal_time(GstClock *clock)
{
	GstSdiClock *self = GST_SDI_CLOCK(clock);
	GstClockTime time, by_host;
	struct sdi_clock now;
	gint64 host_us;

	g_mutex_lock(&self->lock);
	host_us = g_get_monotonic_time();
	by_host = self->last + (host_us - self->last_host_us) * GST_USECOND;
	time = sdi_card_get_clock(self->card, &now) ? by_host :
						      ticks_to_ns(now.ticks) + self->offset;
	if (time < self->last) {
		self->offset += by_host - time;
		time = by_host;
	}
	self->last = time;
	self->last_host_us = host_us;
	g_mutex_unlock(&self->lock);
	return time;
}

GstClockTime gst_sdi_clock_from_ticks(GstClock *clock, uint64_t ticks)
{
	GstSdiClock *self = GST_SDI_CLOCK(clock);
	GstClockTime time;

	/* Notice a reset first. */
	get_internal_time(clock);
	g_mutex_lock(&self->lock);
	time = ticks_to_ns(ticks) + self->offset;
	g_mutex_unlock(&self->lock);
	return time;
}

struct sdi_card *gst_sdi_clock_card(GstClock *clock)
{
	return GST_SDI_CLOCK(clock)->card;
}

static void finalize(GObject *object)
{
	GstSdiClock *self = GST_SDI_CLOCK(object);

	sdi_card_close(self->card);
	g_mutex_clear(&self->lock);
	G_OBJECT_CLASS(gst_sdi_clock_parent_class)->finalize(object);
}

static void gst_sdi_clock_class_init(GstSdiClockClass *class)
{
	G_OBJECT_CLASS(class)->finalize = finalize;
	GST_CLOCK_CLASS(class)->get_internal_time = get_internal_time;
}

static void gst_sdi_clock_init(GstSdiClock *self)
{
	g_mutex_init(&self->lock);
	self->last_host_us = g_get_monotonic_time();
	GST_OBJECT_FLAG_SET(self, GST_CLOCK_FLAG_CAN_SET_MASTER);
}

static GWeakRef *find_ref(const struct sdi_card *card)
{
	const struct sdi_card_info *info = sdi_card_get_info(card);
	g_autofree char *real = realpath(sdi_card_path(card), NULL);
	g_autofree char *key = g_strdup_printf("%s %s", info->serial, real ? real : "");
	GWeakRef *ref;

	if (!clocks)
		clocks = g_hash_table_new(g_str_hash, g_str_equal);
	ref = g_hash_table_lookup(clocks, key);
	if (!ref) {
		ref = g_new0(GWeakRef, 1);
		g_hash_table_insert(clocks, g_steal_pointer(&key), ref);
	}
	return ref;
}

GstClock *gst_sdi_clock_open(const char *device)
{
	struct sdi_card *card;
	struct sdi_clock now;
	GstSdiClock *self;
	GWeakRef *ref;

	if (sdi_card_open(device, SDI_CARD_READ_ONLY, &card))
		return NULL;
	g_mutex_lock(&clocks_lock);
	ref = find_ref(card);
	self = g_weak_ref_get(ref);
	/* A card that has gone and come back is another. */
	if (self && sdi_card_get_clock(self->card, &now))
		g_clear_object(&self);
	if (self) {
		sdi_card_close(card);
	} else {
		self = g_object_new(gst_sdi_clock_get_type(), "name", "GstSdiClock", "clock-type",
				    GST_CLOCK_TYPE_OTHER, NULL);
		gst_object_ref_sink(self);
		self->card = card;
		g_weak_ref_set(ref, self);
	}
	g_mutex_unlock(&clocks_lock);
	return GST_CLOCK(self);
}
