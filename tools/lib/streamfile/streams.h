/* SPDX-License-Identifier: MIT */
/*
 * Frames to and from every kind of stream file: .sdi, .u16, .hex, .bits and ST 2022-6 captures.
 * A logic analyser's .csv is only read. A command that uses this names libpcap among its packages.
 *
 * In a name, %d (or %02d) is the cable's number, and "KIND:" in front says the kind, so "sdi:-"
 * is a pipe. Calls print nothing: they return a negative errno value, and tool_error() says why.
 */
#ifndef TOOLS_STREAMS_H
#define TOOLS_STREAMS_H

#include <limits.h>

#include <sdi/check.h>
#include <sdi/file.h>

#include "lib/cli/error.h"

#define STREAM_MAX_FAULTS 64

struct stream_reader;
struct stream_writer;

/* Zero is the default for everything. */
struct stream_options {
	/* Reading. */
	const struct sdi_format *format; /* --format: overrules the file, if the raster fits */
	const char *flow; /* --flow: a number from the list, ADDRESS:PORT, or either alone */
	bool keep_partial; /* also give frames that lack their start or end, and a lone cable */
	bool keep_excerpt; /* do so only if the input starts with no whole frame in its first two */
	bool compared; /* it is one of two inputs; see stream_readers_agree() */
	const char *columns, *valid; /* --column and --valid */

	/* Writing. */
	unsigned int first_line, last_line; /* --lines A-B */
	unsigned int hex_width; /* --hex-width 10|20|40|80 */
	bool scrambled; /* --scrambled */
	uint32_t absent_planes; /* an excerpt lacks these, so their cables get no file */
	struct sdi_fault faults[STREAM_MAX_FAULTS]; /* --fault, which may be repeated */
	unsigned int fault_count;

	/* Takes remarks that a user should see, as "left out a partial frame". May be NULL. */
	tool_note_fn *note;
};

struct stream_frame {
	/* With a plane for each stream of the format. Its sequence number shows lost frames. */
	struct sdi_frame *frame;
	/* The format is never NULL. It may change from one frame to the next. */
	struct sdi_file_info info;

	/* The rest is set by reading. Writing takes @partial, and @marks unless it is NULL. */
	bool division_known; /* else info.division is just the default */
	bool format_guessed; /* no payload ID, header or option settled it */
	bool partial;
	uint32_t absent_planes; /* no file held them */
	uint32_t bus_files,
		scrambled_files; /* masks of the .hex and .csv files, and of those scrambled */
	const struct sdi_marks *marks; /* missing words and wrong lengths, or NULL */
};

struct stream_paths {
	unsigned int count;
	char path[SDI_MAX_STREAMS][PATH_MAX];
};

/* Take the value of --lines, --hex-width, --flow or --fault, by its @name. Keeps @value. */
int stream_option(struct stream_options *options, const char *name, const char *value);

/* Whether to read @name as a stream file: by its content if it is a regular file, else by name. */
bool stream_is_input(const char *name);
/* Whether to write @name as a stream file, by its name. */
bool stream_is_output(const char *name);
/* Whether such an output can take partial frames. */
bool stream_holds_excerpts(const char *name);
/* As name_is_pipe(), for a name that may have "KIND:" in front. */
bool stream_is_pipe(const char *name);

/* Every path that @name can stand for, whether or not it exists; none for a pipe. */
void stream_list_paths(const char *name, struct stream_paths *paths);
/* The same for an input, where a file with exactly that name is the only path. */
void stream_list_input_paths(const char *name, struct stream_paths *paths);

/* "-" is standard input here. @options is copied. */
int stream_reader_open(const char *name, const struct stream_options *options,
		       struct stream_reader **reader);
/*
 * For two inputs that were opened as @compared, before the first read. The order of C and Y in a
 * pair is a guess, which could hide a fault. So it is made only if it suits every file of both.
 */
int stream_readers_agree(struct stream_reader *one, struct stream_reader *other);
/*
 * Returns 1 and the next frame, which the caller may change and use until the next call; or 0 at
 * the end. An input with no frame to give is an error, so the first call never returns 0.
 */
int stream_read(struct stream_reader *reader, struct stream_frame *frame);
/*
 * How many damaged places reading has passed so far. They were also told through @note. A command
 * exits with status 1 if there were any.
 */
uint64_t stream_reader_damage(const struct stream_reader *reader);
void stream_reader_close(struct stream_reader *reader);

/*
 * Creates the files, once it knows that they can hold @format and that the options suit them.
 * @options is copied.
 */
int stream_writer_open(const char *name, const struct sdi_format *format,
		       const struct stream_options *options, struct stream_writer **writer);
/*
 * Append a frame. The faults in the options are applied here, to the caller's frame; they count
 * the frames written from 0.
 */
int stream_write(struct stream_writer *writer, const struct stream_frame *frame);
/* Fails if the last bytes could not be written, or if a fault's frame never came. Takes NULL. */
int stream_writer_close(struct stream_writer *writer);

#endif
