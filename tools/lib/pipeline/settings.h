/* SPDX-License-Identifier: MIT */
/* The options of sdi-play, sdi-capture, sdi-loopback and sdi-convert. Each takes some of them. */
#ifndef TOOLS_PIPELINE_SETTINGS_H
#define TOOLS_PIPELINE_SETTINGS_H

#include <sdi/io.h>

#include "lib/cli/message.h"
#include "lib/cli/options.h"
#include "lib/cli/overwrite.h"
#include "lib/cli/signals.h"
#include "lib/streamfile/streams.h"
#include "lib/cli/times.h"

#define UNSET (-1)

enum levels {
	LEVELS_AUTO,
	LEVELS_NARROW,
	LEVELS_KEEP,
};

enum on_loss {
	ON_LOSS_BLACK,
	ON_LOSS_STOP,
};

enum on_change {
	ON_CHANGE_SPLIT,
	ON_CHANGE_STOP,
};

/* A length of time, as seconds or as pictures. All zero is none. */
struct span {
	double seconds;
	uint64_t pictures;
};

struct settings {
	const char *device;
	const struct sdi_format *format;
	int division; /* enum sdi_division, or UNSET */
	uint32_t streams;
	uint64_t count; /* 0 for all */
	unsigned int threads;
	int channels; /* or UNSET */
	bool json;
	struct span timeout;

	/* What is played or converted. */
	int levels;
	const char *sound, *timecode;
	unsigned int seed;
	struct span hold;
	bool loop, key, retime;
	bool few_pictures; /* noise may repeat its pictures, which saves drawing them */

	/* What the payload ID says. Transfer and colorimetry are UNSET to follow the input. */
	struct sdi_payload_id_config payload_id;
	int transfer, colorimetry;

	/* Playing. */
	struct start start;
	int idle;

	/* Writing. */
	const char *codec;
	struct span segment;
	int on_loss, on_change;
	bool packets;
	bool live; /* what is being written cannot be had again */
	struct stream_options stream;
	struct file_guard guard;
};

/* A command has one job, so it has one set. It does not change once the threads run. */
extern struct settings settings;

/* In place of cli_init(). */
void media_init(const char *name);

/* Say why in one line, and give -1, which is how every call of this folder fails. */
#define fail(...) (cli_note(__VA_ARGS__), -1)
#define fail_tool() fail("%s", tool_error())
#define fail_sdi() fail("%s", sdi_last_error())
#define fail_memory() fail("out of memory")

uint64_t span_pictures(const struct span *span, const struct sdi_format *format);
enum sdi_division settings_division(void);
/* Whether an option asks for a payload ID of its own. */
bool settings_change_payload_id(void);

int parse_span(const struct cli_option *option, const char *text);
int parse_channels(const struct cli_option *option, const char *text);
int parse_threads(const struct cli_option *option, const char *text);
int parse_start(const struct cli_option *option, const char *text);
int parse_stream_option(const struct cli_option *option, const char *text);
int parse_payload_flags(const struct cli_option *option, const char *text);
int parse_payload_id(const struct cli_option *option, const char *text);

/* clang-format off */
#define OPTIONS_COMMON \
	CLI_OPTION_FORMAT(&settings.format), \
	CLI_OPTION_DIVISION(&settings.division), \
	CLI_OPTION_COUNT(&settings.count), \
	{ "levels", "auto|narrow|keep", "When to scale between full range and video levels", \
	  cli_choice, &settings.levels }, \
	{ "channels", "N", "The first N channels of sound, 0 to 16; else all that there are", \
	  parse_channels, NULL }, \
	{ "threads", "N", "Threads that format, scale and compress", parse_threads, NULL }, \
	CLI_OPTION_JSON(&settings.json), \
	{ "transfer", "sdr|hlg|pq", "What the picture is; else as its tags or payload ID say", \
	  cli_choice, &settings.transfer }, \
	{ "colorimetry", "bt709|bt2020", "The same, for its primaries", \
	  cli_choice, &settings.colorimetry }
#define OPTIONS_CARD \
	CLI_OPTION_DEVICE(&settings.device), \
	CLI_OPTION_STREAMS(&settings.streams)
#define OPTIONS_INPUT \
	{ "retime", NULL, "Keep a silent clip's length at another rate, not its every picture", \
	  cli_flag, &settings.retime }, \
	{ "sound", "FILE", "Take a media file's sound from FILE", cli_string, &settings.sound }, \
	{ "timecode", "HH:MM:SS:FF", "Send this time code, counting up, not the input's", \
	  cli_string, &settings.timecode }, \
	{ "seed", "N", "The seed of pattern:noise", cli_uint, &settings.seed }, \
	{ "flow", "FLOW", "Which flow of a capture: its number, or ADDRESS:PORT", \
	  parse_stream_option, NULL }, \
	{ "id-place", "both|hanc|sav|none", "Where the payload ID goes; both by default", \
	  cli_choice, &settings.payload_id.placement }, \
	{ "id-flags", "LIST", "Payload ID codes: fs, data-channel, full-range, ictcp", \
	  parse_payload_flags, NULL }, \
	{ "payload-id", "[STREAM=]HEX", "Send these four bytes as the payload ID; may be repeated", \
	  parse_payload_id, NULL }, \
	{ "fault", "KIND[:KEY=N,...]", "Break the signal, as crc:stream=3,frame=1,line=42", \
	  parse_stream_option, NULL }
#define OPTIONS_FILE \
	{ "codec", "NAME", "v210, prores (-proxy, -lt, -hq, -4444, -xq), or an FFmpeg encoder", \
	  cli_string, &settings.codec }, \
	{ "packets", NULL, "Give a .nut file its track of packets, even if none has come yet", \
	  cli_flag, &settings.packets }, \
	{ "segment", "TIME", "Start a new file this often, as 90s, 10m, 1h or 250f", \
	  parse_span, &settings.segment }, \
	{ "on-change", "split|stop", "When the format changes; split by default", \
	  cli_choice, &settings.on_change }, \
	{ "lines", "A-B", "Write only these lines to a file of words", parse_stream_option, NULL }, \
	{ "hex-width", "10|20", "Bits on each line of a .hex file: one word, or C and Y", \
	  parse_stream_option, NULL }
/* clang-format on */

#endif
