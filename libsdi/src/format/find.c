// SPDX-License-Identifier: MIT
/* Finding a format by its properties, or saying why there is none and what comes nearest. */
#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"
#include "format/format.h"
#include "format/raster.h"
#include "format/rate.h"

#define SUGGESTIONS 3

enum property {
	SIZE = 1 << 0,
	SCAN = 1 << 1,
	RATE = 1 << 2,
	SAMPLING = 1 << 3,
	DEPTH = 1 << 4,
	ALL = (1 << 5) - 1,
};

static unsigned int shared_properties(const struct sdi_format *a, const struct sdi_format *b)
{
	return (a->width == b->width && a->height == b->height ? SIZE : 0) |
	       (a->scan == b->scan ? SCAN : 0) | (sdi_rate_equal(a->rate, b->rate) ? RATE : 0) |
	       (a->sampling == b->sampling ? SAMPLING : 0) | (a->depth == b->depth ? DEPTH : 0);
}

static const struct sdi_format *match_on(enum sdi_interface interface,
					 const struct sdi_format *wanted, unsigned int properties)
{
	const struct sdi_format *format;

	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++) {
		if (format->interface == interface &&
		    (shared_properties(wanted, format) & properties) == properties)
			break;
	}
	return format;
}

static const struct sdi_format *match(const struct sdi_format *wanted, unsigned int properties)
{
	return match_on(wanted->interface, wanted, properties);
}

enum sdi_interface sdi_format_default_interface(const struct sdi_format *wanted)
{
	return match_on(SDI_INTERFACE_12G, wanted, SIZE | SCAN | RATE) ? SDI_INTERFACE_12G :
									 SDI_INTERFACE_1G5;
}

/* Why 1.5 Gb/s streams do not carry a picture. */
static const char *reason(const struct sdi_format *wanted)
{
	if (!match(wanted, SIZE))
		return "the sizes are 1280x720, 1920x1080, 2048x1080, 3840x2160 and 4096x2160";
	if (!match(wanted, DEPTH))
		return "samples have 10 or 12 bits";
	if (!match(wanted, SIZE | SCAN))
		return wanted->scan == SDI_SCAN_PSF ? "only 1080-line pictures are sent as PsF" :
						      "only 1920x1080 pictures are interlaced";
	if (wanted->height == 2160 && wanted->rate.num > 30ULL * wanted->rate.den)
		return "a 10G link carries 2160-line pictures at no more than 30 frames/s";
	if (!match(wanted, SIZE | SCAN | RATE))
		return "ST 435-1 has no such rate for that size and scan";
	if (!match(wanted, SIZE | SAMPLING))
		return sdi_format_has_alpha(wanted) ?
			       "ST 435-1 has no such sampling with alpha at that size" :
			       "ST 435-1 has no such sampling at that size";
	if (!match(wanted, SIZE | SAMPLING | DEPTH))
		return "ST 435-1 has no such depth for that size and sampling";
	return "ST 435-1 has no such rate for that sampling and depth";
}

/* How far apart two positive values are, from 0 towards 1. */
static double apart(double a, double b)
{
	return a < b ? 1 - a / b : 1 - b / a;
}

/* Each property that differs costs about 1, and a little more the further off it is. */
static double distance(const struct sdi_format *a, const struct sdi_format *b)
{
	unsigned int differing = ALL & ~shared_properties(a, b);

	return __builtin_popcount(differing) +
	       (apart(a->width + 1.0, b->width + 1.0) + apart(a->height + 1.0, b->height + 1.0)) +
	       apart((double)a->rate.num / a->rate.den, (double)b->rate.num / b->rate.den) +
	       (a->rate.den == b->rate.den ? 0 : 0.01) +
	       (a->width * b->height == b->width * a->height ? 0 : 0.2) +
	       (sdi_format_is_ycbcr(a) == sdi_format_is_ycbcr(b) ? 0 : 0.5) +
	       0.05 * abs((int)a->sampling - (int)b->sampling);
}

/*
 * The nearest format, on the same interface or on 1.5 Gb/s streams, that gives up other properties
 * than each of those already chosen.
 */
static const struct sdi_format *nearest(const struct sdi_format *wanted,
					const struct sdi_format *const *chosen, unsigned int count)
{
	const struct sdi_format *format, *best = NULL;

	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++) {
		unsigned int kept = shared_properties(wanted, format);
		bool offers_more = format->interface == wanted->interface ||
				   format->interface == SDI_INTERFACE_1G5;

		for (unsigned int j = 0; j < count; j++)
			offers_more &= (kept & ~shared_properties(wanted, chosen[j])) != 0;
		if (offers_more && (!best || distance(wanted, format) < distance(wanted, best)))
			best = format;
	}
	return best;
}

/* The same picture on other interfaces; failing that, the nearest pictures. Returns the count. */
static unsigned int suggest(const struct sdi_format *wanted,
			    const struct sdi_format *chosen[SUGGESTIONS])
{
	unsigned int count = 0;

	for (unsigned int other = 0; other < SDI_INTERFACES && count < SUGGESTIONS; other++) {
		chosen[count] = match_on(other, wanted, ALL);
		count += chosen[count] != NULL;
	}
	if (count)
		return count;
	while (count < SUGGESTIONS && (chosen[count] = nearest(wanted, chosen, count)))
		count++;
	return count;
}

static int refuse(struct sdi_format *wanted)
{
	const struct sdi_interface_info *interface = &sdi_interfaces[wanted->interface];
	const struct sdi_format *chosen[SUGGESTIONS], *level_b = NULL;
	char list[SUGGESTIONS * (SDI_FORMAT_NAME_SIZE + 2)] = "";
	unsigned int count = suggest(wanted, chosen);
	size_t used = 0;

	sdi_format_print_name(wanted);
	if (interface->level_b)
		level_b = match_on(interface->level_b, wanted, ALL);
	if (level_b)
		return sdi_fail(
			-ENOTSUP,
			"format %s cannot be carried: libsdi lacks the 4:4:4 and 12-bit structures of level A; use level B, as %s",
			wanted->name, level_b->name);

	for (unsigned int i = 0; i < count; i++)
		used += snprintf(list + used, sizeof(list) - used, "%s%s", i ? ", " : "",
				 chosen[i]->name);
	if (wanted->interface == SDI_INTERFACE_1G5)
		return sdi_fail(-ENOTSUP,
				"format %s cannot be carried: %s; the nearest that work: %s",
				wanted->name, reason(wanted), list);
	return sdi_fail(-ENOTSUP,
			"format %s cannot be carried: @%s carries %s; the nearest that work: %s",
			wanted->name, interface->name, interface->pictures, list);
}

int sdi_format_find_on(enum sdi_interface interface, unsigned int width, unsigned int height,
		       enum sdi_scan scan, struct sdi_rate rate, enum sdi_sampling sampling,
		       unsigned int depth, const struct sdi_format **format)
{
	struct sdi_format wanted = {
		.interface = interface,
		.width = width,
		.height = height,
		.scan = scan,
		.rate = rate,
		.sampling = sampling,
		.depth = depth,
	};

	*format = NULL;
	if (!sdi_interface_name(interface))
		return sdi_fail(-EINVAL, "there is no interface %d", (int)interface);
	if (!rate.num || !rate.den || (unsigned int)scan > SDI_SCAN_PSF ||
	    !sdi_sampling_name(sampling))
		return sdi_fail(-EINVAL, "a format needs a rate above 0, a scan and a sampling");
	*format = match(&wanted, ALL);
	return *format ? 0 : refuse(&wanted);
}

int sdi_format_find(unsigned int width, unsigned int height, enum sdi_scan scan,
		    struct sdi_rate rate, enum sdi_sampling sampling, unsigned int depth,
		    const struct sdi_format **format)
{
	return sdi_format_find_on(SDI_INTERFACE_1G5, width, height, scan, rate, sampling, depth,
				  format);
}

int sdi_raster_check(const struct sdi_raster *raster)
{
	const struct sdi_format *format;

	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++) {
		if (sdi_raster_equal(raster, &format->raster))
			return 0;
	}
	return sdi_fail(
		-EINVAL,
		"no format has a raster of %u %s lines of %u words, %u of them active, in %u ticks",
		raster->lines, sdi_raster_interlaced(raster) ? "interlaced" : "progressive",
		raster->line_words, raster->active_words, raster->frame_ticks);
}
