// SPDX-License-Identifier: MIT
#define VEC_AVX512
#include "wire/multiplex_vector.h"

const struct sdi_multiplex_ops sdi_multiplex_avx512 = MULTIPLEX_OPS;
