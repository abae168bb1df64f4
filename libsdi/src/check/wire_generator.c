// SPDX-License-Identifier: MIT
/* The streaming generator: it encodes a frame of a pattern, breaks it, and gives out its words. */
#include <inttypes.h>
#include <stdlib.h>

#include <sdi/codec.h>

#include "check/fault.h"
#include "check/marked_line.h"
#include "wire/cable.h"

#define MAX_FAULTS 64
#define MAX_SLOTS 2

struct sdi_wire_generator {
	struct sdi_wire_generator_config config;
	struct sdi_cable_layout layout;
	struct sdi_encoder *encoder;
	struct sdi_picture pictures[MAX_SLOTS];
	struct sdi_fault faults[MAX_FAULTS];
	unsigned int fault_count;

	struct sdi_frame *frame;
	struct sdi_marks marks;
	uint64_t frames; /* that have begun */
	unsigned int next_line;
	/* Room for a line that comes late. No fault adds as much as a line. */
	uint16_t words[SDI_MAX_CABLE_WORDS + SDI_MARKED_LINE_WORDS];
	size_t at, count;
	uint16_t turn[SDI_MAX_TURN_WORDS];
	unsigned int in_turn;
};

static int set_up(struct sdi_wire_generator *generator)
{
	const struct sdi_wire_generator_config *config = &generator->config;
	const struct sdi_format *format = config->cable.format;
	const struct sdi_encoder_config encoding = {
		.format = format,
		.division = config->cable.division,
		.audio.channels = config->audio_channels,
	};
	int err = sdi_cable_layout_init(&generator->layout, &config->cable);

	if (err)
		return err;
	if (!sdi_pattern_name(config->pattern))
		return sdi_fail(-EINVAL, "there is no pattern %d", config->pattern);
	if (config->first_line > format->raster.lines)
		return sdi_fail(-EINVAL, "%s has lines 1 to %u, and no line %u", format->name,
				format->raster.lines, config->first_line);
	generator->next_line = format->raster.lines + 1;
	err = sdi_encoder_new(&encoding, &generator->encoder);
	for (unsigned int slot = 0; !err && slot < format->slots; slot++)
		err = sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &generator->pictures[slot]);
	return err ?: sdi_frame_new(&format->raster, format->streams, &generator->frame);
}

int sdi_wire_generator_new(const struct sdi_wire_generator_config *config,
			   struct sdi_wire_generator **out)
{
	int err = sdi_check_reserved(config, "the generator's settings");
	struct sdi_wire_generator *generator;

	*out = NULL;
	if (err)
		return err;
	generator = calloc(1, sizeof(*generator));
	if (!generator)
		return sdi_fail_memory();
	generator->config = *config;
	err = set_up(generator);
	if (err)
		sdi_wire_generator_free(generator);
	else
		*out = generator;
	return err;
}

void sdi_wire_generator_free(struct sdi_wire_generator *generator)
{
	if (!generator)
		return;
	sdi_encoder_free(generator->encoder);
	for (unsigned int slot = 0; slot < MAX_SLOTS; slot++)
		sdi_picture_free(&generator->pictures[slot]);
	sdi_frame_free(generator->frame);
	free(generator);
}

/* A fault that would never show in the words must not pass for one that a design withstood. */
static int check_shows(const struct sdi_wire_generator *generator, const struct sdi_fault *fault)
{
	const struct sdi_wire_generator_config *config = &generator->config;
	uint64_t frame = fault->frame < 0 ? 0 : fault->frame;
	bool skew = !strcmp(fault->kind, "skew");

	if (!strcmp(fault->kind, "cut") || !strcmp(fault->kind, "lost-frame"))
		return sdi_fail(-ENOTSUP, "a run of words cannot show the fault %s; try drop-line",
				fault->kind);
	if (!strcmp(fault->kind, "sync-bits") && !config->cable.sync_bits)
		return sdi_fail(-EINVAL, "the fault sync-bits needs a generator with sync bits");
	if (fault->every_frame)
		return 0;
	if (skew && frame)
		return sdi_fail(-EINVAL,
				"the fault skew delays a cable's start, so it is for frame 0");
	if (frame < generator->frames)
		return sdi_fail(-EINVAL,
				"frame %" PRIu64 " has begun, so give the fault frame=%" PRIu64
				" or later",
				frame, generator->frames);
	if (!frame && !skew && config->first_line > 1 && fault->line < (int)config->first_line)
		return sdi_fail(
			-EINVAL,
			"the words start at line %u, so give the fault that line or a later one, or a later frame",
			config->first_line);
	return 0;
}

int sdi_wire_generator_add_fault(struct sdi_wire_generator *generator,
				 const struct sdi_fault *fault)
{
	struct sdi_fault copy = *fault;
	int err;

	if (generator->fault_count == MAX_FAULTS)
		return sdi_fail(-ENOSPC, "a generator takes %d faults at most", MAX_FAULTS);
	/* On any frame but its own, applying a fault only checks its kind and its place. */
	copy.every_frame = 0;
	copy.frame = 0;
	err = sdi_fault_apply(&copy, generator->config.cable.format, 0, generator->frame, 1,
			      &generator->marks);
	if (err)
		return err;
	copy = *fault;
	copy.kind = sdi_fault_find(fault->kind, strlen(fault->kind))->name;
	err = check_shows(generator, &copy);
	if (!err)
		generator->faults[generator->fault_count++] = copy;
	return err;
}

static int check_has_line(const struct sdi_wire_generator *generator)
{
	const struct sdi_line_mark *marks = generator->marks.line[generator->layout.first_plane];

	for (unsigned int line = 1; line <= generator->frame->raster.lines; line++)
		if (!(marks[line - 1].flags & SDI_MARK_SKIPPED))
			return 0;
	return sdi_fail(-EINVAL, "the faults drop every line of frame %" PRIu64, generator->frames);
}

static int begin_frame(struct sdi_wire_generator *generator)
{
	const struct sdi_wire_generator_config *config = &generator->config;
	const struct sdi_format *format = config->cable.format;
	uint64_t number = generator->frames;
	int ret = 0;

	for (unsigned int slot = 0; !ret && slot < format->slots; slot++)
		ret = sdi_pattern_draw(config->pattern, format, number * format->slots + slot,
				       config->seed, &generator->pictures[slot]);
	if (!ret)
		ret = sdi_encode(generator->encoder, generator->frame, number, generator->pictures,
				 NULL);
	memset(&generator->marks, 0, sizeof(generator->marks));
	for (unsigned int i = 0; ret >= 0 && i < generator->fault_count; i++)
		ret = sdi_fault_apply(&generator->faults[i], format, 0, generator->frame, number,
				      &generator->marks);
	ret = ret < 0 ? ret : check_has_line(generator);
	if (ret)
		return ret;
	generator->next_line = !number && config->first_line ? config->first_line : 1;
	generator->frames++;
	if (!number)
		generator->count = generator->marks.skew_words[generator->layout.first_plane];
	sdi_fill_blank(generator->words, 0, generator->count, generator->layout.planes);
	return 0;
}

static void add_line(struct sdi_wire_generator *generator, unsigned int line)
{
	const struct sdi_marked_cable cable = {
		.frame = generator->frame,
		.marks = &generator->marks,
		.first_plane = generator->layout.first_plane,
		.planes = generator->layout.planes,
		.sync_bits = generator->config.cable.sync_bits,
		.shows_lost = true,
	};

	generator->count += sdi_marked_line(&cable, line, generator->words + generator->count);
}

static int next_word(struct sdi_wire_generator *generator, uint16_t *word)
{
	while (generator->at == generator->count) {
		int err = 0;

		generator->at = generator->count = 0;
		if (generator->next_line > generator->frame->raster.lines)
			err = begin_frame(generator);
		if (err)
			return err;
		add_line(generator, generator->next_line++);
	}
	*word = generator->words[generator->at++];
	return 0;
}

int sdi_wire_generate(struct sdi_wire_generator *generator, uint16_t *words, size_t count)
{
	const struct sdi_cable_layout *layout = &generator->layout;

	for (size_t at = 0; at < count; at++) {
		for (unsigned int i = 0; !generator->in_turn && i < layout->turn_words; i++) {
			int err = next_word(generator, &generator->turn[i]);

			if (err)
				return err;
		}
		words[at] = generator->turn[layout->place[generator->in_turn++]];
		if (generator->in_turn == layout->turn_words)
			generator->in_turn = 0;
	}
	return 0;
}
