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

void source_count_damage(struct source_context *context, const char *name, uint64_t picture,
			 const struct sdi_decode_report *report)
{
	struct damage *damage = &context->damage;
	bool lacks_lines = report->missing_links;

	for (int i = 0; i < SDI_MAX_STREAMS; i++) {
		if (report->crc_errors[i] && !damage->crc_errors)
			source_note(context,
				    "%s: the first CRC error is in picture %" PRIu64
				    ", link %d, line %u",
				    name, picture, i + 1, report->first_crc_line[i]);
		damage->crc_errors += report->crc_errors[i];
		lacks_lines |= report->missing_lines[i] > 0;
	}
	if (lacks_lines && !damage->damaged++)
		source_note(context, "%s: picture %" PRIu64 " lacks lines, which are black", name,
			    picture);
	if (report->crossed && !picture)
		source_note(context, "%s: links are crossed, and have been put right", name);
}
