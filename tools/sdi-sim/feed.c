// SPDX-License-Identifier: MIT
/* --input: the frames of a pattern or a file, played in a loop into the card's inputs. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <sdi/codec.h>
#include <sdi/pattern.h>

#include "lib/cli/filename.h"
#include "lib/cli/message.h"
#include "lib/cli/options.h"
#include "lib/streamfile/streams.h"
#include "feed.h"
#include "import.h"

#define DEFAULT_FORMAT "1080p30"
#define MAX_SLOTS 2

struct feed {
	const char *name;
	const struct sdi_format *format;
	uint64_t number; /* of the next frame */
	const struct sdi_frame *frame;
	const struct sdi_format *frame_format;
	bool failing; /* the last frame could not be made, and that has been reported */

	/* A file. */
	struct stream_reader *reader;
	uint32_t absent_planes;
	int imported; /* the frames of a media file, or -1 */
	char imported_name[40];

	/* A pattern. */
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
			return tool_fail_sdi(-EINVAL);
	if (sdi_encode(feed->encoder, feed->drawn, feed->number, feed->picture, NULL))
		return tool_fail_sdi(-EINVAL);
	feed->frame = feed->drawn;
	feed->frame_format = feed->format;
	return 0;
}

static int open_pattern(struct feed *feed, enum sdi_division division)
{
	struct sdi_encoder_config config = { .division = division };

	if (cli_find_pattern(feed->name, &feed->pattern))
		return cli_fail_tool();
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
	return draw(feed) ? cli_fail_tool() : 0;
}

static int read_frame(struct feed *feed)
{
	/* What there is to say about the file is said on the first time round. */
	struct stream_options options = { .format = feed->format,
					  .note = feed->frame ? NULL : cli_note_line };
	struct stream_frame got;
	int more = feed->reader ? stream_read(feed->reader, &got) : 0;

	if (!more) {
		if (feed->reader)
			stream_reader_close(feed->reader);
		feed->reader = NULL;
		more = stream_reader_open(feed->name, &options, &feed->reader);
		if (more >= 0)
			more = stream_read(feed->reader, &got);
	}
	if (more <= 0)
		return more ?: -ENODATA;
	if (sdi_frame_geometry(got.frame)->pitch != card_pitch(sdi_frame_raster(got.frame)))
		return tool_fail(-EINVAL,
				 "%s has another pitch than the card; rewrite it with sdi-convert",
				 feed->name);
	feed->frame = got.frame;
	feed->frame_format = got.info.format;
	feed->absent_planes = got.absent_planes;
	return 0;
}

static int open_file(struct feed *feed, enum sdi_division division)
{
	char name[PATH_MAX], path[PATH_MAX];
	struct stream_paths paths;
	bool pipe;

	/* Waiting for a pipe would stop the card, and a pipe cannot be played again. */
	stream_list_input_paths(feed->name, &paths);
	pipe = !paths.count || name_is_pipe(feed->name);
	for (unsigned int i = 0; i < paths.count; i++)
		pipe = pipe || name_is_pipe(paths.path[i]);
	if (pipe)
		return cli_fail("--input takes a regular file, and %s is not one", feed->name);
	if (name_of_input(feed->name, name) || name_expand(name, 1, path))
		return cli_fail_tool();
	if ((name_is_numbered(name) || !access(path, F_OK)) && !stream_is_input(feed->name)) {
		feed->imported = import_media(feed->name, feed->format, division);
		if (feed->imported < 0)
			return CLI_UNABLE;
		snprintf(feed->imported_name, sizeof(feed->imported_name), "sdi:/proc/self/fd/%d",
			 feed->imported);
		feed->name = feed->imported_name;
	}
	return read_frame(feed) ? cli_fail_tool() : 0;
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
	feed->imported = -1;
	if (cli_is_pattern(name))
		status = open_pattern(feed, division);
	else
		status = open_file(feed, division);
	if (status)
		feed_close(feed);
	else
		*result = feed;
	return status;
}

void feed_next(void *context, struct card_feed *frame)
{
	struct feed *feed = context;
	const struct sdi_geometry *geometry;

	*frame = (struct card_feed){ 0 };
	/* The first frame was made at the start, to find any fault in the input then. */
	if (feed->number && (feed->encoder ? draw(feed) : read_frame(feed))) {
		/* A message for every frame could fill a pipe, and so stall the card. */
		if (!feed->failing)
			cli_note_line(tool_error());
		feed->failing = true;
		return;
	}
	feed->failing = false;
	feed->number++;

	geometry = sdi_frame_geometry(feed->frame);
	frame->raster = *sdi_frame_raster(feed->frame);
	frame->multiplex = __builtin_ctz(sdi_format_streams(feed->frame_format) /
					 sdi_format_cables(feed->frame_format));
	for (unsigned int i = 0; i < geometry->planes; i++)
		if (!(feed->absent_planes & 1U << i))
			frame->plane[i] =
				(const uint8_t *)sdi_frame_data(feed->frame) + geometry->offset[i];
}

void feed_close(struct feed *feed)
{
	if (!feed)
		return;
	for (unsigned int slot = 0; slot < MAX_SLOTS; slot++)
		sdi_picture_free(&feed->picture[slot]);
	if (feed->reader)
		stream_reader_close(feed->reader);
	if (feed->imported >= 0)
		close(feed->imported);
	sdi_frame_free(feed->drawn);
	sdi_encoder_free(feed->encoder);
	free(feed);
}
