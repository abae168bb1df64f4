// SPDX-License-Identifier: MIT
/* Aligning the streams of one signal, and gathering their lines into frames. */
#include <stdlib.h>

#include <sdi/detect.h>

#include "base/error.h"
#include "codec/kernels.h"
#include "wire/assembler.h"
#include "wire/place.h"

/* An input that starts in mid-frame may have its first payload ID in the frame after. */
#define PROBES 2

struct period {
	struct sdi_frame *frame;
	struct sdi_marks marks;
	uint64_t dead_before;
	bool partial, damaged;
};

struct sdi_assembler {
	struct sdi_wire_config config;
	struct sdi_wire_signal signal;
	int stream; /* the one that the last call stopped at */
	uint64_t sequence, dead;
	bool aligned, given;
	bool has_lines, timed; /* of the period that is being filled */
	/* The frames that were read to find the format, with the planes of each cable in order. */
	struct period probe[PROBES];
	unsigned int probes, probes_given;
	struct period current;
};

#define for_each_stream(stream, config)                             \
	for (struct sdi_wire_stream * (stream) = (config)->streams; \
	     (stream) < (config)->streams + (config)->count; (stream)++)

/* The whole number of @period that is nearest to @words. */
static int64_t nearest(int64_t words, int64_t period)
{
	return (words + (words < 0 ? -period : period) / 2) / period;
}

/* How much later than @first's a stream's first frame starts, if the inputs start or @end together. */
static int64_t lateness(const struct sdi_wire_stream *stream, const struct sdi_wire_stream *first,
			bool end)
{
	return stream->framer.origin - first->framer.origin -
	       (end ? stream->total_words - first->total_words : 0);
}

static bool in_phase(const struct sdi_wire_config *config, bool end, int64_t period)
{
	for_each_stream(stream, config) {
		int64_t late = lateness(stream, config->streams, end);

		if ((end && !stream->total_words) ||
		    llabs(late - nearest(late, period) * period) >
			    (int64_t)SDI_MAX_LINE_WORDS * sdi_wire_cable_planes(config))
			return false;
	}
	return true;
}

/* Nothing numbers the frames. The inputs are taken to start together, or failing that to end so. */
static void align(const struct sdi_wire_config *config)
{
	const struct sdi_raster *raster = &config->streams->framer.raster;
	unsigned int planes = sdi_wire_cable_planes(config);
	int64_t period = (int64_t)raster->lines * raster->line_words * planes, least = 0;
	bool end = !in_phase(config, false, period) && in_phase(config, true, period);

	for_each_stream(stream, config) {
		int64_t late = lateness(stream, config->streams, false);

		stream->plane = (stream - config->streams) * planes;
		stream->next_line = 1;
		stream->wait = nearest(lateness(stream, config->streams, end), period);
		least = stream->wait < least ? stream->wait : least;
		if (!stream->in_packets)
			stream->skew_words = (int32_t)(late - nearest(late, period) * period);
	}
	for_each_stream(stream, config)
		stream->wait -= least;
}

static int check_multiplex(const struct sdi_wire_config *config,
			   const struct sdi_wire_stream *stream)
{
	unsigned int planes = sdi_wire_cable_planes(config);

	if (stream->framer.multiplex.planes != planes)
		return sdi_fail(
			-EBADMSG,
			"it is not of one signal with the first cable: they have %zu and %u data streams",
			2 * stream->framer.multiplex.planes, 2 * planes);
	if (config->count * planes > SDI_MAX_STREAMS)
		return sdi_fail(-EBADMSG, "no signal has %u cables of %u data streams; name fewer",
				config->count, 2 * planes);
	return 0;
}

/* Wait until every stream has found its raster, then align them. */
static int lock_streams(struct sdi_assembler *assembler)
{
	const struct sdi_wire_config *config = &assembler->config;
	const struct sdi_raster *first = &config->streams->framer.raster;
	int result = 0;

	for_each_stream(stream, config) {
		const struct sdi_raster *raster = &stream->framer.raster;
		const struct sdi_wire_line *line;
		int ret = sdi_framer_peek(&stream->framer, &line);

		if (ret >= 0 && !result && !sdi_same_line_layout(raster, first))
			ret = sdi_fail(
				-EBADMSG,
				"it is not of one signal with the first stream: their lines have %u and %u words, %u and %u of them active",
				raster->line_words, first->line_words, raster->active_words,
				first->active_words);
		else if (ret >= 0 && !result)
			ret = check_multiplex(config, stream);
		if (ret < 0) {
			assembler->stream = (int)(stream - config->streams);
			result = ret;
		}
		if (ret == -EBADMSG)
			break;
	}
	if (!result)
		align(config);
	assembler->aligned = !result;
	return result;
}

/* Place a stream's lines until its planes of @period are complete. */
static int fill_planes(struct sdi_assembler *assembler, struct sdi_wire_stream *stream,
		       struct period *period)
{
	const struct sdi_wire_target target = {
		.frame = period->frame,
		.marks = &period->marks,
		.plane = stream->plane,
		.multiplex = stream->framer.multiplex,
		.serial = stream->serial,
		.in_packets = stream->in_packets,
	};
	unsigned int lines = stream->framer.raster.lines;

	while (!stream->done) {
		const struct sdi_wire_line *line;
		int ret = stream->wait > 0 ? 0 : sdi_framer_peek(&stream->framer, &line);

		if (ret < 0)
			return ret;
		if (!ret || (line->starts_frame && stream->next_line > 1)) {
			sdi_place_missing(&target, stream->next_line, lines + 1,
					  ret ? line->gap : SDI_MARK_CUT);
			stream->ended = !ret && stream->wait <= 0;
			stream->done = true;
			break;
		}
		sdi_place_missing(&target, stream->next_line, line->number, line->gap);
		sdi_place_line(&target, line);
		assembler->has_lines = true;
		assembler->timed |= line->timed;
		stream->next_line = line->number + 1;
		sdi_framer_step(&stream->framer);
	}
	return 0;
}

static void complete(struct sdi_assembler *assembler, struct period *period)
{
	const struct sdi_raster *raster = &period->frame->raster;
	struct sdi_completion completion = { 0 };

	/* Rows may have been written past the cache, and another thread may read them. */
	sdi_kernels(sdi_cpu_level())->fence();
	completion.sequence = completion.frame = assembler->sequence++;
	period->partial = period->damaged = false;
	for_each_stream(stream, &assembler->config) {
		for (unsigned int line = 1; line <= raster->lines; line++) {
			struct sdi_line_mark mark = period->marks.line[stream->plane][line - 1];

			period->partial |= mark.flags & SDI_MARK_CUT;
			period->damaged |= mark.flags & ~(SDI_MARK_CUT | SDI_MARK_SYNC_BITS) ||
					   mark.extra_words;
			if (!(mark.flags & SDI_MARK_CUT) || mark.missing_count < raster->line_words)
				completion.plane[stream->plane].lines = line;
		}
		for (unsigned int i = 1; i < stream->framer.multiplex.planes; i++)
			completion.plane[stream->plane + i] = completion.plane[stream->plane];
	}
	period->frame->completion = completion;
	period->dead_before = assembler->dead;
	assembler->dead = 0;
}

/* Fill @period with the next frame period that has any signal. */
static int fill(struct sdi_assembler *assembler, struct period *period)
{
	bool timed = false, more = true;

	while (!timed && more) {
		for_each_stream(stream, &assembler->config)
			if (fill_planes(assembler, stream, period) == -EAGAIN)
				assembler->stream = (int)(stream - assembler->config.streams);
		if (assembler->stream >= 0)
			return -EAGAIN;
		more = false;
		for_each_stream(stream, &assembler->config) {
			more |= !stream->ended;
			stream->wait--;
			stream->next_line = 1;
			stream->done = false;
		}
		timed = assembler->timed;
		if (!timed && assembler->has_lines) {
			assembler->dead++;
			assembler->sequence++;
		}
		assembler->timed = assembler->has_lines = false;
	}
	if (timed)
		complete(assembler, period);
	return timed;
}

static bool has_every_id(const struct sdi_frame *frame)
{
	uint8_t bytes[4];

	for (unsigned int plane = 0; plane < frame->geometry.planes; plane++)
		if (sdi_frame_payload_id(frame, plane, bytes) < 0)
			return false;
	return true;
}

/* Read a whole and undamaged frame, or failing that as many as there are probes. */
static int read_probes(struct sdi_assembler *assembler)
{
	const struct sdi_wire_config *config = &assembler->config;
	int ret = assembler->aligned ? 0 : lock_streams(assembler);

	if (ret)
		return ret;
	do {
		struct period *probe = &assembler->probe[assembler->probes];

		if (!probe->frame)
			ret = sdi_frame_new(&config->streams->framer.raster,
					    config->count * sdi_wire_cable_planes(config),
					    &probe->frame);
		ret = ret < 0 ? ret : fill(assembler, probe);
		if (ret <= 0)
			return ret;
		if (!probe->partial && !probe->damaged)
			return ++assembler->probes;
	} while (++assembler->probes < PROBES);
	return PROBES;
}

static int find_format(struct sdi_assembler *assembler)
{
	const struct period *best = assembler->probe, *second = best + 1;
	struct sdi_wire_signal *signal = &assembler->signal;
	int ret = read_probes(assembler);

	if (ret < 0)
		return ret;
	if (!assembler->probes)
		return sdi_fail(-EBADMSG, "it holds no line");
	if (assembler->probes > 1 &&
	    ((!second->partial && !second->damaged) || !has_every_id(best->frame)))
		best = second;
	return sdi_wire_identify(&assembler->config, best->frame, !best->partial, signal) ?:
		       sdi_frame_new(sdi_format_raster(signal->format),
				     sdi_format_streams(signal->format), &assembler->current.frame);
}

/* Whether a probe has each of the format's planes in its place already. */
static bool is_in_order(const struct sdi_assembler *assembler)
{
	const struct sdi_wire_config *config = &assembler->config;
	unsigned int plane = 0;

	for_each_stream(stream, config) {
		if (stream->plane != plane)
			return false;
		plane += sdi_wire_cable_planes(config);
	}
	return plane == assembler->current.frame->geometry.planes;
}

/* Move a probe's planes to their places in the format's frame. */
static int take_probe(struct sdi_assembler *assembler, struct period *probe)
{
	struct period *current = &assembler->current;
	struct sdi_frame *from = probe->frame;
	bool in_order = is_in_order(assembler);
	unsigned int planes = sdi_wire_cable_planes(&assembler->config);
	struct sdi_completion completion = { 0 };

	completion.sequence = completion.frame = from->completion.sequence;
	for (unsigned int i = 0; i < from->geometry.planes; i++) {
		unsigned int plane = assembler->config.streams[i / planes].plane + i % planes;

		if (!in_order)
			memcpy(sdi_frame_line(current->frame, plane, 1), sdi_frame_line(from, i, 1),
			       (size_t)from->geometry.pitch * from->raster.lines);
		memcpy(current->marks.line[plane], probe->marks.line[i],
		       sizeof(probe->marks.line[i]));
		completion.plane[plane] = from->completion.plane[i];
	}
	/* Keeping the probe's memory spares a copy, and the page faults of a second frame. */
	if (in_order) {
		from->raster = current->frame->raster;
		probe->frame = current->frame;
		current->frame = from;
	}
	current->frame->completion = completion;
	current->dead_before = probe->dead_before;
	current->partial = probe->partial;
	current->damaged = probe->damaged;
	sdi_frame_free(probe->frame);
	probe->frame = NULL;
	return 1;
}

int sdi_assembler_next(struct sdi_assembler *assembler, struct sdi_wire_frame *frame)
{
	struct period *current = &assembler->current;
	int ret;

	assembler->stream = -1;
	ret = current->frame ? 0 : find_format(assembler);
	if (!ret && assembler->probes_given < assembler->probes)
		ret = take_probe(assembler, &assembler->probe[assembler->probes_given++]);
	else if (!ret)
		ret = fill(assembler, current);
	frame->stream = assembler->stream;
	frame->dead_frames = ret > 0 ? current->dead_before : assembler->dead;
	if (ret <= 0)
		return ret;
	for_each_stream(stream, &assembler->config)
		for (unsigned int i = 0; i < stream->framer.multiplex.planes; i++)
			current->marks.skew_words[stream->plane + i] =
				assembler->given ? 0 : stream->skew_words;
	assembler->given = true;
	frame->frame = current->frame;
	frame->marks = &current->marks;
	frame->signal = assembler->signal;
	frame->partial = current->partial;
	frame->damaged = current->damaged;
	return 1;
}

int sdi_assembler_new(const struct sdi_wire_config *config, struct sdi_assembler **assembler)
{
	*assembler = NULL;
	if (!config->count || config->count > SDI_MAX_STREAMS)
		return sdi_fail(-EINVAL, "a signal has 1 to %d streams, not %u", SDI_MAX_STREAMS,
				config->count);
	*assembler = calloc(1, sizeof(**assembler));
	if (!*assembler)
		return sdi_fail_memory();
	(*assembler)->config = *config;
	return 0;
}

void sdi_assembler_free(struct sdi_assembler *assembler)
{
	if (!assembler)
		return;
	for (unsigned int i = 0; i < PROBES; i++)
		sdi_frame_free(assembler->probe[i].frame);
	sdi_frame_free(assembler->current.frame);
	free(assembler);
}
