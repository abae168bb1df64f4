// SPDX-License-Identifier: GPL-2.0-only
/* The model's formats: ST 435-1 Tables 1 to 4 as text, and the rasters of ST 292-1 Annex E. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model.h"

#define P_LOW " p23.98 p24 p25 p29.97 p30"
#define ST2048 P_LOW " psf23.98 psf24 psf25 psf29.97 psf30"
#define ST274 ST2048 " i50 i59.94 i60"
#define P_HIGH " p50 p59.94 p60"
#define P_48 " p47.95 p48" P_HIGH

static const char *const rows[] = {
	"1.1 1920 1080 ycbcr422 10" ST274,
	"1.1 2048 1080 ycbcr422 10" ST2048,
	"1.2 1280 720 ycbcr422 10" P_HIGH,
	"292 1280 720 ycbcr422 10" P_LOW,
	"2.1 1920 1080 ycbcr422 10" P_HIGH,
	"2.1 2048 1080 ycbcr422 10" P_48,
	"2.2 1920 1080 rgb 10" ST274,
	"2.2 1920 1080 rgba 10" ST274,
	"2.2 2048 1080 rgb 10" ST2048,
	"2.2 2048 1080 rgba 10" ST2048,
	"2.3 1920 1080 rgb 12" ST274,
	"2.3 2048 1080 rgb 12" ST2048,
	"2.4 1920 1080 ycbcr444 10" ST274,
	"2.4 1920 1080 ycbcra444 10" ST274,
	"2.4 2048 1080 ycbcr444 10" ST2048,
	"2.4 2048 1080 ycbcra444 10" ST2048,
	"2.5 1920 1080 ycbcr422 12" ST274,
	"2.5 1920 1080 ycbcr444 12" ST274,
	"2.5 2048 1080 ycbcr422 12" ST2048,
	"2.5 2048 1080 ycbcr444 12" ST2048,
	"2.6 2048 1080 xyz 12 p24 p25 p30 psf24 psf25 psf30",
	"4.1 1920 1080 ycbcr422 12" P_HIGH,
	"4.1 2048 1080 ycbcr422 12" P_HIGH,
	"4.2 1920 1080 rgb 10" P_HIGH,
	"4.2 1920 1080 rgba 10" P_HIGH,
	"4.2 2048 1080 rgb 10" P_48,
	"4.2 2048 1080 rgba 10" P_48,
	"4.3 1920 1080 rgb 12" P_HIGH,
	"4.3 2048 1080 rgb 12" P_48,
	"8.2 3840 2160 ycbcr420 10" P_LOW,
	"8.2 3840 2160 ycbcr422 10" P_LOW,
	"8.2 4096 2160 ycbcr422 10" P_LOW,
	"8.3 3840 2160 rgb 10" P_LOW,
	"8.3 4096 2160 rgb 10" P_LOW,
	"8.3 4096 2160 rgba 10" P_LOW,
	"8.4 3840 2160 ycbcr444 10" P_LOW,
	"8.4 4096 2160 ycbcr444 10" P_LOW,
	"8.5 3840 2160 ycbcr420 12" P_LOW,
	"8.5 3840 2160 ycbcr422 12" P_LOW,
	"8.5 4096 2160 ycbcr422 12" P_LOW,
	"8.6 3840 2160 rgb 12" P_LOW,
	"8.6 4096 2160 rgb 12" P_LOW,
	"8.7 3840 2160 ycbcr444 12" P_LOW,
	"8.7 4096 2160 ycbcr444 12" P_LOW,
};

/* The 3G, 6G and 12G interfaces. Each borrows the pictures of some systems. */
static const struct interface {
	const char *name, *systems;
	int id, streams, cables;
	bool high_rates; /* System 8.2's pictures at 47.95 to 60, not at its own rates */
	bool doubled;
} interfaces[] = {
	{ "3g-a", "2.1", 0x89, 1, 1, false, true },
	{ "3g-b", "2.1 2.2 2.3 2.4 2.5 2.6", 0x8a, 2, 1, false, false },
	{ "6g", "8.2", 0xc0, 4, 1, false, false },
	{ "dual-3g", "8.2", 0x96, 4, 2, false, false },
	{ "12g", "8.2", 0xce, 4, 1, true, true },
	{ "quad-3g-a", "8.2", 0x97, 4, 4, true, true },
	{ "quad-3g-b", "8.2", 0x98, 8, 4, true, false },
	{ "quad-3g-b", "8.3 8.4 8.5 8.6 8.7", 0x98, 8, 4, false, false },
};

static int samples_a_line(int lines, int frame_rate)
{
	switch (frame_rate) {
	case 24:
		return lines == 750 ? 4125 : 2750;
	case 25:
		return lines == 750 ? 3960 : 2640;
	case 30:
		return lines == 750 ? 3300 : 2200;
	case 50:
		return 1980;
	default:
		return 1650;
	}
}

static void set_transport(struct model_format *format, const struct interface *interface)
{
	static const int ids[] = { [1] = 0x85, [2] = 0x87, [4] = 0x90, [8] = 0xa0 };

	if (interface) {
		snprintf(format->interface, sizeof(format->interface), "%s", interface->name);
		format->streams = interface->streams;
		format->cables = interface->cables;
		format->doubled = interface->doubled;
		format->id = interface->id;
		format->paired =
			strcmp(format->system, "2.1") != 0 && strcmp(format->system, "8.2") != 0;
		return;
	}
	format->streams = strcmp(format->system, "292") ? format->system[0] - '0' : 1;
	format->cables = format->streams;
	format->id = format->height == 720 ? 0x84 : ids[format->streams];
	format->paired = strcmp(format->system, "2.1") != 0;
}

static void set_timing(struct model_format *format, const char *timing)
{
	int letters = (int)strspn(timing, "psfi"), frame_rate;
	bool too_fast;

	snprintf(format->scan, sizeof(format->scan), "%.*s", letters, timing);
	format->slow = strchr(timing, '.');
	format->rate = (int)strtol(timing + letters, NULL, 10) + format->slow;
	if (timing[0] == 'i')
		format->rate /= 2;

	/* For one 1.485 Gb/s stream of 1125 lines. */
	too_fast = format->rate > 30 && format->height != 720;
	frame_rate = too_fast ? format->rate / 2 : format->rate;
	format->pictures = too_fast && !format->doubled ? 2 : 1;
	format->two_fields = format->pictures == 2 || strcmp(format->scan, "p") != 0;
	format->lines = format->height == 720 ? 750 : 1125;
	format->line_words = 2 * samples_a_line(format->lines, frame_rate);
	format->active_words = 2 * (format->height == 2160 ? format->width / 2 : format->width);
}

/* Add the formats of one row, on @interface or, if that is NULL, as ST 435-1 carries them. */
static int add_row(const char *row_text, const struct interface *interface,
		   struct model_format *formats)
{
	struct model_format row = { 0 };
	char text[200], *rest = text, *timing;
	int count = 0;

	snprintf(text, sizeof(text), "%s", row_text);
	snprintf(row.system, sizeof(row.system), "%s", strsep(&rest, " "));
	if (interface && !strstr(interface->systems, row.system))
		return 0;
	row.width = (int)strtol(strsep(&rest, " "), NULL, 10);
	row.height = (int)strtol(strsep(&rest, " "), NULL, 10);
	snprintf(row.sampling, sizeof(row.sampling), "%s", strsep(&rest, " "));
	row.depth = (int)strtol(strsep(&rest, " "), NULL, 10);
	set_transport(&row, interface);
	if (interface && interface->high_rates) {
		snprintf(text, sizeof(text), "%s", row.width == 4096 ? P_48 : P_HIGH);
		rest = text + 1;
	}

	while ((timing = strsep(&rest, " "))) {
		set_timing(&row, timing);
		snprintf(row.name, sizeof(row.name), "%dx%d%.8s:%s-%d%s%s", row.width, row.height,
			 timing, row.sampling, row.depth, interface ? "@" : "",
			 interface ? interface->name : "");
		formats[count++] = row;
	}
	return count;
}

static int add_rows(const struct interface *interface, struct model_format *formats)
{
	int count = 0;

	for (size_t i = 0; i < sizeof(rows) / sizeof(rows[0]); i++)
		count += add_row(rows[i], interface, formats + count);
	return count;
}

int model_formats(struct model_format formats[MODEL_MAX_FORMATS])
{
	return add_rows(NULL, formats);
}

int model_all_formats(struct model_format formats[MODEL_MAX_FORMATS])
{
	int count = model_formats(formats);

	for (size_t i = 0; i < sizeof(interfaces) / sizeof(interfaces[0]); i++)
		count += add_rows(&interfaces[i], formats + count);
	return count;
}

bool model_format_named(const char *name, struct model_format *format)
{
	static struct model_format formats[MODEL_MAX_FORMATS];
	int count = model_all_formats(formats);

	for (int i = 0; i < count; i++) {
		if (!strcmp(formats[i].name, name)) {
			*format = formats[i];
			return true;
		}
	}
	return false;
}
