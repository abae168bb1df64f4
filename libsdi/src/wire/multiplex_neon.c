// SPDX-License-Identifier: MIT
#include "wire/multiplex_vector.h"

const struct sdi_multiplex_ops sdi_multiplex_neon = MULTIPLEX_OPS;
