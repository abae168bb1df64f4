/* SPDX-License-Identifier: MIT */
/* The kinds of stream file. All but .sdi hold one cable, and come down to a run of words. */
#ifndef TOOLS_STREAMFILE_KIND_H
#define TOOLS_STREAMFILE_KIND_H

#include <stdlib.h>

#include "lib/streamfile/file.h"
#include "line/packed.h"
#include "wire/words.h"

struct word_source {
	/* Gives up to @room words, where @room is at least SDI_MAX_LINE_WORDS; 0 at the end. */
	ssize_t (*read)(struct word_source *source, uint16_t *words, size_t room);
	void (*close)(struct word_source *source); /* frees what it holds; may be NULL */
	struct stream_input *input;
	struct sdi_packed *packed; /* if set, read() may leave its last words there */
	int64_t total_words; /* 0 unless the file's size tells */
	const struct sdi_format *declared; /* what the packet headers name */
	bool serial; /* the words were descrambled */
};

struct word_sink {
	/* Takes no more than SDI_MAX_LINE_WORDS. */
	int (*write)(struct word_sink *sink, const uint16_t *words, size_t count);
	int (*finish)(struct word_sink *sink); /* writes what is held back; may be NULL */
	struct stream_output *output;
};

/*
 * A kind's source and sink are structures that start with the two above. They reach the open
 * functions zeroed, but for @input or @output. All but @name is zero for .sdi.
 */
struct stream_kind {
	const char *name; /* also its extension */
	bool holds_unknown; /* its sink can write SDI_WORD_UNKNOWN */
	bool is_capture;
	bool is_bus; /* its source is a struct bus_source */
	bool is_serial; /* it has the sync bits of 6G and 12G */
	size_t source_size, sink_size;
	int (*open_source)(struct word_source *source);
	int (*open_sink)(struct word_sink *sink); /* NULL if the kind is only read */
};

extern const struct stream_kind stream_kind_sdi, stream_kind_u16, stream_kind_hex, stream_kind_bits,
	stream_kind_pcap, stream_kind_pcapng, stream_kind_csv;

/* The kind that @name's prefix or extension gives, or NULL. @path gets the name with no prefix. */
const struct stream_kind *stream_kind_by_name(const char *name, const char **path);
const struct stream_kind *stream_kind_by_content(const struct stream_input *input);
bool stream_looks_like_csv(const struct stream_input *input);

/* Close the source even if opening it fails. */
int word_source_open(const struct stream_kind *kind, struct stream_input *input,
		     struct word_source **source);
void word_source_close(struct word_source *source);

#endif
