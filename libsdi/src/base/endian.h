/* SPDX-License-Identifier: MIT */
/* Big-endian numbers at any address, as network headers hold them. */
#ifndef SDI_BASE_ENDIAN_H
#define SDI_BASE_ENDIAN_H

#include <stdint.h>

static inline unsigned int sdi_get_be16(const uint8_t *at)
{
	return at[0] << 8 | at[1];
}

static inline uint32_t sdi_get_be32(const uint8_t *at)
{
	return sdi_get_be16(at) << 16 | sdi_get_be16(at + 2);
}

static inline void sdi_put_be16(uint8_t *at, unsigned int value)
{
	at[0] = value >> 8;
	at[1] = value;
}

static inline void sdi_put_be32(uint8_t *at, uint32_t value)
{
	sdi_put_be16(at, value >> 16);
	sdi_put_be16(at + 2, value);
}

#endif
