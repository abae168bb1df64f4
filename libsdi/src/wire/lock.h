/* SPDX-License-Identifier: MIT */
/* Locking a framer to a format that is known, which takes far fewer words than finding one. */
#ifndef SDI_WIRE_LOCK_H
#define SDI_WIRE_LOCK_H

#include "format/format.h"
#include "wire/framer.h"

/*
 * Call this in place of sdi_framer_peek() until it returns true. The first line is then the one at
 * the first EAV, and has no gap before it.
 */
bool sdi_framer_lock_to(struct sdi_framer *framer, const struct sdi_format *format);

#endif
