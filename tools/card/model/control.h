/* SPDX-License-Identifier: MIT */
/* The text commands that set the model's clock and faults. docs/virtual-card.md lists them. */
#ifndef CARD_CONTROL_H
#define CARD_CONTROL_H

#include "card.h"

/* Of a command or a reply, with its NUL. */
#define CARD_TEXT_BYTES 1024
#define CARD_MAX_WORDS 8

/* A command being read. Once it has failed, nothing more is taken from it. */
struct card_line {
	char text[CARD_TEXT_BYTES];
	const char *word[CARD_MAX_WORDS];
	unsigned int words;
	unsigned int next;
	bool failed;
	char *reply;
};

/*
 * Obey @command, and write its result, or why it was refused, into the CARD_TEXT_BYTES of @reply.
 * A refused command changes nothing. Call card_run() next, until card_stepping() is false.
 */
bool card_control(struct card *card, const char *command, char *reply, uint64_t host_ns);

/* "real", "auto" or "manual". */
bool card_parse_clock(const char *name, enum card_clock_mode *mode);

/* line.c: each call below takes the next word, or fails the line with a message. */
void card_line_init(struct card_line *line, const char *command, char *reply);
void card_line_fail(struct card_line *line, const char *fmt, ...)
	__attribute__((format(printf, 2, 3)));
/* Takes the word only if it is @word, and never fails. */
bool card_line_accept(struct card_line *line, const char *word);
bool card_line_has_more(const struct card_line *line);
const char *card_line_word(struct card_line *line, const char *what);
/* The index of the word among @choices, which is like "on|off". */
unsigned int card_line_choice(struct card_line *line, const char *choices);
int64_t card_line_number(struct card_line *line, const char *what, int64_t min, int64_t max);
/* A mask from "all", or from a list like "1,3-4". */
uint32_t card_line_streams(struct card_line *line, unsigned int streams);
/* Ticks from a number of frames, or from a duration with a unit. */
uint64_t card_line_duration(struct card_line *line, uint32_t frame_half_ticks);
/* True if the line was good and has no word left, so that the command may go ahead. */
bool card_line_end(struct card_line *line);

#endif
