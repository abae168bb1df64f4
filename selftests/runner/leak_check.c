// SPDX-License-Identifier: GPL-2.0-only
/*
 * The kselftest harness runs each test in a child that leaves through _exit(), which skips
 * LeakSanitizer. Sanitised builds route that call through here.
 */
#include <sanitizer/lsan_interface.h>

void real_exit(int status) __asm__("__real__exit");
void exit_after_leak_check(int status) __asm__("__wrap__exit");

void exit_after_leak_check(int status)
{
	if (!status && __lsan_do_recoverable_leak_check())
		status = 1;
	real_exit(status);
}
