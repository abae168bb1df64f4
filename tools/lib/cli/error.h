/* SPDX-License-Identifier: MIT */
/*
 * How the code under tools/lib reports a failure. As in libsdi, a call returns a negative errno
 * value and leaves one line of text for its thread. Only a command's main() prints that line.
 */
#ifndef TOOLS_CLI_ERROR_H
#define TOOLS_CLI_ERROR_H

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include <sdi/base.h>

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(a) (sizeof(a) / sizeof((a)[0]))
#endif

/* Room for a message that names a file. */
#define TOOL_MESSAGE_SIZE (PATH_MAX + 1024)

/* Add to a @line of that size. */
#define line_append(line, ...) \
	snprintf((line) + strlen(line), TOOL_MESSAGE_SIZE - strlen(line), __VA_ARGS__)

/* The text of this thread's last failure. */
const char *tool_error(void);
/* Set that text. The old text may be an argument. */
void tool_set_error(const char *fmt, ...) __attribute__((cold, format(printf, 1, 2)));

/*
 * Set the text and give @err, a negative errno value. This is a macro so that the compiler and
 * the analysers see which value comes back.
 */
#define tool_fail(err, ...)                  \
	({                                   \
		int cause_ = (err);          \
		tool_set_error(__VA_ARGS__); \
		cause_;                      \
	})
#define tool_fail_memory() tool_fail(-ENOMEM, "out of memory")
/* Pass on the failure of a libsdi call that returned @err. */
#define tool_fail_sdi(err) tool_fail(err, "%s", sdi_last_error())

/* Pass on the failure of a system call on a file. */
static inline int tool_fail_errno(const char *verb, const char *path)
{
	int cause = errno;

	tool_set_error("cannot %s %s: %m", verb, path);
	return cause > 0 ? -cause : -EIO;
}

/*
 * Takes a remark that the user should see but that is no failure, such as "left out a partial
 * frame". A command passes one down in its configuration. It may be called from any thread.
 */
typedef void tool_note_fn(const char *line);

/* Give @note a remark. A NULL @note discards it. */
void tool_note(tool_note_fn *note, const char *fmt, ...) __attribute__((format(printf, 2, 3)));

#endif
