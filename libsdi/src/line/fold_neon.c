// SPDX-License-Identifier: MIT
#include "line/fold_vector.h"

/* Not every arm64 core has a carry-less multiplication. */
const struct sdi_fold_ops sdi_fold_neon = { fold_read, fold_write, sdi_fold_finish_c,
					    sdi_fold_finish_line_c };
