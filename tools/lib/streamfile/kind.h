/* SPDX-License-Identifier: MIT */
/* The kinds of stream file. All but .sdi hold one stream, and come down to a run of words. */
#ifndef TOOLS_STREAMFILE_KIND_H
#define TOOLS_STREAMFILE_KIND_H

#include <errno.h>
#include <sys/types.h>

#include "lib/streamfile/streams.h"

#define TRS_WORDS 8
#define PREAMBLE_WORDS 6
#define MAX_LINE_WORDS 8250

/* In place of a word that was lost, or that a simulator did not know. */
#define WORD_UNKNOWN 0x8000

/* How much of a file is looked at to tell what it is. */
#define HEAD_SIZE (256 << 10)

/* A file that is open at its start, and a copy of its first bytes. */
struct stream_input {
	FILE *file;
	char path[PATH_MAX];
	int64_t size; /* negative for a pipe */
	uint8_t *head;
	size_t head_size;
	const struct stream_options *options;
	char flow[128]; /* this stream's part of --flow */
};

int stream_input_open(struct stream_input *input, const char *path);
void stream_input_close(struct stream_input *input);
/* Returns the bytes read, which are fewer than @size only at the end. */
ssize_t stream_input_read(struct stream_input *input, void *data, size_t size);

struct word_source {
	/* Gives up to @room words, where @room is at least MAX_LINE_WORDS; 0 at the end. */
	ssize_t (*read)(struct word_source *source, uint16_t *words, size_t room);
	void (*close)(struct word_source *source); /* NULL if free() will do */
	int64_t total_words; /* 0 unless the file's size tells */
	int64_t skipped_words; /* those that went by before it found where words start */
	const struct sdi_format *declared; /* the single-link format that a header names */
	bool has_unknown; /* it has given a WORD_UNKNOWN */
	bool in_packets; /* so a frame's last words may travel with the next frame */
};

void word_source_close(struct word_source *source);

struct stream_output {
	FILE *file;
	char path[PATH_MAX];
	const struct sdi_format *format;
	unsigned int stream; /* from 0 */
	const struct stream_options *options;
};

int stream_output_write(struct stream_output *output, const void *data, size_t size);

struct word_sink {
	/* Takes no more than MAX_LINE_WORDS. */
	int (*write)(struct word_sink *sink, const uint16_t *words, size_t count);
	int (*finish)(struct word_sink *sink); /* writes what is held back; may be NULL */
	struct stream_output *output;
};

struct stream_kind {
	const char *name; /* also its extension */
	bool holds_unknown; /* its sink can write WORD_UNKNOWN */
	/* Both NULL for .sdi. A sink is given back with free(). */
	int (*open_source)(struct stream_input *input, struct word_source **source);
	int (*open_sink)(struct stream_output *output, struct word_sink **sink);
};

extern const struct stream_kind stream_kind_sdi, stream_kind_u16, stream_kind_hex, stream_kind_bits,
	stream_kind_pcap, stream_kind_pcapng;

/* The kind that @name's prefix or extension gives, or NULL. @path gets the name with no prefix. */
const struct stream_kind *stream_kind_by_name(const char *name, const char **path);
const struct stream_kind *stream_kind_by_content(const struct stream_input *input);

/* Put stream @number, from 1, in place of %d. Returns 1, or 0 if there is no %d, or an error. */
int stream_expand_path(const char *pattern, unsigned int number, char path[PATH_MAX]);

static inline bool is_preamble(const uint16_t *words)
{
	return words[0] == 0x3ff && words[1] == 0x3ff &&
	       !(words[2] | words[3] | words[4] | words[5]);
}

/* By the H bit of both channels, whatever the protection bits say. */
static inline bool is_eav(const uint16_t *words)
{
	return is_preamble(words) && (words[6] & words[7] & 0x240) == 0x240;
}

static inline bool is_sav(const uint16_t *words)
{
	return is_preamble(words) && ((words[6] | words[7]) & 0x240) == 0x200;
}

/* The number after an EAV, or -1 unless both channels agree on one. */
static inline int line_number_at(const uint16_t *eav)
{
	if (eav[8] != eav[9] || eav[10] != eav[11] || (eav[8] | eav[10]) & WORD_UNKNOWN)
		return -1;
	return (eav[8] >> 2 & 0x7f) | (eav[10] >> 2 & 0xf) << 7;
}

static inline uint16_t blank_word(unsigned int index)
{
	return index % 2 ? 0x040 : 0x200;
}

#endif
