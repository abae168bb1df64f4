/* SPDX-License-Identifier: MIT */
/*
 * What the checks share. They walk each plane line by line, and one rule runs through them: a
 * check whose evidence is already known to be damaged keeps quiet, so one fault is one finding.
 */
#ifndef SDI_CHECK_CHECKER_H
#define SDI_CHECK_CHECKER_H

#include <sdi/check.h>

#include "anc/audio_packet.h"
#include "anc/space.h"
#include "base/error.h"
#include "line/line.h"

#define SDI_PACKET_KINDS 256
/* How far out of step a data stream is looked for, in its own words. */
#define SDI_MOST_MISALIGNMENT 32

/* A clause that stands for the standard of the format's interface. */
#define SDI_CLAUSE_INTERFACE ""

/* A kind of finding, with the rule that is broken. */
struct sdi_rule {
	const char *kind;
	enum sdi_severity severity;
	const char *clause;
};

struct sdi_group_state {
	/* The next block number, and the next if the last was wrong only in itself. 0 is unknown. */
	unsigned int next_dbn[2];
	int drift; /* samples too many since the count was last trusted, in fifths */
	bool has_control;
	struct sdi_audio_control control;
	/* In this frame. */
	unsigned int count, first_line, last_line, on_last_line;
};

/* An ID as it first came in this frame. */
struct sdi_id_state {
	unsigned int line; /* 0 if none has */
	int word;
	uint8_t bytes[4];
	bool is_true;
	unsigned int link;
	unsigned int fields; /* mask of those that had one */
	bool reported_place, reported_lie;
};

struct sdi_plane_state {
	struct sdi_stream_summary summary;
	bool summary_id_true;
	struct sdi_crc crc; /* of the active words of the line before */
	bool crc_known;
	bool broken; /* this frame's words or marks show why a card would give a TRS error */
	unsigned int link;
	bool link_known;
	struct sdi_id_state id;
};

struct sdi_checker {
	struct sdi_checker_config config;
	const struct sdi_format *format;
	const struct sdi_frame *frame;
	int64_t number;
	uint64_t sequence;
	bool started;
	int errors;
	bool reported_partial;
	bool division_settled; /* for this frame */
	enum sdi_division division;
	uint64_t roughness[2]; /* by enum sdi_division */
	struct sdi_plane_state planes[SDI_MAX_STREAMS];
	struct sdi_group_state groups[SDI_MAX_STREAMS][SDI_AUDIO_GROUPS]; /* by link */
	struct sdi_packet_summary packets[SDI_PACKET_KINDS];
	unsigned int packet_kinds;
	struct sdi_space_words space;
};

/* A wrong word in the picture, held until the CRC that covers it has been seen. */
struct sdi_suspect {
	const struct sdi_rule *rule; /* NULL if there is none */
	const char *what;
	unsigned int line, word;
	char expected[16];
	uint16_t found;
};

/* The walk through one plane. */
struct sdi_walk {
	struct sdi_checker *checker;
	struct sdi_plane_state *state;
	int plane; /* SDI_NOWHERE for what concerns the whole frame */
	unsigned int line; /* 0 for what concerns the whole plane */
	unsigned int data_streams; /* of the cable, if a finding is not about the plane or a word */
	struct sdi_suspect suspect;
	unsigned int misaligned; /* mask of the channels that have been reported so */
	bool unsure; /* packets may have been missed in this frame */
};

/* @expected and @found may be NULL. They are added to the message. */
void sdi_report(const struct sdi_walk *walk, const struct sdi_rule *rule, int word,
		const char *expected, const char *found, const char *fmt, ...)
	__attribute__((cold, format(printf, 6, 7)));
void sdi_report_word(const struct sdi_walk *walk, const struct sdi_rule *rule, unsigned int word,
		     uint16_t expected, uint16_t found, const char *what) __attribute__((cold));

/* Fill in the cable, data streams and cable word from @plane and the finding's word. */
void sdi_finding_set_cable(struct sdi_finding *finding, const struct sdi_format *format, int plane);

/* The stream that is the @plane-th in @mask, from 1. */
unsigned int sdi_stream_number(uint32_t mask, unsigned int plane);
/* 0, or -EINVAL unless @mask is 0 or has a stream for each of @format's. */
int sdi_check_stream_mask(const struct sdi_format *format, uint32_t mask);

static inline bool sdi_is_protected(uint16_t word)
{
	return word < 0x004 || word > 0x3fb;
}

extern const struct sdi_rule sdi_rule_protected, sdi_rule_no_signal;

/* Lines in a row that are missing for one reason make one finding. */
struct sdi_run {
	unsigned int flag;
	unsigned int line, count;
	int word;
};

/* checker.c. Make every check of the walk's line, and report a run that the line ends. */
void sdi_check_row(struct sdi_walk *walk, struct sdi_run *run, struct sdi_line_mark mark);
void sdi_end_run(const struct sdi_walk *walk, struct sdi_run *run);

/* timing.c. A line has no signal if neither of its timing references is there. */
bool sdi_line_has_signal(const struct sdi_walk *walk);
/* Whether a data stream of the line is out of step. The first such line of a frame is reported. */
bool sdi_check_misaligned(struct sdi_walk *walk);
void sdi_check_sync_bits(struct sdi_walk *walk, const struct sdi_line_mark *marks);
void sdi_check_line_start(struct sdi_walk *walk);
void sdi_check_sav(const struct sdi_walk *walk);

/* samples.c */
void sdi_check_samples(struct sdi_walk *walk, unsigned int row);
void sdi_report_suspect(struct sdi_walk *walk);
/* Whether a row of a link has 200h for its chroma in 4:2:0. */
bool sdi_row_has_filler(const struct sdi_format *format, enum sdi_division division,
			unsigned int link, unsigned int row);

/* packets.c */
void sdi_check_space(struct sdi_walk *walk, enum sdi_space space);

/* audio.c. Checking a packet returns false if the general checks should have it instead. */
bool sdi_check_audio_data(struct sdi_walk *walk, const struct sdi_place *place,
			  const uint16_t *words, unsigned int offset);
void sdi_check_audio_control(struct sdi_walk *walk, const struct sdi_place *place,
			     const struct sdi_audio_control *control, unsigned int word);
void sdi_audio_interrupted(struct sdi_walk *walk);
void sdi_check_cadence(struct sdi_walk *walk);

/* ids.c */
void sdi_find_links(struct sdi_checker *checker);
void sdi_check_id(struct sdi_walk *walk, const struct sdi_place *place, const uint8_t bytes[4],
		  unsigned int word);
void sdi_check_id_present(const struct sdi_walk *walk);
void sdi_check_links(struct sdi_checker *checker);

/* division.c */
void sdi_measure_division(struct sdi_checker *checker);

#endif
