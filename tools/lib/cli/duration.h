/* SPDX-License-Identifier: MIT */
/* The one parser of durations. It needs only libc, because the QEMU card links it too. */
#ifndef TOOLS_CLI_DURATION_H
#define TOOLS_CLI_DURATION_H

/* The seconds in "2", "2s", "1.5 min", "500ms", "1h", "7d" or "00:10:00"; else negative. */
double duration_seconds(const char *text);

/* Take a plain decimal number, with no sign or exponent, from *@text. Negative if there is none. */
double take_decimal(const char **text);

#endif
