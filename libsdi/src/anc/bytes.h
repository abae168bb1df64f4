/* SPDX-License-Identifier: MIT */
/* Big-endian numbers in the bytes of typed packets. */
#ifndef SDI_ANC_BYTES_H
#define SDI_ANC_BYTES_H

#include <stdint.h>

static inline uint16_t sdi_get_be16(const uint8_t *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

static inline void sdi_put_be16(uint8_t *bytes, unsigned int value)
{
	bytes[0] = value >> 8;
	bytes[1] = value;
}

static inline uint32_t sdi_get_be32(const uint8_t *bytes)
{
	return (uint32_t)sdi_get_be16(bytes) << 16 | sdi_get_be16(bytes + 2);
}

static inline void sdi_put_be32(uint8_t *bytes, uint32_t value)
{
	sdi_put_be16(bytes, value >> 16);
	sdi_put_be16(bytes + 2, value);
}

#endif
