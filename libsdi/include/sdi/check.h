/* SPDX-License-Identifier: MIT */
/*
 * Check frames against the standards, and break them on purpose. Here, as in what people type and
 * read, streams and lines count from 1, frames from 0, and words from 0 at the EAV, C before Y.
 */
#ifndef SDI_CHECK_H
#define SDI_CHECK_H

#include <sdi/format.h>
#include <sdi/frame.h>

#ifdef __cplusplus
extern "C" {
#endif

struct sdi_checker;
struct sdi_marks;

/* A field of a finding that does not apply, or one of a fault that is left to its default. */
#define SDI_NOWHERE (-1)

enum sdi_severity {
	SDI_SEVERITY_WARNING,
	SDI_SEVERITY_ERROR,
};

/* The strings that it points to are constants. Later versions may add kinds. */
struct sdi_finding {
	const char *kind; /* "crc", "trs", ...: docs/test-bench.md lists them */
	const char *clause; /* as "ST 292-1 5.4"; NULL if no standard is broken */
	int64_t frame;
	enum sdi_severity severity;
	int32_t stream;
	int32_t line;
	int32_t word; /* even words are in the C channel, odd ones in Y */
	char expected[48]; /* as text, words in hexadecimal; empty if there is nothing to say */
	char found[48];
	char message[208]; /* one line, which includes the two above */
	uint32_t reserved[10];
};

struct sdi_checker_config {
	const struct sdi_format *format;
	/* Called for each finding, which lasts until it returns. May be NULL. */
	void (*report)(void *opaque, const struct sdi_finding *finding);
	void *opaque;
	enum sdi_division division;
	uint32_t streams; /* mask of the streams that the planes are; 0 for the first ones */
	uint32_t absent_planes; /* mask of the planes that are known to hold nothing */
	uint32_t reserved[15];
};

int sdi_checker_new(const struct sdi_checker_config *config, struct sdi_checker **checker);
void sdi_checker_free(struct sdi_checker *checker);

/*
 * Check the next frame of a signal. @marks may be NULL. Returns how many errors it found. What
 * runs on from frame to frame (line 1's CRC, block numbers) is checked only while the frames'
 * sequence numbers rise by one. Findings number the frames in the order checked.
 */
int sdi_check(struct sdi_checker *checker, const struct sdi_frame *frame,
	      const struct sdi_marks *marks);

/* Streams, frames, lines and words are SDI_NOWHERE for the default of their kind. */
struct sdi_fault {
	const char *kind; /* one of sdi_fault_kind() */
	int64_t frame; /* the default is frame 0 */
	int32_t stream;
	int32_t line;
	int32_t word;
	int32_t bit;
	int32_t count; /* how many words or lines, for the kinds that add or remove some */
	uint32_t every_frame; /* "frame=all" */
	uint32_t reserved[10];
};

/* The kinds of fault, by name; NULL past the last. @help, if not NULL, gets a line about it. */
const char *sdi_fault_kind(unsigned int index, const char **help);

/* Read "KIND" or "KIND:stream=3,frame=1,line=42,word=100"; any of the keys may be left out. */
int sdi_fault_parse(const char *text, struct sdi_fault *fault);

/*
 * Whether a card could send @fault in @format on @streams (a mask; 0 for the first ones), so that
 * a program can refuse it before it starts: 0, -EINVAL if there is no such place, or -ENOTSUP if
 * only a file can hold it, as with a short line.
 */
int sdi_fault_check(const struct sdi_fault *fault, const struct sdi_format *format,
		    uint32_t streams);

/*
 * Break an encoded frame, if @number is the fault's frame. All else stays right: CRCs and checksums
 * that cover the change are mended, but for the kind "bit". @marks receives what a frame cannot
 * hold, and may be NULL. Returns 1 if it broke something, 0 for another frame, an error of
 * sdi_fault_check(), or -ENOENT if the frame has nothing of that kind to break.
 */
int sdi_fault_apply(const struct sdi_fault *fault, const struct sdi_format *format,
		    uint32_t streams, struct sdi_frame *frame, uint64_t number,
		    struct sdi_marks *marks);

#ifdef __cplusplus
}
#endif

#endif /* SDI_CHECK_H */
