// SPDX-License-Identifier: MIT
/* The controls that both fronts have. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "control.h"
#include "model.h"

#define CLOCK_MODES "real|auto|manual"
#define DIRECTIONS "tx|rx"
#define MAX_FRAMES 100000000
#define MAX_PPM 100000
/* Far from the end of 63 bits: a thousand years. */
#define MAX_TICKS (365000ULL * 86400 * SDI_TICKS_PER_SECOND)

bool card_parse_clock(const char *name, enum card_clock_mode *mode)
{
	char reply[CARD_TEXT_BYTES];
	struct card_line line;

	card_line_init(&line, name, reply);
	*mode = card_line_choice(&line, CLOCK_MODES);
	return card_line_end(&line);
}

static void do_clock(struct card *card, struct card_line *line)
{
	enum card_clock_mode mode = card_line_choice(line, CLOCK_MODES);

	if (card_line_end(line))
		card_set_clock(card, mode);
}

static void do_ports(struct card *card, struct card_line *line)
{
	unsigned int ports = card_line_number(line, "a number of ports", 0, CARD_UNITS);

	if (card_line_end(line))
		card_set_ports(card, ports);
}

static void do_step(struct card *card, struct card_line *line)
{
	uint64_t count = 1;
	bool lines;

	if (card_line_has_more(line))
		count = card_line_number(line, "a number of frames or lines", 0, MAX_FRAMES);
	lines = card_line_has_more(line) && card_line_choice(line, "frames|frame|lines|line") >= 2;
	if (card->clock.mode != CARD_CLOCK_MANUAL)
		card_line_fail(line, "only the manual clock steps; give 'clock manual' first");
	if (card_line_end(line))
		*(lines ? &card->clock.step_lines : &card->clock.step_frames) += count;
}

static void leap(struct card *card, struct card_line *line, bool missed)
{
	uint64_t ticks = card_line_duration(line, card_pace_half_ticks(card));

	if (card->clock.now + ticks > MAX_TICKS)
		card_line_fail(line, "the clock goes no further than 1000 years");
	if (card_line_end(line))
		card_leap(card, ticks, missed);
}

static void do_skip(struct card *card, struct card_line *line)
{
	leap(card, line, true);
}

static void do_jump(struct card *card, struct card_line *line)
{
	leap(card, line, false);
}

static int32_t read_ppm(struct card_line *line)
{
	return (int32_t)card_line_number(line, "parts per million", -MAX_PPM, MAX_PPM);
}

static void do_ppm(struct card *card, struct card_line *line)
{
	int32_t ppm = read_ppm(line);

	if (card_line_end(line))
		card_set_ppm(card, ppm);
}

static void do_source_ppm(struct card *card, struct card_line *line)
{
	int32_t ppm = read_ppm(line);

	if (card_line_end(line))
		card_set_source_ppm(card, ppm);
}

static void do_reference(struct card *card, struct card_line *line)
{
	bool present = card_line_choice(line, "lost|present");
	uint64_t phase = card->clock.external_phase;

	if (present && card_line_has_more(line))
		phase = card_line_number(line, "a phase in ticks", 0, SDI_TICKS_PER_SECOND);
	if (!card_line_end(line))
		return;
	card->clock.external_present = present;
	card->clock.external_phase = phase;
	card_follow_reference(card);
}

/* A fault of a cable is a fault of every stream on it. */
static uint32_t read_cables(const struct card *card, struct card_line *line)
{
	return card_whole_cables(card, card_line_streams(line, card->config.streams));
}

static void do_pull(struct card *card, struct card_line *line)
{
	enum {
		AFTER,
		LINE,
		FRAMES
	};
	uint32_t streams = read_cables(card, line);
	uint64_t value[3] = { 0 };

	while (card_line_has_more(line)) {
		unsigned int which = card_line_choice(line, "after|line|frames");

		value[which] = card_line_number(line, "a number", which != AFTER,
						which == LINE ? CARD_MAX_LINES : MAX_FRAMES);
	}
	for (unsigned int i = 0; card_line_end(line) && i < CARD_STREAMS; i++)
		if (streams & 1U << i)
			card_pull(card, i, value[AFTER], value[LINE], value[FRAMES]);
}

static void do_plug(struct card *card, struct card_line *line)
{
	uint32_t streams = read_cables(card, line);

	for (unsigned int i = 0; card_line_end(line) && i < CARD_STREAMS; i++)
		if (streams & 1U << i)
			card_plug(card, i);
}

static void do_skew(struct card *card, struct card_line *line)
{
	uint32_t streams = read_cables(card, line);
	int32_t ns = (int32_t)card_line_number(line, "nanoseconds", -1000000000, 1000000000);

	for (unsigned int i = 0; card_line_end(line) && i < CARD_STREAMS; i++)
		if (streams & 1U << i)
			card->cable[i].skew_ns = ns;
}

static void do_cross(struct card *card, struct card_line *line)
{
	if (card_line_accept(line, "off")) {
		for (unsigned int i = 0; card_line_end(line) && i < CARD_STREAMS; i++)
			card->cable[i].from = i;
	} else {
		unsigned int a = card_line_number(line, "a stream", 1, card->config.streams) - 1;
		unsigned int b = card_line_number(line, "a stream", 1, card->config.streams) - 1;

		if (!card_line_end(line))
			return;
		card_cross(card, a, b);
	}
	card_inputs_update(card);
}

static void do_hanc(struct card *card, struct card_line *line)
{
	bool drop = card_line_choice(line, "keep|drop");

	if (card_line_end(line))
		card->drop_hanc = drop;
}

static void do_stall(struct card *card, struct card_line *line)
{
	unsigned int direction = card_line_choice(line, DIRECTIONS);
	bool off = card_line_accept(line, "off");
	uint32_t streams = off ? 0 : card_line_streams(line, card->config.streams);

	if (card_line_end(line))
		card->stalled[direction] = streams;
}

static void do_slow_dma(struct card *card, struct card_line *line)
{
	unsigned int direction = card_line_choice(line, DIRECTIONS);
	unsigned int percent = card_line_number(line, "a percentage", 0, 100);

	if (card_line_end(line))
		card->dma_percent[direction] = percent;
}

static void do_awkward(struct card *card, struct card_line *line)
{
	bool awkward = card_line_choice(line, "off|on");

	if (card_line_end(line))
		card_set_awkward(card, awkward);
}

static void do_lock_frames(struct card *card, struct card_line *line)
{
	unsigned int frames = card_line_number(line, "a number of frames", 0, SDI_HW_LOCK_FRAMES);

	if (!card_line_end(line))
		return;
	card->lock_frames = frames;
	card_inputs_update(card);
}

static void do_lock(struct card *card, struct card_line *line)
{
	if (card_line_end(line))
		card_lock_now(card);
}

static void do_defaults(struct card *card, struct card_line *line)
{
	if (!card_line_end(line))
		return;
	card_defaults(card);
	line->next = 0;
	card->ops->control(card, line);
}

/* Add a count to the reply: its bare value if it is the one @wanted, or as a pair if none is. */
static void show_count(struct card_line *line, const char *wanted, const char *name, uint64_t value)
{
	size_t used = strlen(line->reply);

	if (!wanted)
		snprintf(line->reply + used, CARD_TEXT_BYTES - used, "%s%s=%" PRIu64,
			 used ? " " : "", name, value);
	else if (!strcmp(wanted, name))
		snprintf(line->reply, CARD_TEXT_BYTES, "%" PRIu64, value);
}

static void show_counts(const struct card *card, struct card_line *line, const char *wanted)
{
	const struct card_counts *counts = &card->counts;

	if (!card_line_end(line))
		return;
	show_count(line, wanted, "ticks", card_ticks(card, card->clock.host_ns));
	show_count(line, wanted, "ports", card_running_ports(card));
	show_count(line, wanted, "frames", counts->frames);
	show_count(line, wanted, "missed", counts->missed);
	show_count(line, wanted, "reads", counts->reads);
	show_count(line, wanted, "writes", counts->writes);
	show_count(line, wanted, "descriptors", counts->descriptors);
	show_count(line, wanted, "violations", counts->violations);
	show_count(line, wanted, "resets", counts->resets);
	show_count(line, wanted, "function-resets", counts->function_resets);
	show_count(line, wanted, "flaps", counts->flaps);
	show_count(line, wanted, "stopping", counts->stopping);
	show_count(line, wanted, "interrupts", counts->interrupts);
	show_count(line, wanted, "interrupts-input", counts->input_interrupts);
	show_count(line, wanted, "interrupts-clock", counts->clock_interrupts);
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++) {
		char name[32];

		snprintf(name, sizeof(name), "interrupts-%s%u", unit < CARD_STREAMS ? "tx" : "rx",
			 unit % CARD_STREAMS + 1);
		show_count(line, wanted, name, counts->group_interrupts[unit]);
	}
	if (wanted && !line->reply[0])
		card_line_fail(line, "there is no count '%s'; 'counts' lists them", wanted);
}

static void do_count(struct card *card, struct card_line *line)
{
	show_counts(card, line, card_line_word(line, "the name of a count"));
}

static void do_counts(struct card *card, struct card_line *line)
{
	show_counts(card, line, NULL);
}

static const struct {
	const char *name;
	void (*obey)(struct card *card, struct card_line *line);
} commands[] = {
	{ "clock", do_clock },
	{ "ports", do_ports },
	{ "step", do_step },
	{ "skip", do_skip },
	{ "jump", do_jump },
	{ "ppm", do_ppm },
	{ "source-ppm", do_source_ppm },
	{ "reference", do_reference },
	{ "pull", do_pull },
	{ "plug", do_plug },
	{ "skew", do_skew },
	{ "cross", do_cross },
	{ "hanc", do_hanc },
	{ "stall", do_stall },
	{ "slow-dma", do_slow_dma },
	{ "awkward", do_awkward },
	{ "lock-frames", do_lock_frames },
	{ "lock", do_lock },
	{ "defect", card_do_defect },
	{ "defects", card_do_defects },
	{ "board", card_board_control },
	{ "defaults", do_defaults },
	{ "count", do_count },
	{ "counts", do_counts },
};

static void dispatch(struct card *card, struct card_line *line)
{
	for (size_t i = 0; i < sizeof(commands) / sizeof(commands[0]); i++) {
		if (card_line_accept(line, commands[i].name)) {
			commands[i].obey(card, line);
			return;
		}
	}
	if (!card->ops->control(card, line))
		card_line_fail(line, "this card has no control '%s'; sdi-sim(1) lists them",
			       card_line_word(line, "a command"));
}

bool card_control(struct card *card, const char *command, char *reply, uint64_t host_ns)
{
	struct card_line line;

	card->clock.host_ns = host_ns;
	card_line_init(&line, command, reply);
	dispatch(card, &line);
	card_flush(card);
	return !line.failed;
}
