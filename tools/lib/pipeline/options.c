// SPDX-License-Identifier: MIT
/* Parsers for the options that the commands share. */
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "lib/pipeline/options.h"

int parse_channels(const struct cli_option *option, const char *text)
{
	int64_t value;

	if (cli_number(option, text, 0, SDI_AUDIO_CHANNELS, &value))
		return -EINVAL;
	*(int *)option->target = (int)value;
	return 0;
}

int parse_threads(const struct cli_option *option, const char *text)
{
	int64_t value;

	if (cli_number(option, text, 1, SDI_MAX_THREADS, &value))
		return -EINVAL;
	*(unsigned int *)option->target = value;
	return 0;
}

int parse_stream_option(const struct cli_option *option, const char *text)
{
	return stream_option(option->target, option->name, text);
}

int parse_codec_option(const struct cli_option *option, const char *text)
{
	struct output_config *config = option->target;

	if (*text == '=' || !strchr(text, '='))
		return cli_bad_value(option, text, "KEY=VALUE, as b=25M");
	if (config->codec_option_count == MAX_CODEC_OPTIONS)
		return tool_fail(-E2BIG, "--codec-option can be given %d times at most",
				 MAX_CODEC_OPTIONS);
	config->codec_options[config->codec_option_count++] = text;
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
	struct sdi_payload_id_config *id = option->target;
	const char *word = text;

	do {
		size_t length = strcspn(word, ","), i = 0;

		while (i < ARRAY_SIZE(flags) && (strlen(flags[i].name) != length ||
						 strncasecmp(word, flags[i].name, length) != 0))
			i++;
		if (i == ARRAY_SIZE(flags))
			return cli_bad_value(option, text,
					     "some of fs, data-channel, full-range and ictcp");
		id->flags |= flags[i].flag;
		word += length;
	} while (*word++);
	return 0;
}

int parse_payload_id(const struct cli_option *option, const char *text)
{
	uint32_t streams = (1U << SDI_MAX_STREAMS) - 1;
	struct sdi_payload_id_config *id = option->target;
	const char *hex = text;
	uint32_t bytes;

	if (text[0] >= '1' && text[0] <= '0' + SDI_MAX_STREAMS && text[1] == '=') {
		streams = 1U << (text[0] - '1');
		hex += 2;
	}
	if (!strncasecmp(hex, "0x", 2))
		hex += 2;
	if (strlen(hex) != 8 || strspn(hex, "0123456789abcdefABCDEF") != 8)
		return cli_bad_value(option, text, "eight hex digits, as 85c60001 or 2=87c70041");
	bytes = htobe32(strtoul(hex, NULL, 16));
	for (int i = 0; i < SDI_MAX_STREAMS; i++)
		if (streams >> i & 1)
			memcpy(id->bytes[i], &bytes, sizeof(bytes));
	id->override |= streams;
	return 0;
}
