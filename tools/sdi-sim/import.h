/* SPDX-License-Identifier: MIT */
/* Media for --input. sdi-convert reads it, so that the card needs none of FFmpeg's libraries. */
#ifndef SDI_SIM_IMPORT_H
#define SDI_SIM_IMPORT_H

#include <sdi/format.h>

/* A descriptor of a nameless .sdi file, or -1 after saying why. @format may be NULL. */
int import_media(const char *name, const struct sdi_format *format, enum sdi_division division);

#endif
