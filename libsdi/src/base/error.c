// SPDX-License-Identifier: MIT
/* The version, and the text of each thread's last error. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"

static _Thread_local char last_error[512];

const char *sdi_version(void)
{
	return SDI_BUILD_VERSION;
}

const char *sdi_last_error(void)
{
	return last_error;
}

void sdi_set_error(const char *fmt, ...)
{
	char text[sizeof(last_error)];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);

	/* Names from users and files are quoted in it, and it must stay one harmless line. */
	for (char *c = text; *c; c++) {
		if ((unsigned char)*c < ' ' || *c == 0x7f)
			*c = '?';
	}
	memcpy(last_error, text, strlen(text) + 1);
}

int sdi_check_zero(const void *reserved, size_t size, const char *what)
{
	const unsigned char *bytes = reserved;

	for (size_t i = 0; i < size; i++) {
		if (bytes[i])
			return sdi_fail(-EINVAL,
					"%s has a reserved field set; start from all zeros", what);
	}
	return 0;
}
