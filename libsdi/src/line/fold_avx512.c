// SPDX-License-Identifier: MIT
#define VEC_AVX512
#include "line/fold_vector.h"

const struct sdi_fold_ops sdi_fold_avx512 = { fold_read, fold_write, fold_finish,
					      fold_finish_line };
