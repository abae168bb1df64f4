/* SPDX-License-Identifier: MIT */
/* How every layer reports a failure. */
#ifndef SDI_BASE_ERROR_H
#define SDI_BASE_ERROR_H

#include <errno.h>

#include <sdi/base.h>

#define ARRAY_SIZE(a) (sizeof(a) / sizeof((a)[0]))

/* Set this thread's sdi_last_error(), which may itself be an argument. */
void sdi_set_error(const char *fmt, ...) __attribute__((cold, format(printf, 1, 2)));

/*
 * Set the text and give @err, a negative errno value. This is a macro so that the compiler and
 * the analysers see which value comes back.
 */
#define sdi_fail(err, ...)                  \
	({                                  \
		int failure_ = (err);       \
		sdi_set_error(__VA_ARGS__); \
		failure_;                   \
	})

#define sdi_fail_memory() sdi_fail(-ENOMEM, "out of memory")

/* 0, or -EINVAL if a program built for a later libsdi has set a field that this one lacks. */
int sdi_check_zero(const void *reserved, size_t size, const char *what);

#define sdi_check_reserved(p, what) sdi_check_zero((p)->reserved, sizeof((p)->reserved), what)

#endif
