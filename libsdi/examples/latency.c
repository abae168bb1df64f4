// SPDX-License-Identifier: MIT
/*
 * Read the top of each picture while the rest is still on the wire, and compare how long after
 * the picture's start that is done, and the whole. Try: sdi-sim --input pattern:bars -- ./latency
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include <sdi/sdi.h>

#define PICTURES 60
/* In a progressive raster of 1125 lines, this one has the picture's 16th row. */
#define EARLY_LINE 57

static int64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static int compare(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static void report(const char *what, double *ms)
{
	qsort(ms, PICTURES, sizeof(*ms), compare);
	printf("%s: least %.2f ms, median %.2f ms\n", what, ms[0], ms[PICTURES / 2]);
}

int main(void)
{
	double top[PICTURES], whole[PICTURES];
	struct sdi_picture picture = { 0 };
	struct sdi_input *input = NULL;
	int n = 0, err = sdi_input_open(NULL, &input);

	while (!err && n < PICTURES) {
		int lines = sdi_input_peek(input, &picture, EARLY_LINE, 10000);
		int64_t peeked = now_ns();
		struct sdi_input_event event;

		err = lines < 0 && lines != -ENOMSG ? lines : sdi_input_next(input, &event, 10000);
		if (!err && event.type == SDI_INPUT_FORMAT) {
			sdi_picture_free(&picture);
			err = sdi_picture_alloc(event.format, SDI_LAYOUT_PLANAR, &picture);
		} else if (!err && event.type == SDI_INPUT_PICTURE && lines > 0) {
			err = sdi_input_decode(input, &picture, NULL);
			top[n] = (double)(peeked - (int64_t)event.time.monotonic_ns) / 1e6;
			whole[n++] = (double)(now_ns() - (int64_t)event.time.monotonic_ns) / 1e6;
		}
	}
	if (err) {
		fprintf(stderr, "latency: %s (error %d)\n", sdi_last_error(), err);
	} else {
		report("top rows", top);
		report("whole picture", whole);
	}
	sdi_input_close(input);
	sdi_picture_free(&picture);
	return err != 0;
}
