// SPDX-License-Identifier: MIT
#include "line/fold_vector.h"

const struct sdi_fold_ops sdi_fold_avx2 = { fold_read, fold_write, fold_finish };
