// SPDX-License-Identifier: GPL-2.0-only
/* What a killed recording keeps, with the encoders that are too slow for every run. */
#define SLOW_ENCODERS
#include "media_recording_test.c" /* NOLINT(bugprone-suspicious-include) */
