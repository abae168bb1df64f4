// SPDX-License-Identifier: MIT
/* The text of each thread's last failure, and remarks for the user. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "lib/cli/error.h"

/* Like errno, this lets every call report a failure without an argument for it. */
static _Thread_local char error_text[TOOL_MESSAGE_SIZE];

const char *tool_error(void)
{
	return error_text;
}

void tool_set_error(const char *fmt, ...)
{
	char text[TOOL_MESSAGE_SIZE];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	memcpy(error_text, text, sizeof(text));
}

void tool_note(tool_note_fn *note, const char *fmt, ...)
{
	char text[TOOL_MESSAGE_SIZE];
	va_list args;

	if (!note)
		return;
	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	note(text);
}
