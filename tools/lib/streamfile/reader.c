// SPDX-License-Identifier: MIT
/* Opening what a name stands for, and giving its frames. */
#include <inttypes.h>
#include <unistd.h>

#include <sdi/detect.h>

#include "format/format.h"
#include "frame/file.h"
#include "lib/cli/filename.h"
#include "lib/cli/options.h"
#include "lib/streamfile/bus.h"
#include "wire/assembler.h"

/* A pipe or a device may never end, so it is refused after this much with no signal. */
#define SEARCH_WORDS (1 << 22)
#define SEARCH_BYTES (64 << 20)

/* One cable's file. */
struct stream_file {
	struct stream_input input;
	const struct stream_kind *kind;
	struct word_source *source;
	size_t searched; /* words */
};

struct stream_reader {
	char name[PATH_MAX];
	struct stream_options options;
	struct stream_file file[SDI_MAX_STREAMS];
	struct sdi_wire_stream stream[SDI_MAX_STREAMS];
	unsigned int count;
	struct sdi_file_reader *sdi; /* for .sdi, else the assembler */
	struct sdi_assembler *assembler;
	uint64_t given, left_out;
	bool ended;
	/* An excerpt shows as one only at its second frame, so the first is a copy. */
	bool is_excerpt;
	struct sdi_frame *first;
	struct sdi_marks first_marks;
	struct stream_frame second; /* with no frame unless it waits to be given */
};

/* Wireshark opens these as they are, so captures often come this way. */
static bool is_gzip(const struct stream_input *input)
{
	return input->head_size > 3 && !memcmp(input->head, "\x1f\x8b\x08", 3);
}

static int open_file(struct stream_reader *reader, const char *path, unsigned int number,
		     const struct stream_kind *named, bool forced)
{
	struct stream_file *file = &reader->file[reader->count];
	int err;

	reader->stream[reader->count++].number = number;
	file->input.options = &reader->options;
	err = stream_input_open(&file->input, path);
	if (err)
		return err;
	if (!file->input.head_size)
		return tool_fail(-EBADMSG, "%s is empty", file->input.path);
	if (!forced)
		file->kind = stream_kind_by_content(&file->input);
	if (!file->kind)
		file->kind = named;
	if (file->kind)
		return 0;
	if (is_gzip(&file->input))
		return tool_fail(-EBADMSG, "%s is compressed; unpack it, or pipe zcat into -",
				 file->input.path);
	return tool_fail(
		-EBADMSG,
		"%s is not SDI: it is no .sdi, .u16, .hex, .bits, .csv or ST 2022-6 file; sdi-convert makes those from media",
		file->input.path);
}

/* Several flows are the streams of one format: of as many files, or all of the same one. */
static int share_flows(struct stream_reader *reader)
{
	const char *flow = reader->options.flow;
	struct stream_file *first = &reader->file[0];
	bool one_file = !reader->stream->number, several = strchr(flow, ',');

	if (!first->kind->is_capture)
		return tool_fail(-EINVAL, "--flow is for packet captures, and %s is not one",
				 first->input.path);
	if (several && one_file && first->input.size < 0)
		return tool_fail(-EINVAL, "several flows need a file, not a pipe");
	for (unsigned int i = 0; i < reader->count || (several && *flow); i++) {
		int length = (int)strcspn(flow, ","), err = 0;

		if (i == SDI_MAX_STREAMS || !length || (i == reader->count && !one_file))
			return tool_fail(-EINVAL, "--flow takes one flow, or one for each stream");
		if (i == reader->count)
			err = open_file(reader, first->input.path, 0, first->kind, true);
		if (err)
			return err;
		snprintf(reader->file[i].input.flow, sizeof(first->input.flow), "%.*s", length,
			 flow);
		if (several)
			flow += length + !!flow[length];
		if (several && one_file)
			reader->stream[i].number = i + 1;
	}
	return 0;
}

static int open_files(struct stream_reader *reader)
{
	const char *typed;
	const struct stream_kind *named = stream_kind_by_name(reader->name, &typed);
	bool forced = typed != reader->name;
	char pattern[PATH_MAX], path[PATH_MAX];
	int err = name_of_input(typed, pattern);

	if (err)
		return err;
	if (!name_is_numbered(pattern)) {
		err = name_expand(pattern, 0, path);
		return err ?: open_file(reader, path, 0, named, forced);
	}
	for (unsigned int number = 1; number <= SDI_MAX_STREAMS && !err; number++) {
		err = name_expand(pattern, number, path);
		if (!err && (!access(path, F_OK) || errno != ENOENT))
			err = open_file(reader, path, number, named, forced);
	}
	if (!err && !reader->count)
		return tool_fail(-ENOENT, "cannot open %s: no such file, with %%d from 1 to 8",
				 typed);
	if (!err && !name_expand(pattern, SDI_MAX_STREAMS + 1, path) && !access(path, F_OK))
		tool_note(reader->options.note, "ignoring %s: a signal has at most 8 streams",
			  path);
	return err;
}

static int start_assembler(struct stream_reader *reader)
{
	const struct sdi_wire_config config = { .streams = reader->stream,
						.count = reader->count,
						.format = reader->options.format,
						.any_fields = reader->options.keep_partial };

	for (unsigned int i = 0; i < reader->count; i++) {
		struct stream_file *file = &reader->file[i];
		int err;

		if (file->kind == &stream_kind_sdi)
			return tool_fail(-EINVAL, "%s holds all of its streams; name it alone",
					 file->input.path);
		err = word_source_open(file->kind, &file->input, &file->source);
		if (err)
			return err;
		file->source->packed = &reader->stream[i].framer.packed;
		reader->stream[i].total_words = file->source->total_words;
		reader->stream[i].in_packets = file->kind->is_capture;
	}
	return sdi_assembler_new(&config, &reader->assembler) ? tool_fail_memory() : 0;
}

static int start(struct stream_reader *reader)
{
	int err = open_files(reader);

	if (!err && reader->options.flow)
		err = share_flows(reader);
	if (err)
		return err;
	if ((reader->options.columns || reader->options.valid) && !reader->options.compared &&
	    reader->file->kind != &stream_kind_csv)
		return tool_fail(
			-EINVAL,
			"--column and --valid are for a logic analyser's .csv, and %s is not one",
			reader->file->input.path);
	if (reader->count > 1 || reader->file->kind != &stream_kind_sdi)
		return start_assembler(reader);
	if (sdi_file_reader_start(reader->file->input.file, &reader->sdi))
		return tool_fail_memory();
	return 0;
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
	sdi_file_reader_free(reader->sdi);
	sdi_assembler_free(reader->assembler);
	sdi_frame_free(reader->first);
	for (unsigned int i = 0; i < reader->count; i++) {
		word_source_close(reader->file[i].source);
		stream_input_close(&reader->file[i].input);
	}
	free(reader);
}

static struct bus_source *bus_of(const struct stream_file *file)
{
	return file->kind->is_bus ? (struct bus_source *)file->source : NULL;
}

int stream_readers_agree(struct stream_reader *one, struct stream_reader *other)
{
	struct bus_source *swapped[2 * SDI_MAX_STREAMS];
	unsigned int files = one->count + other->count, count = 0;

	for (unsigned int i = 0; i < files; i++) {
		struct bus_source *bus =
			bus_of(i < one->count ? &one->file[i] : &other->file[i - one->count]);
		int err = bus ? bus_probe(bus) : 0;

		if (err)
			return err;
		if (bus && bus->looks_swapped)
			swapped[count++] = bus;
	}
	for (unsigned int i = 0; i < count; i++) {
		if (count == files)
			bus_swap(swapped[i]);
		else
			tool_note(
				one->options.note,
				"%s seems to have C in the upper 10 bits, but not every file does, so it is compared as it is",
				swapped[i]->source.input->path);
	}
	return 0;
}

uint64_t stream_reader_damage(const struct stream_reader *reader)
{
	uint64_t damage = 0;

	for (unsigned int i = 0; i < reader->count; i++)
		damage += reader->file[i].input.damage;
	return damage;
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

static int read_sdi(struct stream_reader *reader, struct stream_frame *frame)
{
	struct stream_input *input = &reader->file->input;
	int ret;

	while ((ret = sdi_file_read(reader->sdi, &frame->frame, &frame->info)) == -EBADMSG) {
		tool_set_error("%s: %s", reader->name, sdi_last_error());
		stream_input_damaged(input);
		do {
			if (stream_input_check_stop(input))
				return -EINTR;
			ret = sdi_file_resync(reader->sdi);
		} while (ret == -EAGAIN && (input->is_sdi || input->size >= 0 ||
					    sdi_file_position(reader->sdi) < SEARCH_BYTES));
		if (ret <= 0)
			break;
	}
	if (!input->is_sdi && *input->first_damage && (!ret || ret == -EAGAIN))
		return tool_fail(-EBADMSG, "%s%s", input->first_damage,
				 ret ? "; its first 64 MiB hold no frame" : "");
	if (ret < 0)
		return tool_fail(ret, "%s: %s", reader->name, sdi_last_error());
	if (!ret && sdi_file_was_cut(reader->sdi)) {
		tool_set_error("%s is cut off; its last frame is left out", reader->name);
		stream_input_damaged(input);
	}
	if (!ret)
		return 0;
	stream_input_accept(input);
	return settle_file_format(reader, frame);
}

/* Give a stream's framer the next words of its file. */
static int feed(struct stream_file *file, struct sdi_wire_stream *stream)
{
	size_t room;
	uint16_t *words = sdi_framer_space(&stream->framer, &room);
	bool endless = file->input.size < 0 && !file->kind->is_capture;
	ssize_t count = 0;

	if (stream->framer.locked || !endless || file->searched < SEARCH_WORDS)
		count = file->source->read(file->source, words, room);
	if (count < 0)
		return (int)count;
	if (!count)
		sdi_framer_end(&stream->framer);
	sdi_framer_add(&stream->framer, count);
	stream->declared = file->source->declared;
	stream->serial = file->source->serial;
	file->searched += stream->framer.locked ? 0 : count;
	return 0;
}

/* Pass on the assembler's failure. A file's damage explains best why it has no signal. */
static int refuse_words(const struct stream_reader *reader, int index, int err)
{
	const struct stream_file *file = &reader->file[index < 0 ? 0 : index];

	if (index < 0)
		return tool_fail(err, "%s: %s%s", reader->name, sdi_last_error(),
				 err == -ENODATA ? "; give --format, or name one file" : "");
	if (!file->input.is_sdi && *file->input.first_damage)
		return tool_fail(err, "%s", file->input.first_damage);
	return tool_fail(err, "%s: %s%s", file->input.path, sdi_last_error(),
			 file->input.size < 0 && file->searched >= SEARCH_WORDS ?
				 "; only the first 4 million words of a pipe are searched" :
				 "");
}

static int assemble(struct stream_reader *reader, struct sdi_wire_frame *got)
{
	for (;;) {
		int ret = sdi_assembler_next(reader->assembler, got);

		for (unsigned int i = 0; i < reader->count; i++) {
			struct stream_input *input = &reader->file[i].input;

			if (!reader->stream[i].framer.locked || input->is_sdi)
				continue;
			stream_input_accept(input);
			if (reader->stream[i].framer.unnumbered)
				tool_note(
					reader->options.note,
					"%s: its line numbers cannot be read; taking the first line for line 1",
					input->path);
		}
		if (ret != -EAGAIN)
			return ret < 0 ? refuse_words(reader, got->stream, ret) : ret;
		ret = feed(&reader->file[got->stream], &reader->stream[got->stream]);
		if (ret)
			return ret;
	}
}

static int read_words(struct stream_reader *reader, struct stream_frame *frame)
{
	struct sdi_wire_frame got;
	int ret = assemble(reader, &got);

	if (!ret && got.dead_frames) {
		tool_set_error(
			"%s goes on after its last frame with no timing reference; that is left out",
			reader->name);
		/* A simulation may run on after its signal, which is no reason to fail a check. */
		if (reader->options.keep_partial)
			tool_note(reader->options.note, "%s", tool_error());
		else
			stream_input_damaged(&reader->file->input);
	}
	if (ret <= 0)
		return ret;
	/* A caller that takes partial frames checks their marks and sequence numbers itself. */
	if (!reader->options.keep_partial && (got.damaged || got.dead_frames)) {
		tool_set_error("%s: the signal is damaged %s frame %" PRIu64
			       "; sdi-analyze shows where",
			       reader->name, got.damaged ? "in" : "before",
			       (uint64_t)sdi_frame_completion(got.frame)->sequence);
		stream_input_damaged(&reader->file->input);
	}
	*frame = (struct stream_frame){
		.frame = got.frame,
		.info = { .format = got.signal.format, .streams = got.signal.streams },
		.division_known = got.signal.square,
		.format_guessed = got.signal.guessed,
		.partial = got.partial,
		.absent_planes = got.signal.absent_planes,
		.marks = got.marks,
	};
	frame->info.division = got.signal.square ? SDI_DIVISION_SQUARE : SDI_DIVISION_2SI;
	for (unsigned int i = 0; i < reader->count; i++) {
		frame->bus_files |= (uint32_t)reader->file[i].kind->is_bus << i;
		frame->scrambled_files |=
			(uint32_t)reader->stream[i].serial << i & frame->bus_files;
	}
	return 1;
}

static int check_streams(const struct stream_reader *reader, const struct stream_frame *frame)
{
	const struct sdi_format *format = frame->info.format;
	const char *noun = sdi_format_interface(format) == SDI_INTERFACE_1G5 ? "stream" : "cable";
	unsigned int cables = sdi_format_cables(format);
	uint32_t absent = frame->absent_planes & format->picture_planes, lacking = 0;
	bool takes_parts = reader->options.keep_partial || reader->is_excerpt;
	char text[CLI_STREAMS_SIZE];

	for (unsigned int i = 0; i < cables; i++)
		lacking |= (absent >> i * sdi_format_cable_planes(format) & 1) << i;
	if (!lacking)
		return 0;
	cli_streams_text(lacking, text);
	/* One stream may be checked alone, but a set with a file missing must not pass for whole. */
	if (!takes_parts || reader->stream->number)
		return tool_fail(-ENOLINK, "%s lacks %s %s of %s; %s%s", reader->name, noun, text,
				 sdi_format_name(format),
				 reader->options.flow ?
					 "give --flow one for each" :
					 "give a file for each, with %d for its number",
				 takes_parts ? ", or name one alone" : "");
	if (!reader->given)
		tool_note(reader->options.note, "%s is one %s of %s, without %s %s", reader->name,
			  noun, sdi_format_name(format), noun, text);
	return 0;
}

static int end(struct stream_reader *reader)
{
	if (!reader->given)
		return tool_fail(
			-ENODATA, "%s holds no whole frame%s", reader->name,
			reader->left_out ?
				"; sdi-analyze can check the part that it has, and sdi-convert can copy it to .u16, .hex, .bits or .pcap" :
				"");
	if (reader->left_out)
		tool_note(reader->options.note, "%s: left out %llu partial frame%s", reader->name,
			  (unsigned long long)reader->left_out, reader->left_out == 1 ? "" : "s");
	reader->ended = true;
	return 0;
}

static int copy_first(struct stream_reader *reader, struct stream_frame *frame)
{
	const struct sdi_geometry *geometry = sdi_frame_geometry(frame->frame);

	if (sdi_frame_new(sdi_frame_raster(frame->frame), geometry->planes, &reader->first))
		return tool_fail_memory();
	memcpy(sdi_frame_edit(reader->first), sdi_frame_data(frame->frame), geometry->size);
	sdi_frame_set_completion(reader->first, sdi_frame_completion(frame->frame));
	reader->first_marks = *frame->marks;
	frame->frame = reader->first;
	frame->marks = &reader->first_marks;
	return 0;
}

/* The first frame is partial. It is the lead-in to a whole one, or else the input is an excerpt. */
static int look_for_excerpt(struct stream_reader *reader, struct stream_frame *frame)
{
	int ret = copy_first(reader, frame) ?: read_words(reader, &reader->second);

	if (ret < 0)
		return ret;
	reader->is_excerpt = !ret || reader->second.partial;
	if (reader->is_excerpt)
		tool_note(reader->options.note, "%s is an excerpt; copying the words that it has",
			  reader->name);
	return 1;
}

static int next_frame(struct stream_reader *reader, struct stream_frame *frame)
{
	int ret;

	*frame = reader->second;
	memset(&reader->second, 0, sizeof(reader->second));
	if (frame->frame)
		return 1;
	/* The assembler has ended already, and has said what there was to say. */
	if (reader->is_excerpt && reader->given == 1)
		return 0;
	ret = reader->sdi ? read_sdi(reader, frame) : read_words(reader, frame);
	if (ret > 0 && frame->partial && reader->options.keep_excerpt && !reader->given &&
	    !reader->left_out)
		return look_for_excerpt(reader, frame);
	return ret;
}

int stream_read(struct stream_reader *reader, struct stream_frame *frame)
{
	if (reader->ended)
		return 0;
	for (;; reader->left_out++) {
		int ret = next_frame(reader, frame);

		if (ret <= 0)
			return ret ?: end(reader);
		ret = check_streams(reader, frame);
		if (ret)
			return ret;
		if (reader->options.keep_partial || reader->is_excerpt || !frame->partial)
			break;
	}
	if (!reader->given++ && frame->format_guessed)
		tool_note(
			reader->options.note,
			"%s has no payload ID that fits its raster; taking it for %s (see --format)",
			reader->name, sdi_format_name(frame->info.format));
	return 1;
}
