// SPDX-License-Identifier: MIT
#include "wire/rows_vector.h"

const struct sdi_rows_ops sdi_rows_avx2 = { rows_one, one_from_pieces, two_from_pieces };
