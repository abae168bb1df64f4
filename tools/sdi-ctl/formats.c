// SPDX-License-Identifier: MIT
/* sdi-ctl formats: the table of formats, filtered. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "ctl.h"

#define SCANS "progressive|interlaced|psf"
#define SAMPLINGS "ycbcr420|ycbcr422|ycbcr444|ycbcra444|rgb|rgba|xyz"

/* Zero, NULL or -1 lets every format through. */
struct filter {
	const char *system;
	int interface;
	unsigned int width;
	unsigned int height;
	double rate;
	int scan;
	int sampling;
	unsigned int depth;
	unsigned int streams;
	char **words;
	int word_count;
};

static int parse_size(const struct cli_option *option, const char *text)
{
	struct filter *filter = option->target;
	char *end;
	unsigned long width = 0, height = strtoul(text, &end, 10);

	if (*end == 'x' || *end == 'X') {
		width = height;
		height = strtoul(end + 1, &end, 10);
	}
	if (*end || !height || width > UINT16_MAX || height > UINT16_MAX)
		return cli_bad_value(option, text, "a size such as 3840x2160, or a height");
	filter->width = width;
	filter->height = height;
	return 0;
}

static int parse_interface(const struct cli_option *option, const char *text)
{
	char names[128] = "one of";
	const char *name;

	for (int i = 0; (name = sdi_interface_name(i)); i++) {
		size_t used = strlen(names);

		if (!strcasecmp(text + (*text == '@'), name)) {
			*(int *)option->target = i;
			return 0;
		}
		snprintf(names + used, sizeof(names) - used, " %s", name);
	}
	return cli_bad_value(option, text, names);
}

static int parse_rate(const struct cli_option *option, const char *text)
{
	char *end;
	double rate = strtod(text, &end);

	if (*end == '/')
		rate /= strtod(end + 1, &end);
	if (*end || !isfinite(rate) || rate <= 0)
		return cli_bad_value(option, text, "a rate such as 25, 29.97 or 30000/1001");
	*(double *)option->target = rate;
	return 0;
}

/* An interlaced format goes by its rate of fields and by its rate of pictures. */
static bool has_rate(const struct sdi_format *format, double wanted)
{
	struct sdi_rate rate = sdi_format_rate(format);
	double pictures = (double)rate.num / rate.den;

	return fabs(pictures - wanted) < 0.01 || (sdi_format_scan(format) == SDI_SCAN_INTERLACED &&
						  fabs(2 * pictures - wanted) < 0.01);
}

/* "8" is 8.2 to 8.7, but "2" is not 292. */
static bool in_system(const struct sdi_format *format, const char *wanted)
{
	const char *system = sdi_format_system(format);
	size_t length = strlen(wanted);

	return !strncmp(system, wanted, length) && (!system[length] || system[length] == '.');
}

/* With --interface, a name needs no suffix. */
static bool has_word(const struct filter *filter, const struct sdi_format *format, const char *word)
{
	const struct sdi_format *named;
	char name[128];

	if (!sdi_format_parse(word, &named) && named == format)
		return true;
	if (filter->interface >= 0) {
		snprintf(name, sizeof(name), "%s@%s", word, sdi_interface_name(filter->interface));
		if (!sdi_format_parse(name, &named) && named == format)
			return true;
	}
	return strcasestr(sdi_format_name(format), word);
}

static bool passes(const struct filter *filter, const struct sdi_format *format)
{
	for (int i = 0; i < filter->word_count; i++) {
		if (!has_word(filter, format, filter->words[i]))
			return false;
	}
	return (!filter->system || in_system(format, filter->system)) &&
	       (filter->interface < 0 || filter->interface == (int)sdi_format_interface(format)) &&
	       (!filter->width || filter->width == sdi_format_width(format)) &&
	       (!filter->height || filter->height == sdi_format_height(format)) &&
	       (filter->rate <= 0 || has_rate(format, filter->rate)) &&
	       (filter->scan < 0 || filter->scan == (int)sdi_format_scan(format)) &&
	       (filter->sampling < 0 || filter->sampling == (int)sdi_format_sampling(format)) &&
	       (!filter->depth || filter->depth == sdi_format_depth(format)) &&
	       (!filter->streams || filter->streams == sdi_format_streams(format));
}

static void print_format(const struct sdi_format *format)
{
	unsigned int streams = sdi_format_streams(format), cables = sdi_format_cables(format);
	char text[CTL_TEXT_SIZE];

	printf("%-41s %-6s %-7s  %u %-7s  %u %-6s  raster %s%s\n", sdi_format_name(format),
	       sdi_format_interface(format) == SDI_INTERFACE_1G5 ? "system" : "ST",
	       sdi_format_system(format), streams, streams > 1 ? "streams" : "stream", cables,
	       cables > 1 ? "cables" : "cable", ctl_raster_text(sdi_format_raster(format), text),
	       sdi_format_slots(format) > 1 ? ", 2 pictures a frame" : "");
}

static void add_format(struct json_object *list, const struct sdi_format *format)
{
	static const char *const scans[] = { "progressive", "interlaced", "psf" };
	struct json_object *to = json_add_object(list, NULL), *layouts;
	struct sdi_rate rate = sdi_format_rate(format);
	char text[24];

	json_add_text(to, "name", sdi_format_name(format));
	json_add_text(to, "system", sdi_format_system(format));
	json_add_text(to, "interface", sdi_interface_name(sdi_format_interface(format)));
	json_add_uint(to, "cables", sdi_format_cables(format));
	json_add_uint(to, "width", sdi_format_width(format));
	json_add_uint(to, "height", sdi_format_height(format));
	json_add_text(to, "scan", scans[sdi_format_scan(format)]);
	snprintf(text, sizeof(text), "%u/%u", rate.num, rate.den);
	json_add_text(to, "picture_rate", text);
	json_add_text(to, "sampling", sdi_sampling_name(sdi_format_sampling(format)));
	json_add_uint(to, "depth", sdi_format_depth(format));
	json_add_uint(to, "streams", sdi_format_streams(format));
	json_add_uint(to, "pictures_per_frame", sdi_format_slots(format));
	json_add_uint(to, "audio_channels", sdi_audio_room(format));
	ctl_json_raster(to, sdi_format_raster(format));
	layouts = json_add_array(to, "layouts");
	for (enum sdi_layout layout = 0; sdi_layout_name(layout); layout++) {
		if (sdi_layout_fits(layout, format))
			json_add_text(layouts, NULL, sdi_layout_name(layout));
	}
}

static int explain_none(const struct filter *filter)
{
	const struct sdi_format *format;

	/* For a name that the link cannot carry, libsdi has the reason and the nearest. */
	if (filter->word_count == 1 && sdi_format_parse(filter->words[0], &format))
		return cli_fail_sdi();
	return cli_fail("no format fits all of that; 'sdi-ctl formats' lists every one");
}

static int print_formats(const struct filter *filter, bool json)
{
	struct json_object *result = json_object_new_object();
	struct json_object *list = json_add_array(result, "formats");
	unsigned int count = 0;

	for (unsigned int i = 0; sdi_format_all_at(i); i++) {
		if (!passes(filter, sdi_format_all_at(i)))
			continue;
		count++;
		if (json)
			add_format(list, sdi_format_all_at(i));
		else
			print_format(sdi_format_all_at(i));
	}
	if (json && count)
		cli_print_json(stdout, result);
	else
		json_object_put(result);
	return count ? CLI_FINE : explain_none(filter);
}

int ctl_formats(int argc, char **argv)
{
	struct filter filter = { .interface = -1, .scan = -1, .sampling = -1 };
	bool json = false;
	const struct cli_option options[] = {
		{ "interface", "NAME",
		  "An interface: 1.5g, or a suffix of format names, as 3g-a or 12g",
		  parse_interface, &filter.interface },
		{ "system", "N", "A system of ST 435-1, as 8.2, or a family, as 8", cli_string,
		  &filter.system },
		{ "size", "WxH", "A picture size, or only a height", parse_size, &filter },
		{ "rate", "RATE", "Pictures or fields a second", parse_rate, &filter.rate },
		{ "scan", SCANS, "A way of scanning", cli_choice, &filter.scan },
		{ "sampling", SAMPLINGS, "A sampling", cli_choice, &filter.sampling },
		{ "depth", "BITS", "10 or 12", cli_uint, &filter.depth },
		{ "streams", "N", "The streams that it takes: 1, 2, 4 or 8", cli_uint,
		  &filter.streams },
		CLI_OPTION_JSON(&json),
		CLI_OPTIONS_END,
	};
	const struct cli_command command = {
		.usage = "formats [OPTION]... [WORD]...",
		.summary =
			"List the formats that pass every filter, one a line. A WORD is a format's name\n"
			"as you would type it, or any part of one. No card is needed.",
		.options = options,
		.examples = "  sdi-ctl formats --system 8.6\n"
			    "  sdi-ctl formats --interface 12g\n"
			    "  sdi-ctl formats 2160 rgb-12\n"
			    "  sdi-ctl formats 1080i25 --json\n",
	};
	int first = cli_parse(&command, argc, argv);

	if (first < 0)
		return cli_usage(&command, first);
	filter.words = argv + first;
	filter.word_count = argc - first;
	return print_formats(&filter, json);
}
