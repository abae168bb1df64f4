// SPDX-License-Identifier: MIT
#include <malloc.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>
#include <libavutil/log.h>

#include "lib/pipeline/settings.h"

struct settings settings = {
	.division = UNSET,
	.channels = UNSET,
	.transfer = UNSET,
	.colorimetry = UNSET,
	.stream.note = cli_note_line,
	.guard.note = cli_note_line,
};

void media_init(const char *name)
{
	cli_init(name);
	cli_catch_signals();
	/* A failure is one line of ours. FFmpeg's own account is for those who ask. */
	av_log_set_level(getenv("SDI_FFMPEG_LOG") ? AV_LOG_VERBOSE : AV_LOG_QUIET);
#if defined(M_ARENA_MAX) && !defined(__SANITIZE_ADDRESS__)
	/*
	 * FFmpeg allocates each packet anew. Left alone, glibc would map and unmap every
	 * uncompressed picture, and the page faults would cost more than formatting it.
	 */
	mallopt(M_ARENA_MAX, 1);
	mallopt(M_MMAP_MAX, 0);
	mallopt(M_TRIM_THRESHOLD, 512 << 20);
#endif
}

uint64_t span_pictures(const struct span *span, const struct sdi_format *format)
{
	struct sdi_rate rate = sdi_format_rate(format);

	if (span->seconds <= 0)
		return span->pictures;
	return (uint64_t)fmax(round(span->seconds * rate.num / rate.den), 1);
}

enum sdi_division settings_division(void)
{
	return settings.division == UNSET ? SDI_DIVISION_2SI : settings.division;
}

bool settings_change_payload_id(void)
{
	return settings.payload_id.placement || settings.payload_id.flags ||
	       settings.payload_id.override || settings.transfer != UNSET ||
	       settings.colorimetry != UNSET;
}

int parse_span(const struct cli_option *option, const char *text)
{
	struct span *span = option->target;
	const char *end;
	double value;

	*span = (struct span){ 0 };
	value = strtod(text, (char **)&end);
	if (!strcmp(end, "f") && value >= 1 && value < 1e15 && value == floor(value))
		span->pictures = (uint64_t)value;
	else if (seconds_parse(text, &span->seconds) < 0 || span->seconds <= 0)
		return cli_bad_value(option, text,
				     "a time such as 90s, 10m, 1h or 250f (pictures)");
	return 0;
}

int parse_channels(const struct cli_option *option, const char *text)
{
	int64_t value;

	if (cli_number(option, text, 0, SDI_AUDIO_CHANNELS, &value))
		return -EINVAL;
	settings.channels = (int)value;
	return 0;
}

int parse_threads(const struct cli_option *option, const char *text)
{
	int64_t value;

	if (cli_number(option, text, 1, SDI_MAX_THREADS, &value))
		return -EINVAL;
	settings.threads = value;
	return 0;
}

int parse_start(const struct cli_option *option, const char *text)
{
	if (start_parse(text, &settings.start) < 0)
		return cli_bad_value(
			option, text,
			"a time of day (18:00:00), a date and time (2030-01-31T18:00:00), a wait (+2s) or a position (@1200)");
	return 0;
}

int parse_stream_option(const struct cli_option *option, const char *text)
{
	if (stream_option(&settings.stream, option->name, text) < 0)
		return -EINVAL;
	return 0;
}

int parse_payload_flags(const struct cli_option *option, const char *text)
{
	static const struct {
		const char *name;
		uint32_t flag;
	} flags[] = { { "fs", SDI_PAYLOAD_FS },
		      { "data-channel", SDI_PAYLOAD_DATA_CHANNEL },
		      { "full-range", SDI_PAYLOAD_FULL_RANGE },
		      { "ictcp", SDI_PAYLOAD_ICTCP } };
	const char *word = text;

	do {
		size_t length = strcspn(word, ","), i = 0;

		while (i < ARRAY_SIZE(flags) && (strlen(flags[i].name) != length ||
						 av_strncasecmp(word, flags[i].name, length)))
			i++;
		if (i == ARRAY_SIZE(flags))
			return cli_bad_value(option, text,
					     "some of fs, data-channel, full-range and ictcp");
		settings.payload_id.flags |= flags[i].flag;
		word += length;
	} while (*word++);
	return 0;
}

int parse_payload_id(const struct cli_option *option, const char *text)
{
	uint32_t streams = (1U << SDI_MAX_STREAMS) - 1;
	const char *hex = text;

	if (text[0] >= '1' && text[0] <= '0' + SDI_MAX_STREAMS && text[1] == '=') {
		streams = 1U << (text[0] - '1');
		hex += 2;
	}
	av_stristart(hex, "0x", &hex);
	if (strlen(hex) != 8 || strspn(hex, "0123456789abcdefABCDEF") != 8)
		return cli_bad_value(option, text, "eight hex digits, as 85c60001 or 2=87c70041");
	for (int i = 0; i < SDI_MAX_STREAMS; i++)
		if (streams >> i & 1)
			AV_WB32(settings.payload_id.bytes[i], strtoul(hex, NULL, 16));
	settings.payload_id.override |= streams;
	return 0;
}
