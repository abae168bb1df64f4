// SPDX-License-Identifier: MIT
/* Opening what a name stands for, and giving its frames. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <sdi/detect.h>

#include "lib/cli/error.h"
#include "lib/cli/options.h"
#include "lib/streamfile/assembler.h"

/* In System 8.2 the even streams hold no picture. */
#define SYSTEM_8_2_SPARE_PLANES 0xaau

struct stream_reader {
	char name[PATH_MAX];
	struct stream_options options;
	struct lanes lanes;
	struct sdi_file_reader *file; /* for .sdi, else the assembler */
	struct assembler *assembler;
	uint64_t given, left_out;
};

/* Wireshark opens these as they are, so captures often come this way. */
static bool is_gzip(const struct stream_input *input)
{
	return input->head_size > 3 && !memcmp(input->head, "\x1f\x8b\x08", 3);
}

static int open_lane(struct lanes *lanes, const char *path, unsigned int number,
		     const struct stream_kind *named, bool forced)
{
	struct lane *lane = &lanes->lane[lanes->count++];
	int err;

	lane->number = number;
	lane->input.options = lanes->options;
	err = stream_input_open(&lane->input, path);
	if (err)
		return err;
	if (!lane->input.head_size)
		return tool_fail(-EBADMSG, "%s is empty", lane->input.path);
	lane->kind = forced ? named : stream_kind_by_content(&lane->input) ?: named;
	if (lane->kind)
		return 0;
	if (is_gzip(&lane->input))
		return tool_fail(-EBADMSG, "%s is compressed; unpack it, or pipe zcat into -",
				 lane->input.path);
	return tool_fail(
		-EBADMSG,
		"%s is not SDI: it is no .sdi, .u16, .hex, .bits or ST 2022-6 file; sdi-convert makes those from media",
		lane->input.path);
}

static bool is_capture(const struct lane *lane)
{
	return lane->kind == &stream_kind_pcap || lane->kind == &stream_kind_pcapng;
}

/* Several flows are the streams of one format: of as many files, or all of the same one. */
static int share_flows(struct lanes *lanes)
{
	const char *flow = lanes->options->flow;
	struct lane *first = &lanes->lane[0];
	bool one_file = !first->number, several = strchr(flow, ',');

	if (!is_capture(first))
		return tool_fail(-EINVAL, "--flow is for packet captures, and %s is not one",
				 first->input.path);
	if (several && one_file && first->input.size < 0)
		return tool_fail(-EINVAL, "several flows need a file, not a pipe");
	for (unsigned int i = 0; i < lanes->count || (several && *flow); i++) {
		int length = (int)strcspn(flow, ","), err = 0;

		if (i == SDI_MAX_STREAMS || !length || (i == lanes->count && !one_file))
			return tool_fail(-EINVAL, "--flow takes one flow, or one for each stream");
		if (i == lanes->count)
			err = open_lane(lanes, first->input.path, 0, first->kind, true);
		if (err)
			return err;
		snprintf(lanes->lane[i].input.flow, sizeof(first->input.flow), "%.*s", length,
			 flow);
		if (several)
			flow += length + !!flow[length];
		if (several && one_file)
			lanes->lane[i].number = i + 1;
	}
	return 0;
}

static int open_lanes(struct lanes *lanes)
{
	const char *pattern;
	const struct stream_kind *named = stream_kind_by_name(lanes->name, &pattern);
	bool forced = pattern != lanes->name;
	char path[PATH_MAX];
	int ret = stream_expand_path(pattern, 1, path);

	if (ret <= 0 || !access(pattern, F_OK))
		return ret < 0 ? ret : open_lane(lanes, pattern, 0, named, forced);
	for (unsigned int number = 1; number <= SDI_MAX_STREAMS && ret >= 0; number++) {
		ret = stream_expand_path(pattern, number, path);
		if (ret >= 0 && (!access(path, F_OK) || errno != ENOENT))
			ret = open_lane(lanes, path, number, named, forced);
	}
	if (ret >= 0 && !lanes->count)
		return tool_fail(-ENOENT, "cannot open %s: no such file, with %%d from 1 to 8",
				 pattern);
	return ret < 0 ? ret : 0;
}

static int start(struct stream_reader *reader)
{
	struct lanes *lanes = &reader->lanes;
	int err = open_lanes(lanes);

	if (!err && reader->options.flow)
		err = share_flows(lanes);
	if (err)
		return err;
	for (unsigned int i = 0; lanes->count > 1 && i < lanes->count; i++)
		if (lanes->lane[i].kind == &stream_kind_sdi)
			return tool_fail(-EINVAL, "%s holds all of its streams; name it alone",
					 lanes->lane[i].input.path);
	if (lanes->lane[0].kind != &stream_kind_sdi)
		return assembler_new(lanes, &reader->assembler);
	err = sdi_file_reader_new(lanes->lane[0].input.file, &reader->file);
	return err ? tool_fail(err, "%s: %s", lanes->name, sdi_last_error()) : 0;
}

int stream_reader_open(const char *name, const struct stream_options *options,
		       struct stream_reader **out)
{
	struct stream_reader *reader = calloc(1, sizeof(*reader));
	int err;

	if (!reader)
		return tool_fail_memory();
	snprintf(reader->name, sizeof(reader->name), "%s", name);
	reader->options = *options;
	reader->lanes.name = reader->name;
	reader->lanes.options = &reader->options;
	err = start(reader);
	if (err) {
		stream_reader_close(reader);
		return err;
	}
	*out = reader;
	return 0;
}

void stream_reader_close(struct stream_reader *reader)
{
	if (!reader)
		return;
	sdi_file_reader_free(reader->file);
	assembler_free(reader->assembler);
	for (unsigned int i = 0; i < reader->lanes.count; i++)
		stream_input_close(&reader->lanes.lane[i].input);
	free(reader);
}

uint64_t stream_reader_damage(const struct stream_reader *reader)
{
	return reader->file && !reader->options.keep_partial && sdi_file_was_cut(reader->file);
}

static int settle_file_format(const struct stream_reader *reader, struct stream_frame *frame)
{
	const struct sdi_format *format = reader->options.format ?: frame->info.format;
	unsigned int planes = sdi_frame_geometry(frame->frame)->planes;
	struct sdi_detection detection = { 0 };

	if (!format && sdi_detect_frame(frame->frame, &detection) && !detection.format)
		return tool_fail(-ENODATA,
				 "%s names no format that is known, and %s; give --format",
				 reader->name, sdi_last_error());
	format = format ?: detection.format;
	if (sdi_format_streams(format) != planes ||
	    memcmp(sdi_format_raster(format), sdi_frame_raster(frame->frame),
		   sizeof(struct sdi_raster)) != 0)
		return tool_fail(-EINVAL, "%s holds %s, which cannot be read as %s", reader->name,
				 frame->info.format ? sdi_format_name(frame->info.format) :
						      "another raster or number of streams",
				 sdi_format_name(format));
	frame->info.format = format;
	frame->info.filler_slots &= sdi_format_slots(format) == 2 ? 3 : 0;
	frame->format_guessed = detection.assumed;
	frame->division_known = true;
	return 1;
}

static int read_file(struct stream_reader *reader, struct stream_frame *frame)
{
	int ret = sdi_file_read(reader->file, &frame->frame, &frame->info);

	if (ret < 0)
		return tool_fail(ret, "%s: %s", reader->name, sdi_last_error());
	if (!ret && reader->given && sdi_file_was_cut(reader->file))
		tool_note(reader->options.note, "%s is cut off; its last frame is left out",
			  reader->name);
	return ret ? settle_file_format(reader, frame) : 0;
}

static int check_streams(const struct stream_reader *reader, const struct stream_frame *frame)
{
	const struct sdi_format *format = frame->info.format;
	uint32_t lacking = frame->absent_planes;
	char text[CLI_STREAMS_SIZE];

	if (!strcmp(sdi_format_system(format), "8.2"))
		lacking &= ~SYSTEM_8_2_SPARE_PLANES;
	if (!lacking)
		return 0;
	cli_streams_text(lacking, text);
	/* One stream may be checked alone, but a set with a file missing must not pass for whole. */
	if (!reader->options.keep_partial || reader->lanes.lane[0].number)
		return tool_fail(-ENOLINK, "%s lacks stream %s of %s; %s%s", reader->name, text,
				 sdi_format_name(format),
				 reader->options.flow ?
					 "give --flow one for each" :
					 "give a file for each, with %d for its number",
				 reader->options.keep_partial ? ", or name one alone" : "");
	if (!reader->given)
		tool_note(reader->options.note, "%s is one stream of %s, without stream %s",
			  reader->name, sdi_format_name(format), text);
	return 0;
}

static int end(struct stream_reader *reader)
{
	if (!reader->given)
		return tool_fail(-ENODATA, "%s holds no whole frame%s", reader->name,
				 reader->left_out ? "; sdi-analyze can check the part that it has" :
						    "");
	if (reader->left_out)
		tool_note(reader->options.note, "%s: left out %llu partial frame%s", reader->name,
			  (unsigned long long)reader->left_out, reader->left_out == 1 ? "" : "s");
	reader->left_out = 0;
	return 0;
}

int stream_read(struct stream_reader *reader, struct stream_frame *frame)
{
	for (;; reader->left_out++) {
		int ret;

		memset(frame, 0, sizeof(*frame));
		ret = reader->file ? read_file(reader, frame) :
				     assembler_read(reader->assembler, frame);
		if (ret <= 0)
			return ret ?: end(reader);
		ret = check_streams(reader, frame);
		if (ret)
			return ret;
		if (reader->options.keep_partial || !frame->partial)
			break;
	}
	if (!reader->given++ && frame->format_guessed)
		tool_note(
			reader->options.note,
			"%s has no payload ID that fits its raster; taking it for %s (see --format)",
			reader->name, sdi_format_name(frame->info.format));
	return 1;
}
