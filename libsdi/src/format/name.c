// SPDX-License-Identifier: MIT
/* Format names: the one form that we print, and the many that people type. */
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "format/format.h"
#include "format/rate.h"

/* Seven digits hold every real number in a name, and keep the arithmetic within 32 bits. */
#define MAX_DIGITS 7
#define SEPARATORS " \t\r\n-_/@"

static const char *const sampling_names[] = {
	[SDI_SAMPLING_YCBCR420] = "ycbcr420", [SDI_SAMPLING_YCBCR422] = "ycbcr422",
	[SDI_SAMPLING_YCBCR444] = "ycbcr444", [SDI_SAMPLING_YCBCRA444] = "ycbcra444",
	[SDI_SAMPLING_RGB] = "rgb",	      [SDI_SAMPLING_RGBA] = "rgba",
	[SDI_SAMPLING_XYZ] = "xyz",
};

const char *sdi_sampling_name(enum sdi_sampling sampling)
{
	return (size_t)sampling < ARRAY_SIZE(sampling_names) ? sampling_names[sampling] : NULL;
}

const char *sdi_interface_name(enum sdi_interface interface)
{
	return (unsigned int)interface < SDI_INTERFACES ? sdi_interfaces[interface].name : NULL;
}

void sdi_format_print_name(struct sdi_format *format)
{
	static const char *const scans[] = { "p", "i", "psf" };
	uint64_t fields = format->scan == SDI_SCAN_INTERLACED ? 2 : 1;
	uint64_t hundredths = (fields * format->rate.num * 200 / format->rate.den + 1) / 2;
	bool suffix = format->interface != SDI_INTERFACE_1G5;
	char fraction[4] = "";

	/* Whole numbers only: printing a double would follow the caller's locale. */
	if (hundredths % 100)
		snprintf(fraction, sizeof(fraction), ".%02u", (unsigned int)(hundredths % 100));
	snprintf(format->name, sizeof(format->name), "%ux%u%s%u%s:%s-%u%s%s", format->width,
		 format->height, scans[format->scan], (unsigned int)(hundredths / 100), fraction,
		 sdi_sampling_name(format->sampling), format->depth, suffix ? "@" : "",
		 suffix ? sdi_interface_name(format->interface) : "");
}

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

/* Take @word, in either letter case, whatever the locale. */
static bool take(const char **text, const char *word)
{
	const char *c = *text;

	for (; *word; word++, c++) {
		if ((*c >= 'A' && *c <= 'Z' ? *c - 'A' + 'a' : *c) != *word)
			return false;
	}
	*text = c;
	return true;
}

static void skip(const char **text, const char *characters)
{
	*text += strspn(*text, characters);
}

static bool take_number(const char **text, uint32_t *value)
{
	const char *start = *text;

	for (*value = 0; is_digit(**text) && *text - start < MAX_DIGITS; ++*text)
		*value = *value * 10 + (**text - '0');
	return *text != start && !is_digit(**text);
}

static bool take_size(const char **text, struct sdi_format *format)
{
	if (take(text, "uhd")) {
		format->width = 3840;
		format->height = 2160;
		return true;
	}
	if (!take_number(text, &format->height))
		return false;
	skip(text, " ");
	if (!take(text, "x") && !take(text, "\xc3\x97")) {
		/* Standard definition has no square pixels, and its refusal should say 720. */
		format->width = format->height < 720 ? 720 : format->height * 16 / 9;
		return true;
	}
	skip(text, " ");
	format->width = format->height;
	return take_number(text, &format->height);
}

static bool take_scan(const char **text, enum sdi_scan *scan)
{
	if (take(text, "psf") || take(text, "sf"))
		*scan = SDI_SCAN_PSF;
	else if (take(text, "p"))
		*scan = SDI_SCAN_PROGRESSIVE;
	else if (take(text, "i"))
		*scan = SDI_SCAN_INTERLACED;
	else
		return false;
	return true;
}

/* The /1.001 rates are written rounded (23.98, 23.976), cut (23) or with no point (2398). */
static struct sdi_rate meant_rate(struct sdi_rate typed)
{
	if (typed.den == 1 && typed.num >= 1000)
		typed.den = typed.num >= 10000 ? 1000 : 100;

	for (unsigned int i = 0; i < SDI_RATE_COUNT; i++) {
		struct sdi_rate rate = sdi_rates[i];
		double off = (double)typed.num / typed.den - (double)rate.num / rate.den;

		if (rate.den == 1)
			continue;
		if ((off > -0.01 && off < 0.01) ||
		    (typed.den == 1 && typed.num == rate.num / rate.den))
			return rate;
	}
	return typed;
}

static bool take_rate(const char **text, struct sdi_rate *rate)
{
	rate->den = 1;
	if (!take_number(text, &rate->num))
		return false;

	if (take(text, "/1.001")) {
		if (rate->num > 1000)
			return false;
		*rate = (struct sdi_rate){ rate->num * 1000, 1001 };
	} else if (**text == '/' && is_digit((*text)[1])) {
		++*text;
		if (!take_number(text, &rate->den) || !rate->den)
			return false;
	} else if (rate->num < 1000 && (take(text, ".") || take(text, ","))) {
		for (; is_digit(**text); ++*text) {
			if (rate->den < 100000) {
				rate->num = rate->num * 10 + (**text - '0');
				rate->den *= 10;
			}
		}
	}
	*rate = meant_rate(*rate);
	return rate->num != 0;
}

/* "p25", "25p" or "@25". */
static bool take_timing(const char **text, struct sdi_format *format)
{
	bool at = (*text)[strspn(*text, " ")] == '@';
	bool scan_first;

	skip(text, SEPARATORS);
	scan_first = take_scan(text, &format->scan);
	skip(text, SEPARATORS);
	if (!take_rate(text, &format->rate))
		return false;
	if (!scan_first && !take_scan(text, &format->scan) && !at)
		return false;

	/* An interlaced rate counts fields, unless it is too low to: 1080i25 is 1080i50. */
	if (format->scan == SDI_SCAN_INTERLACED && format->rate.num > 30ULL * format->rate.den) {
		if (format->rate.num % 2)
			format->rate.den *= 2;
		else
			format->rate.num /= 2;
	}
	return true;
}

static bool take_sampling(const char **text, enum sdi_sampling *sampling)
{
	bool alpha;

	if (take(text, "rgb") || take(text, "gbr")) {
		*sampling = take(text, "a") ? SDI_SAMPLING_RGBA : SDI_SAMPLING_RGB;
		if (!take(text, "4444"))
			take(text, "444");
		return true;
	}
	if (take(text, "xyz")) {
		*sampling = SDI_SAMPLING_XYZ;
		return true;
	}

	alpha = (take(text, "ycbcr") || take(text, "yuv")) && take(text, "a");
	if (take(text, "4444") || take(text, "4:4:4:4"))
		*sampling = SDI_SAMPLING_YCBCRA444;
	else if (take(text, "444") || take(text, "4:4:4"))
		*sampling = alpha ? SDI_SAMPLING_YCBCRA444 : SDI_SAMPLING_YCBCR444;
	else if (!alpha && (take(text, "422") || take(text, "4:2:2")))
		*sampling = SDI_SAMPLING_YCBCR422;
	else if (!alpha && (take(text, "420") || take(text, "4:2:0")))
		*sampling = SDI_SAMPLING_YCBCR420;
	else
		return false;
	return true;
}

/* Whether @text is @name and nothing more, whatever separators either has. */
static bool is_only(const char *text, const char *name)
{
	for (;; name++) {
		skip(&text, SEPARATORS);
		skip(&name, SEPARATORS);
		if (!*name)
			return !*text;
		if (!take(&text, (const char[]){ *name, '\0' }))
			return false;
	}
}

/* The interface if the rest of a name is a suffix, as "@3G-A"; else SDI_INTERFACES. */
static unsigned int suffix_of(const char *text)
{
	unsigned int interface = *text == '@' ? 0 : SDI_INTERFACES;

	while (interface < SDI_INTERFACES && !is_only(text, sdi_interfaces[interface].name))
		interface++;
	return interface;
}

/* Skip @separators, but not the '@' of a suffix. Returns whether more than a suffix follows. */
static bool more_follows(const char **text, const char *separators)
{
	for (; **text && suffix_of(*text) == SDI_INTERFACES; ++*text) {
		if (!strchr(separators, **text))
			return true;
	}
	return false;
}

/* ":rgb-12", and FFmpeg's way, ":yuv422p10le". */
static bool take_samples(const char **text, struct sdi_format *format)
{
	if (more_follows(text, SEPARATORS ":") && !take_sampling(text, &format->sampling))
		return false;
	format->depth = format->sampling == SDI_SAMPLING_XYZ ? 12 : 10;
	take(text, "p");
	if (more_follows(text, SEPARATORS ":") && !take_number(text, &format->depth))
		return false;
	if (more_follows(text, SEPARATORS) && !take(text, "bit"))
		take(text, "le");
	return !more_follows(text, SEPARATORS);
}

static int refuse_ending(const char *name, const char *ending)
{
	const char *at = strrchr(ending, '@');
	char list[SDI_INTERFACES * 16] = "";
	size_t used = 0;

	if (!at || suffix_of(at) < SDI_INTERFACES)
		return sdi_fail(
			-EINVAL,
			"unknown format '%.80s': after the rate give a colon, one of ycbcr420, ycbcr422, ycbcr444, ycbcra444, rgb, rgba and xyz, and -10 or -12",
			name);
	for (unsigned int i = 0; i < SDI_INTERFACES; i++)
		used += snprintf(list + used, sizeof(list) - used, "%s@%s", i ? ", " : "",
				 sdi_interfaces[i].name);
	return sdi_fail(-EINVAL,
			"unknown format '%.80s': the interface comes last, and is one of %s", name,
			list);
}

int sdi_format_parse(const char *name, const struct sdi_format **format)
{
	struct sdi_format wanted = { .sampling = SDI_SAMPLING_YCBCR422 };
	const char *text = name ? name : "", *ending;

	*format = NULL;
	skip(&text, " \t");
	if (!take_size(&text, &wanted) || !take_timing(&text, &wanted))
		return sdi_fail(
			-EINVAL,
			"unknown format '%.80s': give a size, a scan and a rate, as in 1080i50 or 3840x2160p29.97:rgb-12; 'sdi-ctl formats' lists them",
			name ? name : "");
	ending = text;
	if (!take_samples(&text, &wanted))
		return refuse_ending(name, ending);
	wanted.interface = *text ? suffix_of(text) : sdi_format_default_interface(&wanted);
	return sdi_format_find_on(wanted.interface, wanted.width, wanted.height, wanted.scan,
				  wanted.rate, wanted.sampling, wanted.depth, format);
}
