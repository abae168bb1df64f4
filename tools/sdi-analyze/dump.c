// SPDX-License-Identifier: MIT
/* --dump: the words of one line, in wire order, with what they are. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "analyze.h"
#include "format/format.h"
#include "wire/multiplex.h"

#define ROW_WORDS 8

struct dump {
	const struct stream_frame *frame;
	unsigned int plane, line;
	unsigned int planes; /* that are multiplexed in @words, from @plane on */
	uint16_t words[SDI_MAX_CABLE_WORDS];
	struct json_object *rows; /* NULL to print */
};

int parse_dump(const struct cli_option *option, const char *text)
{
	static char *const keys[] = { "stream", "frame", "line", "cable", NULL };
	struct dump_place *place = option->target;
	int64_t *fields[] = { &place->stream, &place->frame, &place->line, &place->cable };
	static const int64_t least[] = { 1, 0, 1, 1 };
	static const int64_t most[] = { SDI_MAX_STREAMS, INT64_MAX, SDI_MARK_LINES,
					SDI_MAX_STREAMS };
	char copy[128], *rest = copy, *value;

	if (!strchr(text, '='))
		return cli_number(option, text, 1, SDI_MARK_LINES, &place->line);
	snprintf(copy, sizeof(copy), "%s", text);
	while (*rest) {
		int key = getsubopt(&rest, keys, &value);

		if (key < 0 || !value)
			return cli_bad_value(option, text, "a line, or stream=3,frame=1,line=42");
		if (cli_number(option, value, least[key], most[key], fields[key]))
			return -EINVAL;
	}
	if (place->stream && place->cable)
		return cli_bad_value(option, text, "a stream or a cable, but not both");
	return place->line ? 0 : cli_bad_value(option, text, "a place with a line, as line=42");
}

bool find_packet(const uint16_t *words, unsigned int word, unsigned int end,
		 struct packet_span *span)
{
	for (; word + 2 * (SDI_PACKET_OVERHEAD - 1) < end; word += 2) {
		const uint16_t *at = words + word;

		if (at[0] > 0x003 || at[2] < 0x3fc || at[4] < 0x3fc)
			continue;
		*span = (struct packet_span){ word, 2 * ((at[10] & 0xff) + SDI_PACKET_OVERHEAD),
					      at[6] & 0xff, at[8] & 0xff };
		if (word + span->length > end)
			span->length = end - word;
		return true;
	}
	return false;
}

static bool has_word(const struct dump *dump, unsigned int word)
{
	unsigned int plane = dump->plane + sdi_plane_place(dump->planes, word % dump->planes);

	return frame_has_word(dump->frame, plane, dump->line, word / dump->planes);
}

static const char *word_text(const struct dump *dump, unsigned int word, char text[8])
{
	if (!has_word(dump, word))
		return "---";
	snprintf(text, 8, "%03X", dump->words[word]);
	return text;
}

static void put_row(const struct dump *dump, unsigned int first, unsigned int count,
		    const char *label)
{
	struct json_object *row, *words;
	char text[8];

	if (!dump->rows) {
		printf("%5u ", first);
		for (unsigned int i = 0; i < (*label ? ROW_WORDS : count); i++)
			printf(" %3s", i < count ? word_text(dump, first + i, text) : "");
		printf("%s%s\n", *label ? "  " : "", label);
		return;
	}
	row = json_add_object(dump->rows, NULL);
	json_add_uint(row, "word", first);
	json_add_text(row, "label", *label ? label : NULL);
	words = json_add_array(row, "words");
	for (unsigned int i = first; i < first + count; i++) {
		if (has_word(dump, i))
			json_add_uint(words, NULL, dump->words[i]);
		else
			json_add_null(words, NULL);
	}
}

static void put_trs(const struct dump *dump, unsigned int first)
{
	unsigned int xyz = dump->words[first + SDI_TRS_WORDS - 1];
	char label[32];

	snprintf(label, sizeof(label), "%s F=%u V=%u H=%u", first ? "SAV" : "EAV", xyz >> 8 & 1,
		 xyz >> 7 & 1, xyz >> 6 & 1);
	put_row(dump, first, SDI_TRS_WORDS, label);
}

/* Name the packets whose flags are in the row. */
static void label_packets(const struct dump *dump, unsigned int first, unsigned int end,
			  char label[2 * TEXT_SIZE])
{
	for (unsigned int word = first; word < first + ROW_WORDS; word++) {
		unsigned int reach = word + 2 * SDI_PACKET_OVERHEAD;
		size_t used = strlen(label);
		struct packet_span span;
		char ids[TEXT_SIZE];

		if (find_packet(dump->words, word, reach < end ? reach : end, &span))
			snprintf(label + used, 2 * (size_t)TEXT_SIZE - used,
				 "%s%c packet at %u: %s", used ? "; " : "", "CY"[word % 2], word,
				 describe_packet_ids(span.did, span.sdid, ids));
	}
}

static bool label_pixels(const struct dump *dump, unsigned int first, char *label, size_t size)
{
	const struct sdi_file_info *info = &dump->frame->info;
	struct sdi_sample_place place[4];

	for (unsigned int i = 0; i < 4; i++)
		if (sdi_locate_word(info->format, info->division, dump->plane, dump->line,
				    first + i, &place[i]))
			return false;
	snprintf(label, size, "%s %s %s %s from x=%u y=%u", place[0].component, place[1].component,
		 place[2].component, place[3].component, place[1].x, place[1].y);
	return true;
}

static bool repeats(const struct dump *dump, unsigned int word, unsigned int count)
{
	for (unsigned int i = word; i < word + count; i++)
		if (dump->words[i] != dump->words[i - ROW_WORDS] ||
		    has_word(dump, i) != has_word(dump, i - ROW_WORDS))
			return false;
	return true;
}

/* On a terminal, rows that are the same as the one before are summed up. */
static void put_region(const struct dump *dump, unsigned int first, unsigned int end,
		       const char *name)
{
	bool skipping = false;

	for (unsigned int word = first; word < end; word += ROW_WORDS) {
		unsigned int count = end - word < ROW_WORDS ? end - word : ROW_WORDS;
		char label[2 * TEXT_SIZE] = "";
		bool pixels = dump->planes == 1 && label_pixels(dump, word, label, sizeof(label));

		if (!pixels)
			snprintf(label, sizeof(label), "%s", word == first ? name : "");
		if (!pixels && dump->planes == 1)
			label_packets(dump, word, end, label);
		if (!dump->rows && word > first && end - first > SDI_TRS_WORDS * dump->planes &&
		    (pixels || !*label) && repeats(dump, word, count)) {
			skipping = true;
			continue;
		}
		if (skipping)
			printf("       the same to word %u\n", word - 1);
		skipping = false;
		put_row(dump, word, count, label);
	}
	if (skipping)
		printf("       the same to word %u\n", end - 1);
}

static void put_line(struct dump *dump)
{
	const struct sdi_raster *raster = sdi_frame_raster(dump->frame->frame);
	unsigned int active = raster->line_words - raster->active_words;
	const uint16_t *ln = dump->words + SDI_WORD_LN, *crc = dump->words + SDI_WORD_CRC;
	char label[48];

	put_trs(dump, 0);
	snprintf(label, sizeof(label), "LN %u", (ln[1] >> 2 & 0x7f) | (ln[3] >> 2 & 0xf) << 7);
	put_row(dump, SDI_WORD_LN, 4, label);
	snprintf(label, sizeof(label), "CRC C=%05X Y=%05X",
		 (crc[0] & 0x1ff) | (crc[2] & 0x1ff) << 9,
		 (crc[1] & 0x1ff) | (crc[3] & 0x1ff) << 9);
	put_row(dump, SDI_WORD_CRC, 4, label);
	put_region(dump, SDI_WORD_HANC, active - SDI_TRS_WORDS, "HANC");
	put_trs(dump, active - SDI_TRS_WORDS);
	put_region(dump, active, raster->line_words, "VANC");
}

/* A row of a multiplex mixes the planes, so packets and pixels are left to a dump of one stream. */
static void put_multiplex(const struct dump *dump)
{
	static const char *const names[] = { "EAV", "LN", "CRC", "HANC", "SAV", "active" };
	const struct sdi_raster *raster = sdi_frame_raster(dump->frame->frame);
	const unsigned int starts[] = { 0,
					SDI_WORD_LN,
					SDI_WORD_CRC,
					SDI_WORD_HANC,
					sdi_raster_sav_word(raster),
					sdi_raster_active_word(raster),
					raster->line_words };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		put_region(dump, starts[i] * dump->planes, starts[i + 1] * dump->planes, names[i]);
}

static int find_stream(const struct dump_place *place, struct dump *dump)
{
	const struct stream_frame *frame = dump->frame;

	dump->planes = 1;
	for (dump->plane = 0; dump->plane < frame->info.format->streams; dump->plane++)
		if (!(frame->absent_planes >> dump->plane & 1) &&
		    (!place->stream || frame_stream(frame, dump->plane) == place->stream))
			return 0;
	return cli_fail("--dump: the input has no stream %" PRId64, place->stream);
}

static int find_cable(const struct dump_place *place, struct dump *dump)
{
	const struct sdi_format *format = dump->frame->info.format;

	dump->planes = sdi_format_cable_planes(format);
	dump->plane = (place->cable - 1) * dump->planes;
	if (dump->plane >= format->streams || dump->frame->absent_planes >> dump->plane & 1)
		return cli_fail("--dump: the input has no cable %" PRId64, place->cable);
	return 0;
}

static void print_heading(const struct dump_place *place, const struct dump *dump)
{
	printf("%s %u, frame %" PRId64 ", line %u\n word", place->cable ? "Cable" : "Stream",
	       (unsigned int)place->cable ?: frame_stream(dump->frame, dump->plane), place->frame,
	       dump->line);
	for (unsigned int i = 0; i < ROW_WORDS; i++) {
		unsigned int plane = sdi_plane_place(dump->planes, i % dump->planes);
		unsigned int is_y = i / dump->planes % 2;

		if (place->cable)
			printf("%sDS%u", i ? " " : "  ", 2 * plane + 2 - is_y);
		else
			printf("   %c", is_y ? 'Y' : 'C');
	}
	putchar('\n');
}

int dump_line(const struct dump_place *place, const struct stream_frame *frame,
	      struct json_object *result)
{
	struct dump dump = { .frame = frame, .line = place->line };

	if (place->cable ? find_cable(place, &dump) : find_stream(place, &dump))
		return CLI_UNABLE;
	if (dump.line > sdi_frame_completion(frame->frame)->plane[dump.plane].lines)
		return cli_fail("--dump: frame %" PRId64 " has no line %u", place->frame,
				dump.line);
	if (result) {
		result = json_add_object(result, "dump");
		json_add_uint(result, "stream", frame_stream(frame, dump.plane));
		if (place->cable)
			json_add_int(result, "cable", place->cable);
		json_add_int(result, "frame", place->frame);
		json_add_uint(result, "line", dump.line);
		dump.rows = json_add_array(result, "rows");
	} else {
		print_heading(place, &dump);
	}
	sdi_multiplex_line(frame->frame, dump.plane, dump.planes, dump.line, dump.words);
	if (dump.planes > 1)
		put_multiplex(&dump);
	else
		put_line(&dump);
	if (!result)
		putchar('\n');
	return 0;
}
