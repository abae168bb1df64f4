// SPDX-License-Identifier: MIT
/* The streaming checker: it gives each line to the checks of a frame as soon as the framer has it. */
#include <inttypes.h>
#include <stdlib.h>

#include "check/checker.h"
#include "wire/cable.h"
#include "wire/lock.h"
#include "wire/place.h"

/* A gap that has not ended is reported whenever it has grown by this many lines. */
#define GAP_LINES 8

_Static_assert(SDI_WIRE_UNKNOWN == SDI_WORD_UNKNOWN, "callers and the framer must agree");

struct plane {
	struct sdi_walk walk;
	struct sdi_run run;
	bool reported_sync_bits; /* in this frame */
};

struct sdi_wire_checker {
	struct sdi_wire_checker_config config;
	struct sdi_cable_layout layout;
	struct sdi_wire_status status; /* but for the lines and CRCs, which @checks counts */
	struct sdi_checker *checks;
	struct plane planes[SDI_MAX_CABLE_PLANES];
	unsigned int next_line; /* 0 before the first */
	bool compared_ids; /* in this frame */
	uint16_t turn[SDI_MAX_TURN_WORDS];
	unsigned int in_turn;
	/* The checks read a line from its place in a frame. */
	struct sdi_frame *frame;
	struct sdi_marks marks;
	struct sdi_framer framer;
};

#define for_each_plane(plane, checker)                   \
	for (struct plane * (plane) = (checker)->planes; \
	     (plane) < (checker)->planes + (checker)->layout.planes; (plane)++)

static void count_finding(void *opaque, const struct sdi_finding *finding)
{
	struct sdi_wire_checker *checker = opaque;

	if (finding->severity == SDI_SEVERITY_ERROR)
		checker->status.errors++;
	else
		checker->status.warnings++;
	if (checker->config.report)
		checker->config.report(checker->config.opaque, finding);
}

static void start_frame(struct sdi_wire_checker *checker)
{
	struct sdi_checker *checks = checker->checks;

	for (unsigned int i = 0; i < checker->layout.planes; i++) {
		unsigned int plane = checker->layout.first_plane + i;

		checker->planes[i] = (struct plane){
			.walk = { checks, &checks->planes[plane], .plane = (int)plane },
		};
		checks->planes[plane].id = (struct sdi_id_state){ 0 };
		memset(checker->marks.line[plane], 0, sizeof(checker->marks.line[plane]));
	}
	checks->errors = 0;
	checker->compared_ids = false;
}

static int set_up(struct sdi_wire_checker *checker)
{
	const struct sdi_wire_cable *cable = &checker->config.cable;
	const struct sdi_checker_config config = {
		.format = cable->format,
		.report = count_finding,
		.opaque = checker,
		.division = cable->division,
	};
	int err = sdi_cable_layout_init(&checker->layout, cable);

	err = err ?: sdi_checker_new(&config, &checker->checks);
	err = err ?: sdi_frame_new(&cable->format->raster, cable->format->streams, &checker->frame);
	if (err)
		return err;
	checker->checks->frame = checker->frame;
	/* Only a whole frame could show that the other division is meant. */
	checker->checks->division = cable->division;
	checker->checks->division_settled = true;
	start_frame(checker);
	for_each_plane(plane, checker) {
		plane->walk.state->link = plane->walk.plane;
		plane->walk.state->link_known = true;
	}
	return 0;
}

int sdi_wire_checker_new(const struct sdi_wire_checker_config *config,
			 struct sdi_wire_checker **out)
{
	int err = sdi_check_reserved(config, "the checker's settings");
	struct sdi_wire_checker *checker;

	*out = NULL;
	if (err)
		return err;
	checker = calloc(1, sizeof(*checker));
	if (!checker)
		return sdi_fail_memory();
	checker->config = *config;
	err = set_up(checker);
	if (err)
		sdi_wire_checker_free(checker);
	else
		*out = checker;
	return err;
}

void sdi_wire_checker_free(struct sdi_wire_checker *checker)
{
	if (!checker)
		return;
	sdi_checker_free(checker->checks);
	sdi_frame_free(checker->frame);
	free(checker);
}

static void compare_ids(struct sdi_wire_checker *checker)
{
	if (checker->compared_ids)
		return;
	checker->compared_ids = true;
	sdi_check_links(checker->checks);
	/* A stream that says it is another link is not also blamed for that link's samples. */
	for_each_plane(plane, checker) {
		struct sdi_plane_state *state = plane->walk.state;

		if (state->id.is_true)
			state->link_known = state->id.link == state->link;
	}
}

static void end_frame(struct sdi_wire_checker *checker)
{
	for_each_plane(plane, checker) {
		sdi_end_run(&plane->walk, &plane->run);
		sdi_report_suspect(&plane->walk);
		plane->walk.line = 0;
		sdi_check_cadence(&plane->walk);
		sdi_check_id_present(&plane->walk);
	}
	compare_ids(checker);
}

/* The same @mark for a line of every plane, which has no words to read. */
static void check_absent(struct sdi_wire_checker *checker, unsigned int line, unsigned int flag)
{
	const struct sdi_line_mark mark = { .missing_count = checker->frame->raster.line_words,
					    .flags = flag };

	for_each_plane(plane, checker) {
		plane->walk.line = line;
		sdi_check_row(&plane->walk, &plane->run, mark);
	}
}

static void skip_to(struct sdi_wire_checker *checker, unsigned int line, unsigned int flag)
{
	for (; checker->next_line < line; checker->next_line++)
		check_absent(checker, checker->next_line, flag);
}

static void check_placed(struct sdi_wire_checker *checker, unsigned int line)
{
	bool every_id = true;

	for_each_plane(plane, checker) {
		const struct sdi_line_mark *marks = checker->marks.line[plane->walk.plane];

		plane->walk.line = line;
		sdi_check_row(&plane->walk, &plane->run, marks[line - 1]);
		if (plane->run.flag && plane->run.count >= GAP_LINES)
			sdi_end_run(&plane->walk, &plane->run);
		if (marks[line - 1].flags & SDI_MARK_SYNC_BITS && !plane->reported_sync_bits) {
			sdi_check_sync_bits(&plane->walk, marks);
			plane->reported_sync_bits = true;
		}
		every_id &= plane->walk.state->id.line != 0;
	}
	if (every_id)
		compare_ids(checker);
}

static void take_line(struct sdi_wire_checker *checker, const struct sdi_wire_line *line)
{
	const struct sdi_wire_target target = {
		.frame = checker->frame,
		.marks = &checker->marks,
		.plane = checker->layout.first_plane,
		.multiplex = checker->framer.multiplex,
		.serial = checker->config.cable.sync_bits,
	};

	if (line->surplus) {
		check_absent(checker, line->number, SDI_MARK_REPEATED);
		return;
	}
	if (!checker->next_line) {
		checker->next_line = 1;
		skip_to(checker, line->number, SDI_MARK_CUT);
	} else if (line->starts_frame) {
		skip_to(checker, checker->frame->raster.lines + 1, line->gap);
		end_frame(checker);
		checker->checks->number++;
		start_frame(checker);
		checker->next_line = 1;
	}
	skip_to(checker, line->number, line->gap);
	sdi_place_line(&target, line);
	check_placed(checker, line->number);
	checker->next_line = line->number + 1;
}

static void take_lines(struct sdi_wire_checker *checker)
{
	const struct sdi_wire_line *line;

	if (!sdi_framer_lock_to(&checker->framer, checker->config.cable.format))
		return;
	while (sdi_framer_peek(&checker->framer, &line) > 0) {
		take_line(checker, line);
		sdi_framer_step(&checker->framer);
	}
}

/* Give the framer as many words as it has room for, in the cable's order. Returns those taken. */
static size_t feed(struct sdi_wire_checker *checker, const uint16_t *words, size_t count)
{
	const struct sdi_cable_layout *layout = &checker->layout;
	size_t room, taken = 0, given = 0;
	uint16_t *space = sdi_framer_space(&checker->framer, &room);

	for (; taken < count && given + layout->turn_words <= room; taken++) {
		checker->turn[layout->place[checker->in_turn++]] =
			words[taken] > 0x3ff ? SDI_WORD_UNKNOWN : words[taken];
		if (checker->in_turn < layout->turn_words)
			continue;
		for (unsigned int i = 0; i < layout->turn_words; i++)
			space[given++] = checker->turn[i];
		checker->in_turn = 0;
	}
	sdi_framer_add(&checker->framer, given);
	return taken;
}

static int errors_since(const struct sdi_wire_checker *checker, uint64_t before)
{
	uint64_t errors = checker->status.errors - before;

	return errors < INT32_MAX ? (int)errors : INT32_MAX;
}

int sdi_wire_check(struct sdi_wire_checker *checker, const uint16_t *words, size_t count)
{
	uint64_t before = checker->status.errors;

	if (checker->framer.ended)
		return sdi_fail(-EINVAL, "the check has ended; make a new checker for more words");
	checker->status.words += count;
	for (size_t at = 0; at < count;) {
		at += feed(checker, words + at, count - at);
		take_lines(checker);
	}
	return errors_since(checker, before);
}

int sdi_wire_check_end(struct sdi_wire_checker *checker)
{
	uint64_t before = checker->status.errors;

	if (checker->framer.ended)
		return 0;
	sdi_framer_end(&checker->framer);
	take_lines(checker);
	if (checker->next_line) {
		skip_to(checker, checker->frame->raster.lines + 1, SDI_MARK_CUT);
		end_frame(checker);
	} else {
		sdi_report(
			&checker->planes->walk, &sdi_rule_no_signal, SDI_NOWHERE, NULL, NULL,
			"the %" PRIu64
			" words have no EAV of %s; they must be aligned, unscrambled and in the order that was set",
			checker->status.words, checker->config.cable.format->name);
	}
	return errors_since(checker, before);
}

void sdi_wire_checker_get_status(const struct sdi_wire_checker *checker,
				 struct sdi_wire_status *status)
{
	*status = checker->status;
	status->lines = checker->planes->walk.state->summary.lines;
	for (unsigned int i = 0; i < checker->layout.planes; i++)
		status->crcs += checker->planes[i].walk.state->summary.crcs;
}
