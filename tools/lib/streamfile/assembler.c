// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include <sdi/detect.h>

#include "lib/streamfile/assembler.h"

/* A capture that starts in mid-frame may have its first payload ID in the frame after. */
#define PROBES 2

struct period {
	struct sdi_frame *frame;
	struct sdi_marks marks;
	bool partial;
};

struct assembler {
	struct lanes *lanes;
	uint64_t sequence;
	bool given;
	/* Frames that were read to find the format, with a plane for each lane in order. */
	struct period probe[PROBES];
	unsigned int probes, probes_given;
	struct period current;
	struct stream_frame result;
};

static int lock_lane(struct lanes *lanes, struct lane *lane)
{
	const struct lane *first = &lanes->lane[0];
	int err;

	lane->plane = lane - first;
	lane->framer = calloc(1, sizeof(*lane->framer));
	if (!lane->framer)
		return tool_fail_memory();
	lane->framer->input = &lane->input;
	err = lane->kind->open_source(&lane->input, &lane->framer->source);
	err = err ?: framer_lock(lane->framer);
	if (err || same_geometry(&lane->framer->raster, &first->framer->raster))
		return err;
	return tool_fail(
		-EBADMSG,
		"%s and %s are not of one signal: their lines have %u and %u words, %u and %u of them active",
		first->input.path, lane->input.path, first->framer->raster.line_words,
		lane->framer->raster.line_words, first->framer->raster.active_words,
		lane->framer->raster.active_words);
}

/* The whole number of @period that is nearest to @words. */
static int64_t nearest(int64_t words, int64_t period)
{
	return (words + (words < 0 ? -period : period) / 2) / period;
}

/* How much later than the first lane's a lane's first frame starts, if the files @end together. */
static int64_t lateness(const struct lanes *lanes, unsigned int index, bool end)
{
	const struct framer *first = lanes->lane[0].framer, *framer = lanes->lane[index].framer;

	return framer->origin - first->origin -
	       (end ? framer->source->total_words - first->source->total_words : 0);
}

static bool in_phase(const struct lanes *lanes, bool end, int64_t period)
{
	for (unsigned int i = 0; i < lanes->count; i++) {
		int64_t late = lateness(lanes, i, end);

		if ((end && !lanes->lane[i].framer->source->total_words) ||
		    llabs(late - nearest(late, period) * period) > MAX_LINE_WORDS)
			return false;
	}
	return true;
}

/* Nothing numbers the frames. The files are taken to start together, or failing that to end so. */
static void align_lanes(struct lanes *lanes)
{
	const struct sdi_raster *raster = &lanes->lane[0].framer->raster;
	int64_t period = (int64_t)raster->lines * raster->line_words, least = 0;
	bool end = !in_phase(lanes, false, period) && in_phase(lanes, true, period);

	for (unsigned int i = 0; i < lanes->count; i++) {
		struct lane *lane = &lanes->lane[i];
		int64_t late = lateness(lanes, i, false);

		lane->wait = nearest(lateness(lanes, i, end), period);
		least = lane->wait < least ? lane->wait : least;
		if (!lane->framer->source->in_packets)
			lane->skew_words = (int32_t)(late - nearest(late, period) * period);
	}
	for (unsigned int i = 0; i < lanes->count; i++)
		lanes->lane[i].wait -= least;
}

/* The lines up to the last that was captured. */
static unsigned int sum_up_plane(struct period *period, unsigned int plane)
{
	const struct sdi_raster *raster = sdi_frame_raster(period->frame);
	unsigned int last = 0;

	for (unsigned int line = 1; line <= raster->lines; line++) {
		const struct sdi_line_mark *mark = &period->marks.line[plane][line - 1];

		period->partial |= mark->flags & SDI_MARK_CUT;
		if (!(mark->flags & SDI_MARK_CUT) || mark->missing_count < raster->line_words)
			last = line;
	}
	return last;
}

/* Read the next frame period that has any signal. Returns 1, or 0 at the end. */
static int fill(struct assembler *assembler, struct period *period)
{
	struct lanes *lanes = assembler->lanes;
	struct sdi_completion completion = { 0 };
	int timed = 0;

	for (bool dead = false; !timed; dead = true) {
		bool more = false;

		for (unsigned int i = 0; i < lanes->count; i++)
			more |= lanes->lane[i].framer->line;
		if (!more && dead)
			tool_note(
				lanes->options->note,
				"%s goes on after its last frame with no timing reference; that is left out",
				lanes->name);
		if (!more)
			return 0;
		for (unsigned int i = 0; i < lanes->count; i++) {
			struct lane *lane = &lanes->lane[i];
			int ret = framer_fill(lane->framer, period->frame, lane->plane,
					      period->marks.line[lane->plane], lane->wait-- > 0);

			if (ret < 0)
				return ret;
			timed += ret;
		}
		completion.sequence = assembler->sequence++;
	}
	period->partial = false;
	for (unsigned int i = 0; i < lanes->count; i++)
		completion.plane[lanes->lane[i].plane].lines =
			sum_up_plane(period, lanes->lane[i].plane);
	completion.frame = completion.sequence;
	sdi_frame_set_completion(period->frame, &completion);
	return 1;
}

static bool has_every_id(const struct sdi_frame *frame)
{
	uint8_t bytes[4];

	for (unsigned int plane = 0; plane < sdi_frame_geometry(frame)->planes; plane++)
		if (sdi_frame_payload_id(frame, plane, bytes) < 0)
			return false;
	return true;
}

static int find_format(struct assembler *assembler)
{
	struct lanes *lanes = assembler->lanes;
	const struct period *best = NULL;

	while (assembler->probes < PROBES && (!best || best->partial)) {
		struct period *probe = &assembler->probe[assembler->probes];
		int ret;

		if (sdi_frame_new(&lanes->lane[0].framer->raster, lanes->count, &probe->frame))
			return tool_fail_memory();
		ret = fill(assembler, probe);
		if (ret < 0)
			return ret;
		if (!ret)
			break;
		assembler->probes++;
		if (!best || !probe->partial || !has_every_id(best->frame))
			best = probe;
	}
	if (!best)
		return tool_fail(-EBADMSG, "%s holds no line", lanes->name);
	return identify_lanes(lanes, best->frame, !best->partial, &assembler->result);
}

/* Move a probe's planes to their places in the format's frame. */
static void take_probe(struct assembler *assembler, struct period *probe)
{
	struct period *current = &assembler->current;
	const struct sdi_geometry *from = sdi_frame_geometry(probe->frame);
	const struct sdi_geometry *to = sdi_frame_geometry(current->frame);
	const struct sdi_completion *had = sdi_frame_completion(probe->frame);
	struct sdi_completion completion = { .sequence = had->sequence, .frame = had->frame };

	for (unsigned int i = 0; i < assembler->lanes->count; i++) {
		unsigned int plane = assembler->lanes->lane[i].plane;

		memcpy((uint8_t *)sdi_frame_edit(current->frame) + to->offset[plane],
		       (const uint8_t *)sdi_frame_data(probe->frame) + from->offset[i],
		       (size_t)from->pitch * sdi_frame_raster(probe->frame)->lines);
		memcpy(current->marks.line[plane], probe->marks.line[i],
		       sizeof(probe->marks.line[i]));
		completion.plane[plane] = had->plane[i];
	}
	sdi_frame_set_completion(current->frame, &completion);
	current->partial = probe->partial;
	sdi_frame_free(probe->frame);
	probe->frame = NULL;
}

int assembler_read(struct assembler *assembler, struct stream_frame *frame)
{
	struct period *current = &assembler->current;
	int ret = 1;

	if (assembler->probes_given < assembler->probes)
		take_probe(assembler, &assembler->probe[assembler->probes_given++]);
	else
		ret = fill(assembler, current);
	for (unsigned int i = 0; i < assembler->lanes->count; i++) {
		const struct lane *lane = &assembler->lanes->lane[i];

		current->marks.skew_words[lane->plane] = assembler->given ? 0 : lane->skew_words;
	}
	assembler->given = true;
	*frame = assembler->result;
	frame->frame = current->frame;
	frame->marks = &current->marks;
	frame->partial = current->partial;
	return ret;
}

static int start(struct assembler *assembler)
{
	struct lanes *lanes = assembler->lanes;
	const struct sdi_format *format;
	unsigned int i = 0;
	int err;

	do
		err = lock_lane(lanes, &lanes->lane[i]);
	while (!err && ++i < lanes->count);
	if (err)
		return err;
	align_lanes(lanes);
	err = find_format(assembler);
	if (err)
		return err;
	format = assembler->result.info.format;
	if (sdi_frame_new(sdi_format_raster(format), sdi_format_streams(format),
			  &assembler->current.frame))
		return tool_fail_memory();
	return 0;
}

int assembler_new(struct lanes *lanes, struct assembler **assembler)
{
	*assembler = calloc(1, sizeof(**assembler));
	if (!*assembler)
		return tool_fail_memory();
	(*assembler)->lanes = lanes;
	return start(*assembler);
}

void assembler_free(struct assembler *assembler)
{
	if (!assembler)
		return;
	for (unsigned int i = 0; i < assembler->lanes->count; i++) {
		struct framer *framer = assembler->lanes->lane[i].framer;

		if (framer)
			word_source_close(framer->source);
		free(framer);
	}
	for (unsigned int i = 0; i < PROBES; i++)
		sdi_frame_free(assembler->probe[i].frame);
	sdi_frame_free(assembler->current.frame);
	free(assembler);
}
