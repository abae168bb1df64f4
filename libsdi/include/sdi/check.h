/* SPDX-License-Identifier: MIT */
/*
 * Check frames against the standards, and break them on purpose. Here, as in what people type and
 * read, streams and lines count from 1, frames from 0, and words from 0 at the EAV, C before Y.
 * A stream is a plane. On 3G, 6G and 12G, cables and their data streams count from 1 as well.
 */
#ifndef SDI_CHECK_H
#define SDI_CHECK_H

#include <sdi/anc.h>
#include <sdi/frame.h>
#include <sdi/marks.h>

#ifdef __cplusplus
extern "C" {
#endif

struct sdi_checker;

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
	union {
		uint32_t reserved[10];
		__extension__ struct {
			/* The same place on 3G, 6G and 12G. On 1.5G: SDI_NOWHERE, 0, SDI_NOWHERE. */
			int32_t cable;
			uint32_t data_streams; /* a mask; bit 0 is the cable's data stream 1 */
			int32_t cable_word; /* @word's place in the multiplexed line */
			uint32_t unused[7];
		};
	};
};

/* A list of findings. Start from zeros, and empty it by setting @count and @lost to 0. */
struct sdi_findings {
	struct sdi_finding *items;
	size_t count;
	size_t room;
	size_t lost; /* findings for which there was no memory */
};

/*
 * A ready-made report function, whose opaque pointer is a struct sdi_findings. It serves bindings
 * for languages that cannot raise an exception from a callback.
 */
void sdi_findings_add(void *findings, const struct sdi_finding *finding);
/* Free the items, and leave the list empty. */
void sdi_findings_free(struct sdi_findings *findings);

struct sdi_checker_config {
	const struct sdi_format *format;
	/* Called for each finding, which lasts until it returns. May be NULL. */
	void (*report)(void *opaque, const struct sdi_finding *finding);
	void *opaque;
	uint64_t first_frame; /* the number that findings give the first frame checked */
	/* For the filler of 4:2:0, unless that plainly fits the other division. */
	enum sdi_division division;
	uint32_t streams; /* mask of the streams that the planes are; 0 for the first ones */
	uint32_t absent_planes; /* mask of the planes that are known to hold nothing */
	uint32_t reserved[15];
};

int sdi_checker_new(const struct sdi_checker_config *config, struct sdi_checker **checker);
void sdi_checker_free(struct sdi_checker *checker);

/*
 * Check the next frame of a signal. @marks may be NULL. Returns how many errors it found. Values
 * that continue from frame to frame (line 1's CRC, block numbers) are checked only while the
 * frames' sequence numbers rise by one. Findings number the frames in the order checked.
 */
int sdi_check(struct sdi_checker *checker, const struct sdi_frame *frame,
	      const struct sdi_marks *marks);

/* What one stream has carried so far. In a mask of channels, bit 0 is the first. */
struct sdi_stream_summary {
	uint64_t lines; /* received, completely or in part */
	uint64_t crcs; /* that could be checked; C and Y are counted separately */
	uint64_t crc_errors;
	uint64_t audio_samples; /* in the group that has most */
	uint32_t stream; /* its number, as in findings */
	uint32_t has_payload_id;
	uint8_t payload_id[4]; /* the first that matches the format, else the first */
	uint32_t audio_channels; /* mask: those of its groups, less the inactive ones */
	uint32_t audio_rate; /* in Hz, if a control packet gave one */
	uint32_t audio_asynchronous;
	uint32_t audio_peak[SDI_AUDIO_CHANNELS]; /* the largest magnitude; full scale is 2^23 */
	uint32_t reserved[16];
};

int sdi_checker_stream(const struct sdi_checker *checker, unsigned int plane,
		       struct sdi_stream_summary *summary);

/* The undamaged packets of one kind on one stream, and where the first was. */
struct sdi_packet_summary {
	uint64_t count;
	uint32_t stream;
	uint16_t line;
	uint8_t space; /* enum sdi_space */
	uint8_t channel; /* enum sdi_channel */
	uint8_t did;
	uint8_t sdid; /* 0 if @did is 80h or more */
	uint16_t padding;
	uint32_t reserved[7];
};

/* The kinds of packet so far, in order of appearance; NULL past the last. Up to 256 are kept. */
const struct sdi_packet_summary *sdi_checker_packets(const struct sdi_checker *checker,
						     unsigned int index);

/*
 * The enum sdi_division under which the pictures so far are smoother. Returns -ENODATA if they
 * are too flat or too noisy to tell, or are not divided.
 */
int sdi_checker_division(const struct sdi_checker *checker);

/* The pixel that an active word belongs to. */
struct sdi_sample_place {
	const char *component; /* a constant: "Y'", "Cb", "G'", "A", "LSBs", "filler" and so on */
	uint32_t x, y;
	uint32_t slot;
	uint32_t reserved[5];
};

/* For the format's plane @plane, from 0. Returns -ENOENT if the word holds no picture. */
int sdi_locate_word(const struct sdi_format *format, enum sdi_division division, unsigned int plane,
		    unsigned int line, unsigned int word, struct sdi_sample_place *place);

/*
 * Start from sdi_fault_init() or sdi_fault_parse(), not from zeros: the default of a number is
 * SDI_NOWHERE. A kind of fault that applies only to certain words uses the nearest such word in the
 * channel of @word.
 */
struct sdi_fault {
	const char *kind; /* one of sdi_fault_kind() */
	int64_t frame; /* the default is frame 0 */
	int32_t stream;
	int32_t line;
	int32_t word;
	int32_t channel; /* enum sdi_channel; overrules that of @word */
	int32_t bit;
	int32_t count; /* how many words or lines, for the kinds that add or remove some */
	uint32_t every_frame; /* "frame=all" */
	union {
		uint32_t reserved[9];
		__extension__ struct {
			/* Instead of @stream and @channel. For these two, 0 is the default too. */
			int32_t cable;
			int32_t data_stream;
			uint32_t unused[7];
		};
	};
};

/* The kinds of fault, by name; NULL past the last. @help, if not NULL, gets a line about it. */
const char *sdi_fault_kind(unsigned int index, const char **help);

/* Start a fault of @kind with every place at its default. @kind must outlive the fault. */
void sdi_fault_init(struct sdi_fault *fault, const char *kind);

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
 * Break an encoded frame, if @number is the fault's frame. Everything else stays valid: the CRCs
 * and checksums that cover the change are updated, except for the kind "bit". @marks receives what
 * a frame cannot hold, and may be NULL. Returns 1 if it broke something, 0 for another frame, an
 * error of sdi_fault_check(), or -ENOENT if the frame has nothing of that kind to break.
 */
int sdi_fault_apply(const struct sdi_fault *fault, const struct sdi_format *format,
		    uint32_t streams, struct sdi_frame *frame, uint64_t number,
		    struct sdi_marks *marks);

#ifdef __cplusplus
}
#endif

#endif /* SDI_CHECK_H */
