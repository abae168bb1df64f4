// SPDX-License-Identifier: MIT
/* Writing frames, with the faults that were asked for, to any kind of stream file. */
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

#include "check/marked_line.h"
#include "lib/cli/filename.h"
#include "lib/cli/pipe.h"
#include "lib/streamfile/kind.h"
#include "wire/st2022.h"

#define BUFFER_SIZE (256 << 10)

struct stream_writer {
	const struct stream_kind *kind;
	const struct sdi_format *format;
	struct stream_options options;
	struct stream_output output[SDI_MAX_STREAMS];
	struct word_sink *sink[SDI_MAX_STREAMS];
	unsigned int files;
	unsigned int planes; /* on each cable */
	bool serial, holds_unknown; /* as the kind says, or as --scrambled makes it */
	struct sdi_file_writer *file;
	uint64_t frames;
	uint64_t sequence; /* of the last one */
	bool failed, noted_gap, noted_flag, noted_damage;
	bool cut[SDI_MAX_STREAMS]; /* nothing more goes into these files */
	struct sdi_marks marks;
	char buffer[SDI_MAX_STREAMS][BUFFER_SIZE];
};

static int check_fault(const struct stream_writer *writer, const struct sdi_fault *fault)
{
	int err = sdi_fault_check(fault, writer->format, 0);
	const struct stream_kind *kind = writer->kind;
	bool whole_frames = kind == &stream_kind_sdi, held = !whole_frames;
	bool at_start = fault->frame <= 0 || fault->every_frame;
	const char *instead = whole_frames ? ".u16, .hex, .bits or .pcap" : ".sdi";

	if (err != -ENOTSUP)
		return err ? tool_fail_sdi(err) : 0;
	if (!strcmp(fault->kind, "lost-frame")) {
		held = whole_frames;
	} else if (!strcmp(fault->kind, "skew")) {
		held = whole_frames || (at_start && !fault->every_frame && !kind->is_capture);
	} else if (!strcmp(fault->kind, "lost-words")) {
		held = writer->holds_unknown;
		instead = ".hex or .pcap";
	} else if (!strcmp(fault->kind, "sync-bits")) {
		held = writer->serial;
		instead = ".bits";
	} else if (!strcmp(fault->kind, "alignment")) {
		/* A reader of bits needs one good timing reference to find where the words start. */
		held &= !at_start || !(writer->serial || kind->is_capture);
		instead = whole_frames ? ".u16 or .hex" : ".u16 or .hex, or give it a later frame";
	}
	if (held)
		return 0;
	return tool_fail(err, "a %s.%s file cannot hold this %s fault; write %s",
			 writer->options.scrambled ? "scrambled " : "", kind->name, fault->kind,
			 instead);
}

static int check_options(const struct stream_writer *writer)
{
	const struct stream_options *options = &writer->options;
	unsigned int lines = sdi_format_raster(writer->format)->lines;
	int err = 0;

	if (writer->kind->is_capture && sdi_st2022_check_format(writer->format))
		return tool_fail_sdi(-ENOTSUP);
	if ((options->hex_width || options->scrambled) && writer->kind != &stream_kind_hex)
		return tool_fail(-EINVAL, "--%s is for .hex files",
				 options->hex_width ? "hex-width" : "scrambled");
	if (options->first_line && writer->kind == &stream_kind_sdi)
		return tool_fail(
			-EINVAL,
			"a .sdi file holds whole frames; use --lines with .u16, .hex, .bits or .pcap");
	if (options->last_line > lines)
		return tool_fail(-EINVAL, "--lines goes up to %u, but %s has %u lines",
				 options->last_line, sdi_format_name(writer->format), lines);
	for (unsigned int i = 0; !err && i < options->fault_count; i++)
		err = check_fault(writer, &options->faults[i]);
	return err;
}

static int create(struct stream_writer *writer, const char *pattern, unsigned int cable)
{
	struct stream_output *output = &writer->output[cable];
	int ret = name_expand(pattern, cable + 1, output->path);

	if (ret < 0)
		return ret;
	if (!strcmp(pattern, "-")) {
		output->file = pipe_fdopen(fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0));
		snprintf(output->path, sizeof(output->path), "standard output");
	} else {
		output->file = pipe_fdopen(
			open(output->path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
	}
	if (!output->file)
		return tool_fail_errno("create", output->path);
	setvbuf(output->file, writer->buffer[cable], _IOFBF, BUFFER_SIZE);
	output->format = writer->format;
	output->cable = cable;
	output->options = &writer->options;
	if (writer->kind == &stream_kind_sdi) {
		ret = sdi_file_writer_new(output->file, &writer->file);
		return ret ? tool_fail(ret, "cannot write %s: %s", output->path, sdi_last_error()) :
			     0;
	}
	writer->sink[cable] = calloc(1, writer->kind->sink_size);
	if (!writer->sink[cable])
		return tool_fail_memory();
	writer->sink[cable]->output = output;
	return writer->kind->open_sink(writer->sink[cable]);
}

static bool is_absent(const struct stream_writer *writer, unsigned int cable)
{
	return writer->options.absent_planes >> cable * writer->planes & 1;
}

static int start(struct stream_writer *writer, const char *name)
{
	unsigned int present = 0;
	const char *pattern;
	int ret;

	writer->kind = stream_kind_by_name(name, &pattern);
	if (!writer->kind || (writer->kind != &stream_kind_sdi && !writer->kind->open_sink))
		return tool_fail(-EINVAL,
				 "%s must end in .sdi, .u16, .hex, .bits, .pcap or .pcapng", name);
	writer->files = writer->kind == &stream_kind_sdi ? 1 : sdi_format_cables(writer->format);
	writer->planes = sdi_format_cable_planes(writer->format);
	writer->serial = writer->kind->is_serial || writer->options.scrambled;
	writer->holds_unknown = writer->kind->holds_unknown && !writer->serial;
	for (unsigned int i = 0; i < writer->files; i++)
		present += !is_absent(writer, i);
	if (name_is_numbered(pattern) && writer->kind == &stream_kind_sdi)
		return tool_fail(-EINVAL, "a .sdi file holds every stream; take %%d out of %s",
				 name);
	if (!name_is_numbered(pattern) && present > 1)
		return tool_fail(
			-EINVAL,
			"%s has %u %s and a .%s file holds one; put %%d in the name, as in out%%d.%s",
			sdi_format_name(writer->format), writer->files,
			writer->format->interface == SDI_INTERFACE_1G5 ? "streams" : "cables",
			writer->kind->name, writer->kind->name);
	ret = check_options(writer);
	for (unsigned int i = 0; !ret && i < writer->files; i++)
		ret = is_absent(writer, i) ? 0 : create(writer, pattern, i);
	return ret;
}

int stream_writer_open(const char *name, const struct sdi_format *format,
		       const struct stream_options *options, struct stream_writer **out)
{
	struct stream_writer *writer = calloc(1, sizeof(*writer));
	int err;

	if (!writer)
		return tool_fail_memory();
	writer->format = format;
	writer->options = *options;
	err = start(writer, name);
	if (err) {
		writer->failed = true;
		stream_writer_close(writer);
		return err;
	}
	*out = writer;
	return 0;
}

static int write_words(struct word_sink *sink, const uint16_t *words, size_t count)
{
	int err = 0;

	for (size_t at = 0; !err && at < count; at += SDI_MAX_LINE_WORDS)
		err = sink->write(sink, words + at,
				  count - at < SDI_MAX_LINE_WORDS ? count - at :
								    SDI_MAX_LINE_WORDS);
	return err;
}

/* No more than a line. */
static int write_blank(struct word_sink *sink, size_t count)
{
	uint16_t words[SDI_MAX_CABLE_WORDS];

	sdi_fill_blank(words, 0, count, sdi_format_cable_planes(sink->output->format));
	return write_words(sink, words, count);
}

/* An excerpt has the start of such a line, or its end. */
static int write_cut_line(struct word_sink *sink, const uint16_t *words, size_t length,
			  size_t planes, const struct sdi_line_mark *mark)
{
	size_t from = mark->missing_first ? 0 : mark->missing_count * planes;

	return write_words(sink, words + from,
			   mark->missing_first ? mark->missing_first * planes : length - from);
}

static int write_line(struct stream_writer *writer, const struct stream_frame *from,
		      unsigned int cable, unsigned int line)
{
	const struct sdi_frame *frame = from->frame;
	size_t planes = writer->planes, first = cable * planes;
	const struct sdi_line_mark *mark = &writer->marks.line[first][line - 1];
	size_t length = sdi_frame_raster(frame)->line_words * planes;
	struct word_sink *sink = writer->sink[cable];
	const struct sdi_marked_cable marked = {
		.frame = frame,
		.marks = &writer->marks,
		.first_plane = first,
		.planes = planes,
		.sync_bits = writer->serial && planes == SDI_MAX_CABLE_PLANES,
		.shows_lost = writer->holds_unknown,
	};
	uint16_t words[SDI_MARKED_LINE_WORDS];
	bool cut = from->partial && from->marks->line[first][line - 1].flags & SDI_MARK_CUT;

	/* A fault cuts the file off for good, but an excerpt goes on in the next frame. */
	writer->cut[cable] |= mark->flags & SDI_MARK_CUT && !cut;
	if (writer->cut[cable] || mark->flags & SDI_MARK_SKIPPED ||
	    (cut && mark->missing_count * planes == length))
		return 0;
	/* What the card did not receive is stale. Its time still has to pass. */
	for (size_t plane = first; plane < first + planes; plane++)
		if (line > sdi_frame_completion(frame)->plane[plane].lines)
			return write_blank(sink, length);
	if (!cut)
		return write_words(sink, words, sdi_marked_line(&marked, line, words));
	sdi_marked_line_whole(&marked, line, words);
	return write_cut_line(sink, words, length, planes, mark);
}

static int write_cable(struct stream_writer *writer, const struct stream_frame *frame,
		       unsigned int cable)
{
	unsigned int last = writer->options.last_line ?: sdi_frame_raster(frame->frame)->lines;
	int32_t skew = writer->marks.skew_words[(size_t)cable * writer->planes];
	int err = 0;

	if (!writer->frames && skew > 0)
		err = write_blank(writer->sink[cable], skew);
	for (unsigned int line = writer->options.first_line ?: 1; !err && line <= last; line++)
		err = write_line(writer, frame, cable, line);
	return err;
}

static bool is_lost(const struct stream_writer *writer, const struct sdi_frame *frame)
{
	for (unsigned int line = 0; line < sdi_frame_raster(frame)->lines; line++)
		if (!(writer->marks.line[0][line].flags & SDI_MARK_SKIPPED))
			return false;
	return true;
}

/* A frame has no room for skew, so it is stored as a card would report it. */
static int store_frame(struct stream_writer *writer, const struct stream_frame *frame)
{
	const struct sdi_completion real = *sdi_frame_completion(frame->frame);
	struct sdi_completion stored = real;
	int err;

	if (is_lost(writer, frame->frame))
		return 0;
	for (unsigned int plane = 0; plane < SDI_MAX_STREAMS; plane++)
		if (writer->marks.skew_words[plane])
			stored.plane[plane].flags |= SDI_PLANE_SKEW;
	sdi_frame_set_completion(frame->frame, &stored);
	err = sdi_file_write(writer->file, frame->frame, &frame->info);
	sdi_frame_set_completion(frame->frame, &real);
	if (err)
		return tool_fail(err, "cannot write %s: %s", writer->output[0].path,
				 sdi_last_error());
	return 0;
}

/* Lost words and skew leave every line in place, so only the card's flags tell of them. */
static bool has_flagged_plane(const struct sdi_frame *frame)
{
	for (unsigned int plane = 0; plane < sdi_frame_geometry(frame)->planes; plane++) {
		const struct sdi_plane_status *status = &sdi_frame_completion(frame)->plane[plane];

		if (status->flags && status->lines == sdi_frame_raster(frame)->lines)
			return true;
	}
	return false;
}

/* The copy would otherwise pass for a better signal than its source. */
static void note_hidden_damage(struct stream_writer *writer, const struct stream_frame *frame)
{
	unsigned int hidden = writer->holds_unknown ? 0 : SDI_MARK_LOST;
	uint64_t sequence = sdi_frame_completion(frame->frame)->sequence;
	bool whole_frames = writer->kind == &stream_kind_sdi;

	if (!whole_frames && !writer->noted_gap && writer->frames &&
	    sequence > writer->sequence + 1) {
		tool_note(writer->options.note,
			  "frames were lost before frame %" PRIu64 ", which only .sdi can show",
			  writer->frames);
		writer->noted_gap = true;
	}
	writer->sequence = sequence;
	if (!whole_frames && !writer->noted_flag && has_flagged_plane(frame->frame)) {
		tool_note(writer->options.note,
			  "the card marked frame %" PRIu64 " as damaged, which only .sdi can show",
			  writer->frames);
		writer->noted_flag = true;
	}
	if (!frame->marks || writer->noted_damage)
		return;
	hidden |= whole_frames ? SDI_MARK_REPEATED : 0;
	for (unsigned int row = 0; row < sdi_frame_raster(frame->frame)->lines; row++) {
		for (unsigned int plane = 0; plane < SDI_MAX_STREAMS; plane++) {
			const struct sdi_line_mark *mark = &frame->marks->line[plane][row];

			/* A line has one range of missing words, so a cut takes its lost ones along. */
			if (!(mark->flags & hidden) &&
			    !(mark->flags & SDI_MARK_CUT && mark->flags & SDI_MARK_LOST) &&
			    !(whole_frames && mark->extra_words))
				continue;
			tool_note(
				writer->options.note,
				"a .%s file cannot show the words that are lost or surplus, first in stream %u, frame %" PRIu64
				", line %u; it is made to fit with blanking, so analyse the input instead",
				writer->kind->name, plane + 1, writer->frames, row + 1);
			writer->noted_damage = true;
			return;
		}
	}
}

static int write_frame(struct stream_writer *writer, const struct stream_frame *frame)
{
	int err = 0;

	if (writer->file)
		return store_frame(writer, frame);
	if (sdi_frame_geometry(frame->frame)->planes != writer->format->streams ||
	    sdi_format_cables(frame->info.format) != writer->files ||
	    memcmp(sdi_frame_raster(frame->frame), sdi_format_raster(writer->format),
		   sizeof(struct sdi_raster)) != 0)
		return tool_fail(
			-ENOTSUP, "the format changes from %s to %s; only .sdi can hold that",
			sdi_format_name(writer->format), sdi_format_name(frame->info.format));
	for (unsigned int cable = 0; !err && cable < writer->files; cable++)
		err = is_absent(writer, cable) ? 0 : write_cable(writer, frame, cable);
	return err;
}

static uint64_t hash(uint64_t sum, const void *data, size_t size)
{
	for (const uint8_t *byte = data; size--; byte++)
		sum = (sum ^ *byte) * 0x100000001b3;
	return sum;
}

/* All that --lines lets into the files. */
static uint64_t hash_excerpt(const struct stream_writer *writer, const struct sdi_frame *frame)
{
	const struct sdi_geometry *geometry = sdi_frame_geometry(frame);
	const struct sdi_marks *marks = &writer->marks;
	size_t row = writer->options.first_line - 1, rows = writer->options.last_line - row;
	uint64_t sum = hash(1, marks->skew_words, sizeof(marks->skew_words));

	for (unsigned int plane = 0; plane < geometry->planes; plane++) {
		const uint8_t *data =
			(const uint8_t *)sdi_frame_data(frame) + geometry->offset[plane];

		sum = hash(sum, data + row * geometry->pitch, rows * geometry->pitch);
		sum = hash(sum, &marks->line[plane][row], rows * sizeof(marks->line[0][0]));
	}
	return sum;
}

/* Each kind picks its own lines, so only the result shows whether a fault got into an excerpt. */
static int apply_fault(struct stream_writer *writer, const struct sdi_fault *fault,
		       const struct stream_frame *frame)
{
	const struct stream_options *options = &writer->options;
	bool watch = options->first_line && frame->info.format == writer->format &&
		     writer->frames == (uint64_t)(fault->frame < 0 ? 0 : fault->frame);
	uint64_t before = watch ? hash_excerpt(writer, frame->frame) : 0;
	int ret = sdi_fault_apply(fault, frame->info.format, 0, frame->frame, writer->frames,
				  &writer->marks);

	if (ret < 0)
		return tool_fail_sdi(ret);
	if (watch && hash_excerpt(writer, frame->frame) == before)
		return tool_fail(
			-EINVAL,
			"the fault %s changes nothing in --lines %u-%u; move it with line=, or write more lines",
			fault->kind, options->first_line, options->last_line);
	return 0;
}

int stream_write(struct stream_writer *writer, const struct stream_frame *frame)
{
	int ret = 0;

	note_hidden_damage(writer, frame);
	memset(&writer->marks, 0, sizeof(writer->marks));
	if (frame->marks)
		memcpy(writer->marks.line, frame->marks->line, sizeof(writer->marks.line));
	for (unsigned int i = 0; !ret && i < writer->options.fault_count; i++)
		ret = apply_fault(writer, &writer->options.faults[i], frame);
	ret = ret ?: write_frame(writer, frame);
	writer->frames++;
	writer->failed |= ret < 0;
	return ret;
}

static int close_file(struct stream_writer *writer, unsigned int index)
{
	struct stream_output *output = &writer->output[index];
	struct word_sink *sink = writer->sink[index];
	int err = sink && sink->finish && output->file ? sink->finish(sink) : 0;

	free(sink);
	if (output->file && fclose(output->file) && !err)
		err = tool_fail_errno("write", output->path);
	return err;
}

int stream_writer_close(struct stream_writer *writer)
{
	int err = 0;

	if (!writer)
		return 0;
	sdi_file_writer_free(writer->file);
	for (unsigned int i = 0; i < writer->files; i++)
		err = close_file(writer, i) ?: err;
	for (unsigned int i = 0; !err && !writer->failed && i < writer->options.fault_count; i++) {
		const struct sdi_fault *fault = &writer->options.faults[i];

		if (fault->frame >= (int64_t)writer->frames)
			err = tool_fail(
				-ERANGE,
				"the fault %s is for frame %lld, counted from 0, but the last was %lld",
				fault->kind, (long long)fault->frame,
				(long long)writer->frames - 1);
	}
	free(writer);
	return err;
}
