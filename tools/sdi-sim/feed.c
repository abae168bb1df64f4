// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include <sdi/codec.h>
#include <sdi/pattern.h>

#include "common/cli.h"
#include "feed.h"

#define PATTERN_PREFIX "pattern:"
#define DEFAULT_FORMAT "1080p30"
#define MAX_SLOTS 2

struct feed {
	const char *name;
	const struct sdi_format *format;
	uint64_t number; /* of the next frame */
	const struct sdi_frame *frame;

	enum sdi_pattern pattern;
	struct sdi_encoder *encoder;
	struct sdi_picture picture[MAX_SLOTS];
	struct sdi_frame *drawn;
};

static bool is_still(enum sdi_pattern pattern)
{
	return pattern == SDI_PATTERN_BLACK || pattern == SDI_PATTERN_BARS;
}

static int draw(struct feed *feed)
{
	unsigned int slots = sdi_format_slots(feed->format);

	if (feed->frame && is_still(feed->pattern))
		return 0;
	for (unsigned int slot = 0; slot < slots; slot++)
		if (sdi_pattern_draw(feed->pattern, feed->format, feed->number * slots + slot, 0,
				     &feed->picture[slot]))
			return cli_fail_sdi();
	if (sdi_encode(feed->encoder, feed->drawn, feed->number, feed->picture, NULL))
		return cli_fail_sdi();
	feed->frame = feed->drawn;
	return 0;
}

static int find_pattern(const char *name, enum sdi_pattern *pattern)
{
	char known[256] = "";

	for (*pattern = 0; sdi_pattern_name(*pattern); ++*pattern) {
		size_t used = strlen(known);

		if (!strcmp(name, sdi_pattern_name(*pattern)))
			return 0;
		snprintf(known + used, sizeof(known) - used, "%s%s", used ? ", " : "",
			 sdi_pattern_name(*pattern));
	}
	return cli_fail("there is no pattern '%s'; there are %s", name, known);
}

static int open_pattern(struct feed *feed, enum sdi_division division)
{
	struct sdi_encoder_config config = { .division = division };

	if (find_pattern(feed->name + strlen(PATTERN_PREFIX), &feed->pattern))
		return CLI_UNABLE;
	if (!feed->format && sdi_format_parse(DEFAULT_FORMAT, &feed->format))
		return cli_fail_sdi();
	config.format = feed->format;
	if (sdi_encoder_new(&config, &feed->encoder) ||
	    sdi_frame_new(sdi_format_raster(feed->format), sdi_format_streams(feed->format),
			  &feed->drawn))
		return cli_fail_sdi();
	for (unsigned int slot = 0; slot < sdi_format_slots(feed->format); slot++)
		if (sdi_picture_alloc(feed->format, SDI_LAYOUT_PLANAR, &feed->picture[slot]))
			return cli_fail_sdi();
	return draw(feed);
}

int feed_open(const char *name, const struct sdi_format *format, enum sdi_division division,
	      struct feed **result)
{
	struct feed *feed = calloc(1, sizeof(*feed));
	int status;

	if (!feed)
		return cli_fail("out of memory");
	feed->name = name;
	feed->format = format;
	if (!strncmp(name, PATTERN_PREFIX, strlen(PATTERN_PREFIX)))
		status = open_pattern(feed, division);
	else
		status = cli_fail("%s is not a pattern; try pattern:bars", name);
	if (status)
		feed_close(feed);
	else
		*result = feed;
	return status;
}

void feed_next(struct feed *feed, struct card_feed *frame)
{
	const struct sdi_geometry *geometry;

	*frame = (struct card_feed){ 0 };
	/* The first frame was made at the start, to find any fault in the input then. */
	if (feed->number && draw(feed))
		return;
	feed->number++;

	geometry = sdi_frame_geometry(feed->frame);
	frame->raster = *sdi_frame_raster(feed->frame);
	for (unsigned int i = 0; i < geometry->planes; i++)
		frame->plane[i] =
			(const uint8_t *)sdi_frame_data(feed->frame) + geometry->offset[i];
}

void feed_close(struct feed *feed)
{
	if (!feed)
		return;
	for (unsigned int slot = 0; slot < MAX_SLOTS; slot++)
		sdi_picture_free(&feed->picture[slot]);
	sdi_frame_free(feed->drawn);
	sdi_encoder_free(feed->encoder);
	free(feed);
}
