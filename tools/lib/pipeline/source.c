// SPDX-License-Identifier: MIT
/* What all sources share. */
#include <inttypes.h>
#include <stdlib.h>

#include "lib/cli/signals.h"
#include "lib/pipeline/source.h"

bool source_stopping(const struct source_context *context)
{
	return cli_stopping() || context->closing;
}

void *source_new(size_t size, struct source_context *context, struct source *inner,
		 int (*read)(struct source *, struct item *), void (*close)(struct source *))
{
	struct source *source = calloc(1, size);

	if (!source)
		return NULL;
	if (inner)
		*source = *inner;
	source->read = read;
	source->close = close;
	source->context = context;
	source->inner = inner;
	return source;
}

void source_close(struct source *source)
{
	while (source) {
		struct source *inner;

		if (source->close)
			source->close(source);
		inner = source->inner;
		free(source);
		source = inner;
	}
}

static bool is_allowed(const struct source_context *context, const struct sdi_format *format)
{
	const struct sdi_payload_id_config square = { .flags = SDI_PAYLOAD_SQUARE };
	int streams = (int)sdi_format_streams(format) * (context->config->key ? 2 : 1);
	uint32_t given = context->config->streams;
	uint8_t id[4];

	if (context->lacking >> sdi_format_interface(format) & 1 || streams > SDI_MAX_STREAMS)
		return false;
	/* Too few --streams are a mistake to report, and no reason to leave 1.5 Gb/s. */
	if (sdi_format_interface(format) == SDI_INTERFACE_1G5)
		return true;
	return (!given || __builtin_popcount(given) == streams) &&
	       (context->common->division != SDI_DIVISION_SQUARE ||
		!sdi_payload_id_build(format, &square, 0, id));
}

const struct sdi_format *source_carrier(const struct source_context *context,
					const struct sdi_format *like)
{
	const struct sdi_format *first = NULL, *format;
	bool key = context->config->key;

	for (unsigned int interface = 0; sdi_interface_name(interface); interface++) {
		if (sdi_format_find_on(interface, sdi_format_width(like), sdi_format_height(like),
				       sdi_format_scan(like), sdi_format_rate(like),
				       key ? SDI_SAMPLING_YCBCR422 : sdi_format_sampling(like),
				       key ? 10 : sdi_format_depth(like), &format) < 0 ||
		    !is_allowed(context, format))
			continue;
		if (!first || interface == sdi_format_interface(like))
			first = format;
	}
	return first;
}

void source_take_report(struct source_context *context, const char *name, uint64_t picture,
			const struct sdi_decode_report *report)
{
	struct damage *damage = &context->damage;

	for (int i = 0; i < SDI_MAX_STREAMS; i++) {
		if (report->crc_errors[i] && !damage->crc_errors)
			source_note(context,
				    "%s: the first CRC error is in picture %" PRIu64
				    ", link %d, line %u",
				    name, picture, i + 1, report->first_crc_line[i]);
		damage->crc_errors += report->crc_errors[i];
	}
	if (report->crossed && !picture)
		source_note(context, "%s: links are crossed, and have been put right", name);
}

bool source_count_damage(struct source_context *context, const char *name, uint64_t picture,
			 const struct sdi_frame *frame, uint32_t planes,
			 const struct sdi_decode_report *report)
{
	const struct sdi_plane_status *status = sdi_frame_completion(frame)->plane;
	bool lacks_lines = report->missing_links, flagged = false;

	for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++) {
		lacks_lines |= report->missing_lines[i] > 0;
		if (!(planes >> i & 1))
			continue;
		lacks_lines |= status[i].lines < sdi_frame_raster(frame)->lines;
		/* No CRC covers the HANC, so this may be the only sign that audio was lost. */
		flagged |= status[i].flags != 0;
	}
	if (!lacks_lines && !flagged)
		return false;
	if (!context->damage.damaged++)
		source_note(context, "%s: picture %" PRIu64 " %s", name, picture,
			    lacks_lines ? "lacks lines, which are black" :
					  "came damaged: words were lost, wrong or out of step");
	return true;
}
