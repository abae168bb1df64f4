/* SPDX-License-Identifier: MIT */
/* Tests of every word in the active region of a line, while the words are still packed. */
#ifndef SDI_CHECK_SCAN_H
#define SDI_CHECK_SCAN_H

#include "codec/mapping.h"
#include "line/line.h"

enum sdi_scan_test {
	SDI_SCAN_PROTECTED, /* no word is a protected code */
	SDI_SCAN_PARITY, /* each Y word has the parity of an LSB word */
	SDI_SCAN_FILLER, /* each C word is 200h */
	SDI_SCAN_FILLER_LSBS, /* no Y word has LSBs of chroma */
};

static inline uint64_t sdi_chroma_lsbs(void)
{
	return 3u << sdi_lsb_shift[SDI_B] | 3u << sdi_lsb_shift[SDI_R];
}

/* The first word that fails, or -1. */
int sdi_scan(const uint8_t *active, size_t bytes, enum sdi_scan_test test);

bool sdi_scan_passes_avx2(const uint8_t *active, size_t bytes, enum sdi_scan_test test);

#endif
