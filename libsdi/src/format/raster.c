// SPDX-License-Identifier: MIT
/* Comparing rasters. */
#include <string.h>

#include "format/raster.h"

bool sdi_raster_equal(const struct sdi_raster *a, const struct sdi_raster *b)
{
	return !memcmp(a, b, sizeof(*a));
}
