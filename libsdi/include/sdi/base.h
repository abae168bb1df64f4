/* SPDX-License-Identifier: MIT */
/* What all of libsdi shares: its version, and the text of errors. */
#ifndef SDI_BASE_H
#define SDI_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <sdi/smpte_sdi.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The version of the library that is loaded, as "MAJOR.MINOR.PATCH". */
const char *sdi_version(void);

/*
 * One line on why this thread's last failed call failed, and what to do about it. It stays valid
 * until the thread's next call into libsdi.
 */
const char *sdi_last_error(void);

#ifdef __cplusplus
}
#endif

#endif /* SDI_BASE_H */
