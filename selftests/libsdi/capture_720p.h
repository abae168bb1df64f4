/* SPDX-License-Identifier: GPL-2.0-only */
/* The real 720p59.94 frame of $SDI_TEST_DATA, read without the code under test. */
#ifndef SELFTESTS_CAPTURE_720P_H
#define SELFTESTS_CAPTURE_720P_H

#include <stdint.h>

#define CAPTURE_720P_FILE "one_frame_smpte_2022_6.pcap"
#define CAPTURE_720P_LINES 750
#define CAPTURE_720P_LINE_WORDS 3300

/* All its words from the EAV of line 1, to be freed; NULL if the file is not there. */
uint16_t *capture_720p_words(void);

#endif
