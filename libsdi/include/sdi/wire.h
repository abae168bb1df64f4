/* SPDX-License-Identifier: MIT */
/*
 * Make and check the words of one cable a few at a time, as a simulation of a video core takes and
 * gives them. The words are not scrambled; <sdi/serial.h> converts those that are. A format with
 * several cables needs a checker or a generator for each.
 */
#ifndef SDI_WIRE_H
#define SDI_WIRE_H

#include <sdi/check.h>
#include <sdi/pattern.h>

#ifdef __cplusplus
extern "C" {
#endif

struct sdi_wire_checker;
struct sdi_wire_generator;

/* A word whose value is not known, as with x or z. A checker takes any value above 3FFh for it. */
#define SDI_WIRE_UNKNOWN 0x8000

enum sdi_wire_order {
	/* As on the cable. At 1.5G that is C, then Y. A checker can start at any word. */
	SDI_WIRE_MULTIPLEXED,
	/*
	 * As on a parallel interface: a word of data stream 1 (Y), then of 2 (C), and so on to the
	 * cable's last. The first word is of data stream 1.
	 */
	SDI_WIRE_DATA_STREAMS,
};

/* Which words a checker takes or a generator gives. Only the format must be set. */
struct sdi_wire_cable {
	const struct sdi_format *format;
	uint32_t number; /* from 1; 0 for the first */
	enum sdi_wire_order order;
	enum sdi_division division;
	/* 6G and 12G only: the words have sync bits. If this is 0, a checker accepts them too. */
	uint32_t sync_bits;
	uint32_t reserved[6];
};

struct sdi_wire_checker_config {
	struct sdi_wire_cable cable;
	/* Called for each finding, which lasts until it returns. May be NULL. */
	void (*report)(void *opaque, const struct sdi_finding *finding);
	void *opaque;
	uint32_t reserved[16];
};

int sdi_wire_checker_new(const struct sdi_wire_checker_config *config,
			 struct sdi_wire_checker **checker);
void sdi_wire_checker_free(struct sdi_wire_checker *checker);

/*
 * Take the next @count words. Returns how many errors this call reported. The findings do not
 * depend on how the words are divided between calls.
 *
 * Checking starts at the first EAV, in frame 0, and whatever comes before it is ignored. A line is
 * checked once the next line and the start of the one after have come, since they show its length
 * and confirm its number. The first lines wait until four have come.
 */
int sdi_wire_check(struct sdi_wire_checker *checker, const uint16_t *words, size_t count);

/*
 * Check the words that still wait, and return how many errors that reported. It is an error of the
 * kind "signal" if there was no line to check. The checker takes no more words after this.
 */
int sdi_wire_check_end(struct sdi_wire_checker *checker);

/* Totals so far. */
struct sdi_wire_status {
	uint64_t words; /* taken */
	uint64_t lines; /* of the cable, that were checked completely or in part */
	uint64_t crcs; /* that could be checked; each data stream has its own */
	uint64_t errors;
	uint64_t warnings;
	uint32_t reserved[14];
};

void sdi_wire_checker_get_status(const struct sdi_wire_checker *checker,
				 struct sdi_wire_status *status);

struct sdi_wire_generator_config {
	struct sdi_wire_cable cable;
	uint64_t seed; /* of the noise */
	enum sdi_pattern pattern;
	uint32_t first_line; /* the words start at its EAV, in frame 0; 0 for line 1 */
	uint32_t audio_channels; /* of silence, on the format's first stream */
	uint32_t reserved[15];
};

int sdi_wire_generator_new(const struct sdi_wire_generator_config *config,
			   struct sdi_wire_generator **generator);
void sdi_wire_generator_free(struct sdi_wire_generator *generator);

/*
 * Add a fault, which is copied. Its place is in the whole format, so give the same faults to the
 * generator of each cable. Returns -EINVAL if there is no such place, if its frame has begun, or if
 * it may lie before the first line; -ENOSPC after 64 faults; or -ENOTSUP for "cut" and
 * "lost-frame", which words cannot show.
 */
int sdi_wire_generator_add_fault(struct sdi_wire_generator *generator,
				 const struct sdi_fault *fault);

/*
 * Give the next @count words of a signal that has no end. It fails only if a fault cannot be put
 * into its frame, as sdi_fault_apply() does, or if the faults leave a frame with no line.
 */
int sdi_wire_generate(struct sdi_wire_generator *generator, uint16_t *words, size_t count);

#ifdef __cplusplus
}
#endif

#endif /* SDI_WIRE_H */
