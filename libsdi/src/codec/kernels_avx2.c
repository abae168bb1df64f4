// SPDX-License-Identifier: MIT
#include "codec/kernels_vector.h"

const struct sdi_kernels sdi_kernels_avx2 = VECTOR_KERNELS;
