// SPDX-License-Identifier: MIT
#define VEC_AVX512
#include "line/bits_vector.h"

const struct sdi_bits_ops sdi_bits_avx512 = BITS_OPS;
