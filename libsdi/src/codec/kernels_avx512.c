// SPDX-License-Identifier: MIT
#define VEC_AVX512
#include "codec/kernels_vector.h"

const struct sdi_kernels sdi_kernels_avx512 = VECTOR_KERNELS;
