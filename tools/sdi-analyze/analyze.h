/* SPDX-License-Identifier: MIT */
/* What the parts of sdi-analyze share. Those that return int give 0, or CLI_UNABLE after saying why. */
#ifndef SDI_ANALYZE_H
#define SDI_ANALYZE_H

#include "lib/cli/json.h"
#include "lib/cli/message.h"
#include "lib/cli/options.h"
#include "lib/cli/signals.h"
#include "lib/streamfile/streams.h"

/* Everything is bounded, so that memory stays flat however long and broken a signal is. */
#define MAX_FINDINGS 1000
#define MAX_GROUPS 64
#define MAX_PACKET_KINDS 256
#define MAX_FORMATS 16
#define MAX_FRAME_FINDINGS 200
#define MAX_LINE_WORDS 8250

#define TEXT_SIZE 160

/* The kind of finding that --against makes. */
#define DIFFERENCE "difference"

/* The findings of one kind and severity. */
struct group {
	struct sdi_finding first;
	uint64_t count;
	int64_t last_frame;
	uint32_t streams; /* mask */
};

/* The packets of one kind, on all streams. */
struct packet_kind {
	struct sdi_packet_summary first; /* with the count of all */
	uint32_t streams;
};

struct analysis {
	const char *name;
	bool print_all;
	const struct sdi_format *formats[MAX_FORMATS]; /* each once, in order of appearance */
	unsigned int format_count;
	bool format_guessed;
	uint64_t checked, frames, pictures; /* the last two count only whole frames */
	uint64_t errors, warnings;
	uint64_t file_damage; /* damaged places that reading the files skipped */
	bool interrupted; /* a signal came before the check was complete */
	bool timed_out; /* the card stopped giving frames before the check was complete */
	int division; /* what it looks like; negative if nothing */
	/* --against. Ignored words differ too, but --ignore covers them. */
	uint64_t compared, compared_words, differing_words, ignored_words;

	struct sdi_stream_summary streams[SDI_MAX_STREAMS]; /* by number; .stream is 0 if unused */
	struct packet_kind packets[MAX_PACKET_KINDS];
	unsigned int packet_count;
	struct group groups[MAX_GROUPS];
	unsigned int group_count;
	/* The first ones, as many differences besides, and the first of each group. */
	struct sdi_finding findings[2 * MAX_FINDINGS + MAX_GROUPS];
	unsigned int finding_count, difference_count;
	/* Those of the frame that was checked last. */
	struct sdi_finding recent[MAX_FRAME_FINDINGS];
	unsigned int recent_count;

	struct sdi_checker *checker;
	struct sdi_checker_config config;
};

/* analysis.c */
int analysis_check(struct analysis *analysis, const struct stream_frame *frame);
void analysis_add(void *analysis, const struct sdi_finding *finding);
/* Whether the text of one more difference would be printed or kept. */
bool analysis_shows_difference(const struct analysis *analysis);
/* The totals are complete only after this. */
void analysis_end(struct analysis *analysis);
enum cli_status analysis_status(const struct analysis *analysis);
unsigned int frame_stream(const struct stream_frame *frame, unsigned int plane);
/* Whether this word was received. */
bool frame_has_word(const struct stream_frame *frame, unsigned int plane, unsigned int line,
		    unsigned int word);

/* describe.c: pieces of text for all three kinds of report. Each returns @text, or a constant. */
const char *describe_place(const struct sdi_finding *finding, char text[TEXT_SIZE]);
const char *describe_group(const struct group *group, char text[TEXT_SIZE]);
const char *describe_extent(const struct analysis *analysis, char text[TEXT_SIZE]);
const char *describe_verdict(const struct analysis *analysis, char text[TEXT_SIZE]);
const char *describe_id(const struct sdi_stream_summary *stream, char text[TEXT_SIZE]);
/* What was assumed in reading the payload ID, or NULL. */
const char *describe_assumption(const struct sdi_stream_summary *stream);
const char *describe_audio(const struct sdi_stream_summary *stream, char text[TEXT_SIZE]);
const char *describe_packets(const struct packet_kind *kind, char text[TEXT_SIZE]);
const char *describe_packet_ids(uint8_t did, uint8_t sdid, char text[TEXT_SIZE]);
const char *describe_division(const struct analysis *analysis); /* NULL if there is none */
const char *severity_name(enum sdi_severity severity);
double peak_dbfs(uint32_t peak);

/* text.c, result.c */
void print_finding(const struct sdi_finding *finding);
void print_report(const struct analysis *analysis);
void add_result(struct json_object *result, const struct analysis *analysis);

/* live.c */
struct live;

struct live_options {
	const char *device;
	const struct sdi_format *format;
	enum sdi_division division;
	uint32_t streams;
	double timeout; /* seconds; 0 for none */
};

int live_open(const struct live_options *options, struct live **live);
/* Returns 1 and a frame; 0 if it was stopped or timed out; or -1 after saying why. */
int live_read(struct live *live, struct stream_frame *frame);
const char *live_name(const struct live *live);
void live_close(struct live *live);

/* against.c */
enum ignored {
	IGNORE_START_CRC = 1 << 0,
	IGNORE_HANC = 1 << 1,
	IGNORE_VANC = 1 << 2,
};

struct reference {
	const char *name;
	struct stream_reader *reader;
	unsigned int ignored; /* enum ignored */
	bool ended, overlaps, told_damage;
	bool had_last_line[SDI_MAX_STREAMS]; /* both files had the end of the frame before */
	/* For each plane, where one file has stopped inside a frame; .kind is NULL if neither has. */
	struct sdi_finding early_end[SDI_MAX_STREAMS];
};

int parse_ignore(const struct cli_option *option, const char *text);
/* These two return 0 or -errno, and print nothing. */
int compare_frame(struct reference *reference, struct analysis *analysis,
		  const struct stream_frame *frame);
/* After the input's own end. */
int compare_end(struct reference *reference, struct analysis *analysis);

/* dump.c */
struct dump_place {
	int64_t stream, frame, line; /* a stream of 0 is the first; a line of 0 is no dump */
	int64_t cable; /* 0 unless its multiplexed line is wanted */
};

int parse_dump(const struct cli_option *option, const char *text);
/* Prints, unless there is a @result to add to. */
int dump_line(const struct dump_place *place, const struct stream_frame *frame,
	      struct json_object *result);

/* The next packet whose flag is at or after @word, in steps of 2, and before @end. */
struct packet_span {
	unsigned int word, length; /* the length counts both channels' words */
	uint8_t did, sdid;
};

bool find_packet(const uint16_t *words, unsigned int word, unsigned int end,
		 struct packet_span *span);

/* snapshot.c: pictures of one frame, for the page. */
struct bitmap {
	unsigned int width, height;
	uint8_t *pixels; /* a picture's are B, G and R; a raster's are enum shade */
};

enum shade {
	SHADE_GREYS = 64, /* below this, the luma of picture */
	SHADE_BLANKING = SHADE_GREYS,
	SHADE_TIMING,
	SHADE_MISSING,
	SHADE_AUDIO,
	SHADE_PACKET,
	SHADE_PAYLOAD_ID,
	SHADES,
};

struct snapshot {
	const struct sdi_format *format; /* NULL until one is taken */
	uint64_t frame;
	int merit;
	struct bitmap picture; /* with no pixels if it could not be decoded */
	struct bitmap rasters[SDI_MAX_STREAMS]; /* by stream number */
	struct sdi_finding findings[MAX_FRAME_FINDINGS];
	unsigned int finding_count;
};

/* Keep the frame that was just checked, if it shows more than the one that is held. */
int snapshot_offer(struct snapshot *snapshot, const struct analysis *analysis,
		   const struct stream_frame *frame, enum sdi_division division);
void snapshot_free(struct snapshot *snapshot);

/* bitmap.c: as a data: URL. @palette has SHADES colours as 0xRRGGBB, or is NULL for a picture. */
void put_bitmap(FILE *to, const struct bitmap *bitmap, const uint32_t *palette);

/* page.c */
void put_page(FILE *to, const struct analysis *analysis, const struct snapshot *snapshot);

#endif
