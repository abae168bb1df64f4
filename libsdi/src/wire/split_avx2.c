// SPDX-License-Identifier: MIT
#include "wire/split_vector.h"

uint16_t sdi_split_avx2(const uint16_t *words, size_t planes, size_t groups, uint8_t *const rows[])
{
	return split(words, planes, groups, rows);
}
