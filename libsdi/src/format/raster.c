// SPDX-License-Identifier: MIT
/* Which rasters exist. */
#include <string.h>

#include "base/error.h"
#include "format/format.h"
#include "format/raster.h"

bool sdi_raster_equal(const struct sdi_raster *a, const struct sdi_raster *b)
{
	return !memcmp(a, b, sizeof(*a));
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
