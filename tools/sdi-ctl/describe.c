// SPDX-License-Identifier: MIT
/* The driver's structures as text and as JSON. Scripts rely on these keys: only add to them. */
#include <string.h>

#include "ctl.h"
#include "format/raster.h"

static const char *name_of(const char *const names[], size_t count, uint32_t value)
{
	return value < count ? names[value] : "unknown";
}

static const char *reference_name(uint32_t reference)
{
	static const char *const names[] = { "internal", "external", "input" };

	return name_of(names, ARRAY_SIZE(names), reference);
}

const char *ctl_clock_state_name(uint32_t state)
{
	static const char *const names[] = { "free", "locked", "holdover" };

	return name_of(names, ARRAY_SIZE(names), state);
}

const char *ctl_direction_name(uint32_t direction)
{
	return direction == SDI_TRANSMIT ? "output" : "input";
}

const char *ctl_raster_text(const struct sdi_raster *raster, char text[CTL_TEXT_SIZE])
{
	snprintf(text, CTL_TEXT_SIZE, "%ux%u %s at %.4g", raster->line_words / 2U, raster->lines,
		 raster->flags & SDI_RASTER_INTERLACED ? "two-field" : "one-field",
		 (double)SDI_TICKS_PER_SECOND / raster->frame_ticks);
	return text;
}

const char *ctl_settings_text(const struct sdi_settings *settings, char text[CTL_TEXT_SIZE])
{
	snprintf(text, CTL_TEXT_SIZE, "reference %s, offset %d words, loopback %s",
		 reference_name(settings->reference), settings->offset_words,
		 settings->loopback ? "on" : "off");
	return text;
}

/* The card does not look into what it sends, so only an input has a format. */
static bool detect(const struct sdi_stream_status *status, struct sdi_detection *found)
{
	return !sdi_detect_status(status, found);
}

/* A stream's nominal rate in Mb/s, which is that before any division by 1.001. */
static unsigned int stream_mbps(const struct sdi_stream_status *status)
{
	return sdi_raster_is_3g(&status->raster) ? 2970 : 1485;
}

/* A cable's connector has the number of the cable's first stream. This counts from 1. */
static unsigned int connector(const struct sdi_stream_status *status)
{
	return status->stream - status->stream % sdi_stream_multiplex(status) + 1;
}

static const char *id_text(const struct sdi_stream_status *status, char text[9])
{
	const uint8_t *id = status->payload_id;

	if (!(status->flags & SDI_STREAM_PAYLOAD_ID))
		return NULL;
	snprintf(text, 9, "%02x%02x%02x%02x", id[0], id[1], id[2], id[3]);
	return text;
}

/* Which link of its format a stream is, from 1; 0 if its ID does not say. */
static unsigned int link_number(const struct sdi_stream_status *status)
{
	struct sdi_payload_id id;

	if (!(status->flags & SDI_STREAM_PAYLOAD_ID) ||
	    sdi_payload_id_parse(status->payload_id, &id))
		return 0;
	/* The IDs of 6G and 12G number no links, since the multiplex keeps them in order. */
	if (sdi_stream_multiplex(status) == 4)
		return status->stream % 4 + 1;
	return id.link + 1;
}

static void describe_content(const struct sdi_stream_status *status, char text[CTL_TEXT_SIZE])
{
	char raster[CTL_TEXT_SIZE], id[9];
	struct sdi_detection found;

	ctl_raster_text(&status->raster, raster);
	if (!detect(status, &found))
		snprintf(text, CTL_TEXT_SIZE, "raster %.60s%s%s", raster,
			 id_text(status, id) ? ", ID " : "", id_text(status, id) ? id : "");
	else if (!id_text(status, id))
		snprintf(text, CTL_TEXT_SIZE, "%s (assumed: no ID)", sdi_format_name(found.format));
	else if (sdi_format_streams(found.format) > 1)
		snprintf(text, CTL_TEXT_SIZE, "%s, link %u of %u", sdi_format_name(found.format),
			 link_number(status), sdi_format_streams(found.format));
	else
		snprintf(text, CTL_TEXT_SIZE, "%s", sdi_format_name(found.format));
}

const char *ctl_signal_text(const struct sdi_stream_status *status, char text[CTL_TEXT_SIZE])
{
	unsigned int multiplex = sdi_stream_multiplex(status);
	size_t used;

	if (!status->raster.frame_ticks)
		return "no signal";
	describe_content(status, text);
	used = strlen(text);
	if (multiplex > 1 || sdi_raster_is_3g(&status->raster))
		snprintf(text + used, CTL_TEXT_SIZE - used, "; %u x %g Gb/s on connector %u",
			 multiplex, stream_mbps(status) / 1000.0, connector(status));
	return text;
}

void ctl_print_interfaces(uint32_t mask)
{
	for (; mask; mask &= mask - 1)
		printf(" %s", sdi_interface_name(__builtin_ctz(mask)));
}

void ctl_json_interfaces(struct json_object *to, uint32_t mask)
{
	if (!mask) {
		json_add_null(to, "interfaces");
		return;
	}
	to = json_add_array(to, "interfaces");
	for (; mask; mask &= mask - 1)
		json_add_text(to, NULL, sdi_interface_name(__builtin_ctz(mask)));
}

void ctl_json_entry(struct json_object *to, const struct sdi_card_entry *entry)
{
	json_add_text(to, "path", entry->path);
	json_add_text(to, "serial", entry->serial);
	json_add_text(to, "location", entry->location);
}

void ctl_json_raster(struct json_object *to, const struct sdi_raster *raster)
{
	if (!raster->frame_ticks) {
		json_add_null(to, "raster");
		return;
	}
	to = json_add_object(to, "raster");
	json_add_uint(to, "lines", raster->lines);
	json_add_uint(to, "line_words", raster->line_words);
	json_add_uint(to, "active_words", raster->active_words);
	json_add_uint(to, "frame_ticks", raster->frame_ticks);
	json_add_bool(to, "half_tick", raster->flags & SDI_RASTER_HALF_TICK);
	json_add_bool(to, "interlaced", raster->flags & SDI_RASTER_INTERLACED);
}

void ctl_json_settings(struct json_object *to, const struct sdi_settings *settings)
{
	to = json_add_object(to, "settings");
	json_add_text(to, "reference", reference_name(settings->reference));
	json_add_int(to, "offset_words", settings->offset_words);
	json_add_bool(to, "loopback", settings->loopback);
}

void ctl_json_clock(struct json_object *to, const struct sdi_clock *clock)
{
	to = json_add_object(to, "clock");
	json_add_text(to, "state", ctl_clock_state_name(clock->state));
	json_add_uint(to, "epoch", clock->epoch);
	json_add_uint(to, "ticks", clock->ticks);
	json_add_uint(to, "origin_ticks", clock->origin_ticks);
	json_add_uint(to, "monotonic_ns", clock->monotonic_ns);
	json_add_uint(to, "tai_ns", clock->tai_ns);
	json_add_uint(to, "uncertainty_ns", clock->uncertainty_ns);
}

static void add_nonzero(struct json_object *to, const char *key, int64_t value)
{
	if (value)
		json_add_int(to, key, value);
	else
		json_add_null(to, key);
}

static void add_input_keys(struct json_object *to, const struct sdi_stream_status *status)
{
	struct sdi_detection found;
	bool known = detect(status, &found);
	char id[9];

	json_add_uint(to, "crc_errors", status->crc_errors);
	json_add_bool(to, "locked", status->flags & SDI_STREAM_LOCKED);
	json_add_text(to, "payload_id", id_text(status, id));
	json_add_text(to, "format", known ? sdi_format_name(found.format) : NULL);
	json_add_bool(to, "assumed", known && found.assumed);
	add_nonzero(to, "link", link_number(status));
}

void ctl_json_stream(struct json_object *array, const struct sdi_stream_status *status)
{
	struct json_object *to = json_add_object(array, NULL);
	bool has_signal = status->raster.frame_ticks;

	json_add_uint(to, "stream", status->stream + 1);
	json_add_bool(to, "claimed", status->flags & SDI_STREAM_CLAIMED);
	json_add_bool(to, "running", status->flags & SDI_STREAM_RUNNING);
	add_nonzero(to, "owner_pid", status->owner_pid);
	ctl_json_raster(to, &status->raster);
	add_nonzero(to, "mbps", has_signal ? stream_mbps(status) : 0);
	add_nonzero(to, "multiplex", has_signal ? sdi_stream_multiplex(status) : 0);
	add_nonzero(to, "connector", has_signal ? connector(status) : 0);
	json_add_uint(to, "frames", status->frames);
	json_add_uint(to, "missed", status->missed);
	json_add_uint(to, "damaged", status->damaged);
	if (status->direction == SDI_TRANSMIT)
		json_add_uint(to, "late", status->late);
	else
		add_input_keys(to, status);
}
