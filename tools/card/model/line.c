// SPDX-License-Identifier: MIT
/* Reading the words of a control command. */
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "control.h"
#include "lib/cli/duration.h"

#define MAX_DURATION_TICKS (3650ULL * 86400 * SDI_TICKS_PER_SECOND)

void card_line_fail(struct card_line *line, const char *fmt, ...)
{
	va_list args;

	if (line->failed)
		return;
	line->failed = true;
	va_start(args, fmt);
	vsnprintf(line->reply, CARD_TEXT_BYTES, fmt, args);
	va_end(args);
}

void card_line_init(struct card_line *line, const char *command, char *reply)
{
	size_t length = strnlen(command, CARD_TEXT_BYTES);
	char *rest;

	*line = (struct card_line){ .reply = reply };
	if (length == CARD_TEXT_BYTES) {
		card_line_fail(line, "a command has at most %d characters", CARD_TEXT_BYTES - 1);
		return;
	}
	/* Words come back in messages, which must stay one printable line. */
	for (size_t i = 0; i < length; i++) {
		if (strchr("\t\n\r", command[i]))
			line->text[i] = ' ';
		else
			line->text[i] =
				(char)(command[i] >= ' ' && command[i] <= '~' ? command[i] : '?');
	}
	reply[0] = '\0';

	for (char *word = strtok_r(line->text, " ", &rest); word;
	     word = strtok_r(NULL, " ", &rest)) {
		if (line->words == CARD_MAX_WORDS) {
			card_line_fail(line, "a command has at most %d words", CARD_MAX_WORDS);
			return;
		}
		line->word[line->words++] = word;
	}
}

bool card_line_has_more(const struct card_line *line)
{
	return !line->failed && line->next < line->words;
}

bool card_line_accept(struct card_line *line, const char *word)
{
	if (!card_line_has_more(line) || strcmp(line->word[line->next], word) != 0)
		return false;
	line->next++;
	return true;
}

const char *card_line_word(struct card_line *line, const char *what)
{
	if (card_line_has_more(line))
		return line->word[line->next++];
	card_line_fail(line, "expected %s", what);
	return "";
}

bool card_line_end(struct card_line *line)
{
	if (card_line_has_more(line))
		card_line_fail(line, "unexpected '%s'", line->word[line->next]);
	return !line->failed;
}

unsigned int card_line_choice(struct card_line *line, const char *choices)
{
	const char *word = card_line_word(line, choices);
	const char *at = choices;

	for (unsigned int index = 0; *at; index++) {
		size_t length = strcspn(at, "|");

		if (strlen(word) == length && !strncmp(word, at, length))
			return index;
		at += length + !!at[length];
	}
	card_line_fail(line, "expected %s, not '%s'", choices, word);
	return 0;
}

/* Read the number that starts *@text, and move past it. */
static bool read_number(const char **text, int64_t min, int64_t max, int64_t *value)
{
	const char *start = *text;
	char *end;

	errno = 0;
	*value = strtoll(start, &end, 10);
	*text = end;
	return !errno && end != start && *value >= min && *value <= max;
}

int64_t card_line_number(struct card_line *line, const char *what, int64_t min, int64_t max)
{
	const char *word = card_line_word(line, what);
	const char *at = word;
	int64_t value;

	if (read_number(&at, min, max, &value) && !*at)
		return value;
	card_line_fail(line, "expected %s from %" PRId64 " to %" PRId64 ", not '%s'", what, min,
		       max, word);
	return min;
}

uint32_t card_line_streams(struct card_line *line, unsigned int streams)
{
	const char *word = card_line_word(line, "streams, as all or 1,3-4");
	const char *at = word;
	int64_t first, last;
	uint32_t mask = 0;

	if (!strcmp(word, "all"))
		return (1U << streams) - 1;
	while (read_number(&at, 1, streams, &first)) {
		last = first;
		if (*at == '-') {
			at++;
			if (!read_number(&at, first, streams, &last))
				break;
		}
		mask |= (1U << last) - (1U << (first - 1));
		if (!*at)
			return mask;
		if (*at++ != ',')
			break;
	}
	card_line_fail(line, "expected streams from 1 to %u, as all or 1,3-4, not '%s'", streams,
		       word);
	return 0;
}

uint64_t card_line_duration(struct card_line *line, uint32_t frame_half_ticks)
{
	const char *word = card_line_word(line, "frames, or a time like 90s, 5m, 24h or 365d");
	const char *at = word + (*word == '+');
	double seconds = duration_seconds(at);
	int64_t frames;

	/* Here a number with no unit counts frames. */
	if (!at[strspn(at, "0123456789.")]) {
		if (read_number(&at, 0, (int64_t)(2 * MAX_DURATION_TICKS / frame_half_ticks),
				&frames) &&
		    !*at)
			return (uint64_t)frames * frame_half_ticks / 2;
	} else if (seconds >= 0 && seconds * SDI_TICKS_PER_SECOND <= MAX_DURATION_TICKS) {
		return (uint64_t)(seconds * SDI_TICKS_PER_SECOND + 0.5);
	}
	card_line_fail(line, "expected frames, or a time like 90s, 5m or 24h up to 3650d, not '%s'",
		       word);
	return 0;
}
