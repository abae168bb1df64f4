// SPDX-License-Identifier: MIT
/* sdi-ctl payload-id: from a format to bytes and words, and from those to plain English. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "ctl.h"

#define MAX_VALUES 160
#define FIRST_BYTE_6G 0xc0
#define FIRST_BYTE_12G 0xce
#define SEPARATORS " \t\n,:-."
#define HEX_DIGITS "0123456789abcdefABCDEF"
#define HEX_TEXT_SIZE (4 * SDI_PAYLOAD_ID_KLV_SIZE)

struct request {
	const struct sdi_format *format;
	int transfer;
	int colorimetry;
	int division;
	bool full_range, ictcp, fs, data_channel, json;
};

/* The numbers on the command line: bytes, or 10-bit words if any has three digits. */
struct numbers {
	uint16_t values[MAX_VALUES];
	size_t count;
	bool words;
};

static const char *words_text(const uint8_t bytes[4], char text[HEX_TEXT_SIZE])
{
	uint16_t words[SDI_PAYLOAD_ID_WORDS];

	sdi_payload_id_to_words(bytes, words);
	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		snprintf(text + 4 * i, HEX_TEXT_SIZE - 4 * i, "%03X ", words[i] & 0x3ff);
	text[4 * ARRAY_SIZE(words) - 1] = '\0';
	return text;
}

static const char *hex_text(const uint8_t *bytes, size_t count, char text[HEX_TEXT_SIZE])
{
	for (size_t i = 0; i < count; i++)
		snprintf(text + 2 * i, HEX_TEXT_SIZE - 2 * i, "%02X", bytes[i]);
	return text;
}

static const char *klv_text(const uint8_t bytes[4], char text[HEX_TEXT_SIZE])
{
	uint8_t klv[SDI_PAYLOAD_ID_KLV_SIZE];

	sdi_payload_id_to_klv(bytes, klv);
	return hex_text(klv, sizeof(klv), text);
}

static void json_codings(struct json_object *to, const uint8_t bytes[4])
{
	char text[HEX_TEXT_SIZE];

	json_add_text(to, "payload_id", hex_text(bytes, 4, text));
	json_add_text(to, "words", words_text(bytes, text));
	json_add_text(to, "klv", klv_text(bytes, text));
}

static struct sdi_payload_id_config config_of(const struct request *request)
{
	/* The option has no word for the reserved code. */
	static const enum sdi_colorimetry colorimetries[] = {
		SDI_COLORIMETRY_BT709,
		SDI_COLORIMETRY_BT2020,
		SDI_COLORIMETRY_UNKNOWN,
	};

	return (struct sdi_payload_id_config){
		.transfer = request->transfer,
		.colorimetry = colorimetries[request->colorimetry],
		.flags = (request->full_range ? SDI_PAYLOAD_FULL_RANGE : 0) |
			 (request->ictcp ? SDI_PAYLOAD_ICTCP : 0) |
			 (request->division == SDI_DIVISION_SQUARE ? SDI_PAYLOAD_SQUARE : 0) |
			 (request->fs ? SDI_PAYLOAD_FS : 0) |
			 (request->data_channel ? SDI_PAYLOAD_DATA_CHANNEL : 0),
	};
}

static void print_json_streams(const struct sdi_format *format, uint8_t ids[][4])
{
	struct json_object *result = json_object_new_object();
	struct json_object *streams;

	json_add_text(result, "format", sdi_format_name(format));
	streams = json_add_array(result, "streams");
	for (unsigned int link = 0; link < sdi_format_streams(format); link++) {
		struct json_object *stream = json_add_object(streams, NULL);

		json_add_uint(stream, "stream", link + 1);
		json_codings(stream, ids[link]);
	}
	cli_print_json(stdout, result);
}

static int build(const struct request *request)
{
	struct sdi_payload_id_config config = config_of(request);
	unsigned int streams = sdi_format_streams(request->format);
	uint8_t ids[SDI_MAX_STREAMS][4] = { 0 };
	char text[HEX_TEXT_SIZE];

	for (unsigned int link = 0; link < streams; link++)
		if (sdi_payload_id_build(request->format, &config, link, ids[link]))
			return cli_fail_sdi();
	if (request->json) {
		print_json_streams(request->format, ids);
		return CLI_FINE;
	}
	printf("%s\n", sdi_format_name(request->format));
	for (unsigned int link = 0; link < streams; link++)
		printf("stream %u: %02X %02X %02X %02X  words: %s\n", link + 1, ids[link][0],
		       ids[link][1], ids[link][2], ids[link][3], words_text(ids[link], text));
	return CLI_FINE;
}

static void print_json_explanation(const uint8_t bytes[4], char *explanation)
{
	struct json_object *result = json_object_new_object();
	const struct sdi_format *format;
	struct json_object *fields;
	struct sdi_payload_id id;
	char *line;

	json_codings(result, bytes);
	json_add_text(result, "payload", sdi_payload_id_name(bytes[0]));
	json_add_text(result, "format",
		      sdi_payload_id_format(bytes, &format) ? NULL : sdi_format_name(format));
	/* The planes of 6G and 12G have no numbers. */
	if (sdi_payload_id_parse(bytes, &id) || bytes[0] == FIRST_BYTE_6G ||
	    bytes[0] == FIRST_BYTE_12G)
		json_add_null(result, "link");
	else
		json_add_uint(result, "link", id.link + 1);
	fields = json_add_object(result, "explanation");
	while ((line = strsep(&explanation, "\n"))) {
		const char *name = strsep(&line, ":");

		if (line)
			json_add_text(fields, name, line + 1);
	}
	cli_print_json(stdout, result);
}

static int explain(const uint8_t bytes[4], bool json)
{
	char explanation[SDI_PAYLOAD_ID_TEXT_SIZE];
	char text[HEX_TEXT_SIZE];

	sdi_payload_id_explain(bytes, explanation, sizeof(explanation));
	if (json) {
		print_json_explanation(bytes, explanation);
		return CLI_FINE;
	}
	printf("bytes: %02X %02X %02X %02X\n%s", bytes[0], bytes[1], bytes[2], bytes[3],
	       explanation);
	printf("words: %s\n", words_text(bytes, text));
	printf("KLV: %s\n", klv_text(bytes, text));
	return CLI_FINE;
}

/* One word of three digits, or any run of bytes. */
static bool add_digits(struct numbers *numbers, const char *digits, size_t length)
{
	size_t step = length <= 3 ? length : 2;

	if (!length || length % step || numbers->count + length / step > MAX_VALUES)
		return false;
	numbers->words |= length == 3;
	for (size_t i = 0; i < length; i += step) {
		char one[4] = { 0 };

		memcpy(one, digits + i, step);
		numbers->values[numbers->count++] = strtoul(one, NULL, 16);
	}
	return true;
}

/* Hexadecimal as people write it: 85 06, 8506, 0x85,0x06, 85h 06h or 85:06. */
static bool add_operand(struct numbers *numbers, const char *text)
{
	while (*(text += strspn(text, SEPARATORS))) {
		size_t length;

		if (text[0] == '0' && tolower((unsigned char)text[1]) == 'x')
			text += 2;
		length = strspn(text, HEX_DIGITS);
		if (!add_digits(numbers, text, length))
			return false;
		text += length;
		text += tolower((unsigned char)*text) == 'h';
		if (!strchr(SEPARATORS, *text))
			return false;
	}
	return true;
}

/* Captures often leave the flag out. */
static int read_words(const struct numbers *numbers, uint8_t bytes[4])
{
	uint16_t words[SDI_PAYLOAD_ID_WORDS] = { 0x000, 0x3ff, 0x3ff };
	size_t count = numbers->count;

	if (count != ARRAY_SIZE(words) && count != ARRAY_SIZE(words) - 3)
		return cli_fail("a payload ID packet has 11 words, or 8 without its flag, not %zu",
				count);
	for (size_t i = 0; i < count; i++) {
		if (numbers->values[i] > 0x3ff)
			return cli_fail("%03X is no 10-bit word; the largest is 3FF",
					numbers->values[i]);
		words[ARRAY_SIZE(words) - count + i] = numbers->values[i];
	}
	return sdi_payload_id_from_words(words, ARRAY_SIZE(words), bytes) ? cli_fail_sdi() : 0;
}

static int read_id(const struct numbers *numbers, uint8_t bytes[4])
{
	uint8_t all[MAX_VALUES];
	int used;

	if (numbers->words)
		return read_words(numbers, bytes);
	for (size_t i = 0; i < numbers->count; i++)
		all[i] = numbers->values[i];
	if (numbers->count == 4) {
		memcpy(bytes, all, 4);
		return 0;
	}
	if (numbers->count < SDI_PAYLOAD_ID_KLV_SIZE)
		return cli_fail("a payload ID has 4 bytes, as 85 06 00 01, or %d as KLV, not %zu",
				SDI_PAYLOAD_ID_KLV_SIZE, numbers->count);
	used = sdi_payload_id_from_klv(all, numbers->count, bytes);
	if (used < 0)
		return cli_fail_sdi();
	return (size_t)used == numbers->count ?
		       0 :
		       cli_fail("more bytes follow the KLV packet; give one ID");
}

static int run(struct request *request, int count, char **operands)
{
	struct sdi_payload_id_config config = config_of(request);
	struct numbers numbers = { 0 };
	uint8_t bytes[4];

	if (!count == !request->format)
		return cli_fail(
			"give either a format, as 1080i50, or an ID's bytes, as 85 06 00 01");
	if (request->format)
		return build(request);
	/* Every format's name has a 'p' or an 'i', and no number has. */
	if (count == 1 && strpbrk(operands[0], "pPiI"))
		return sdi_format_parse(operands[0], &request->format) ? cli_fail_sdi() :
									 build(request);
	if (config.flags || config.transfer || config.colorimetry)
		return cli_fail("options that build an ID need a format, not bytes");
	for (int i = 0; i < count; i++)
		if (!add_operand(&numbers, operands[i]))
			return cli_fail(
				"'%.60s' is not an ID in hexadecimal, as 85 06 00 01, or one format, as 1080i50",
				operands[i]);
	return read_id(&numbers, bytes) ? CLI_UNABLE : explain(bytes, request->json);
}

int ctl_payload_id(int argc, char **argv)
{
	struct request request = { 0 };
	const struct cli_option options[] = {
		{ "format", "NAME", "The format to build IDs for; the same as the operand",
		  cli_format, &request.format },
		{ "transfer", "sdr|hlg|pq|unspecified", "Signal this transfer function", cli_choice,
		  &request.transfer },
		{ "colorimetry", "bt709|bt2020|unknown", "Signal this colorimetry", cli_choice,
		  &request.colorimetry },
		{ "full-range", NULL, "Signal full range", cli_flag, &request.full_range },
		{ "ictcp", NULL, "Signal ICtCp", cli_flag, &request.ictcp },
		{ "fs", NULL, "Use the sampling code of ST 2048-2 FS", cli_flag, &request.fs },
		{ "data-channel", NULL, "Signal data in place of alpha", cli_flag,
		  &request.data_channel },
		CLI_OPTION_DIVISION(&request.division),
		CLI_OPTION_JSON(&request.json),
		CLI_OPTIONS_END,
	};
	const struct cli_command command = {
		.usage = "payload-id [OPTION]... FORMAT|HEX...",
		.summary =
			"Build each stream's payload ID for a format, or explain one that is given in\n"
			"hexadecimal: its four bytes, its packet's 10-bit words, or its KLV packet.",
		.options = options,
		.examples = "  sdi-ctl payload-id 2160p25:rgb-12\n"
			    "  sdi-ctl payload-id --transfer hlg --colorimetry bt2020 2160p50\n"
			    "  sdi-ctl payload-id 85 06 00 01\n"
			    "  sdi-ctl payload-id 000 3FF 3FF 241 101 104 185 206 200 101 2D2\n",
	};
	int first = cli_parse(&command, argc, argv);

	if (first < 0)
		return cli_usage(&command, first);
	return run(&request, argc - first, argv + first);
}
