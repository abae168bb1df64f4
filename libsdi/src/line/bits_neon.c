// SPDX-License-Identifier: MIT
#include "line/bits_vector.h"

const struct sdi_bits_ops sdi_bits_neon = BITS_OPS;
