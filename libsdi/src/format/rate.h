/* SPDX-License-Identifier: MIT */
/* The ten picture rates. */
#ifndef SDI_FORMAT_RATE_H
#define SDI_FORMAT_RATE_H

#include <sdi/format.h>

enum sdi_rate_id {
	SDI_RATE_23_98,
	SDI_RATE_24,
	SDI_RATE_25,
	SDI_RATE_29_97,
	SDI_RATE_30,
	SDI_RATE_47_95,
	SDI_RATE_48,
	SDI_RATE_50,
	SDI_RATE_59_94,
	SDI_RATE_60,
	SDI_RATE_COUNT,
};

extern const struct sdi_rate sdi_rates[SDI_RATE_COUNT];

static inline bool sdi_rate_equal(struct sdi_rate a, struct sdi_rate b)
{
	return (uint64_t)a.num * b.den == (uint64_t)b.num * a.den;
}

#endif
