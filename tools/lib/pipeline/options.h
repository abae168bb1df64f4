/* SPDX-License-Identifier: MIT */
/* The options that sdi-play, sdi-capture, sdi-loopback and sdi-convert share. */
#ifndef TOOLS_PIPELINE_OPTIONS_H
#define TOOLS_PIPELINE_OPTIONS_H

#include "lib/cli/options.h"
#include "lib/pipeline/config.h"

/* Parsers for an option table, with the type of their target. */
int parse_channels(const struct cli_option *option, const char *text); /* int */
int parse_threads(const struct cli_option *option, const char *text); /* unsigned int */
int parse_stream_option(const struct cli_option *option, const char *text); /* stream_options */
int parse_codec_option(const struct cli_option *option, const char *text); /* output_config */
/* The target of these two is a struct sdi_payload_id_config. */
int parse_payload_flags(const struct cli_option *option, const char *text);
int parse_payload_id(const struct cli_option *option, const char *text);

/* clang-format off */
#define COMMON_CONFIG_INIT(note_fn) \
	{ .division = UNSET, .channels = UNSET, .transfer = UNSET, .colorimetry = UNSET, \
	  .note = (note_fn), .dropped = &(struct dropped){} }

#define OPTIONS_COMMON(common, json) \
	CLI_OPTION_FORMAT(&(common)->format), \
	CLI_OPTION_DIVISION(&(common)->division), \
	CLI_OPTION_COUNT(&(common)->count), \
	{ "levels", "auto|narrow|keep", "When to scale between full range and video levels", \
	  cli_choice, &(common)->levels }, \
	{ "channels", "N", "The first N channels of audio, 0 to 16; else all that there are", \
	  parse_channels, &(common)->channels }, \
	{ "threads", "N", "Threads that format, scale and compress", \
	  parse_threads, &(common)->threads }, \
	CLI_OPTION_JSON(json), \
	{ "transfer", "sdr|hlg|pq", "What the picture is; else as its tags or payload ID say", \
	  cli_choice, &(common)->transfer }, \
	{ "colorimetry", "bt709|bt2020", "The same, for its primaries", \
	  cli_choice, &(common)->colorimetry }
#define OPTION_DURATION(common) \
	{ "duration", "TIME", "Stop after this long, as 90s, 10m, 1h or 250f", \
	  cli_duration, &(common)->duration }
#define OPTIONS_CARD(card) \
	CLI_OPTION_DEVICE(&(card)->device), \
	CLI_OPTION_STREAMS(&(card)->streams)
#define OPTIONS_INPUT(common, input) \
	{ "filter", "GRAPH", "Apply an FFmpeg filter graph to the picture, as hflip", \
	  cli_string, &(input)->filter }, \
	{ "audio-filter", "GRAPH", "Apply an FFmpeg filter graph to the audio, as volume=-6dB", \
	  cli_string, &(input)->audio_filter }, \
	{ "retime", NULL, "Keep a silent clip's length at another rate, not its every picture", \
	  cli_flag, &(input)->retime }, \
	{ "sound", "FILE", "Take a media file's audio from FILE", \
	  cli_string, &(input)->audio_file }, \
	{ "timecode", "HH:MM:SS:FF", "Send this time code, counting up, not the input's", \
	  cli_string, &(input)->timecode }, \
	{ "seed", "N", "The seed of pattern:noise", cli_uint, &(input)->seed }, \
	{ "flow", "FLOW", "Which flow of a capture: its number, or ADDRESS:PORT", \
	  parse_stream_option, &(common)->stream }, \
	{ "column", "NAME,...", "Which columns of a logic analyser's .csv hold the words, C before Y", \
	  cli_string, &(common)->stream.columns }, \
	{ "valid", "NAME", "Read only the rows of a .csv in which this column is 1", \
	  cli_string, &(common)->stream.valid }, \
	{ "id-place", "both|hanc|sav|none", "Where the payload ID goes; both by default", \
	  cli_choice, &(common)->payload_id.placement }, \
	{ "id-flags", "LIST", "Payload ID codes: fs, data-channel, full-range, ictcp", \
	  parse_payload_flags, &(common)->payload_id }, \
	{ "payload-id", "[STREAM=]HEX", "Send these four bytes as the payload ID; may be repeated", \
	  parse_payload_id, &(common)->payload_id }, \
	{ "fault", "KIND[:KEY=N,...]", "Break the signal, as crc:stream=3,frame=1,line=42", \
	  parse_stream_option, &(common)->stream }
#define OPTIONS_OUTPUT(common, output) \
	{ "codec", "NAME", "v210, prores, dnxhr, xdcam-hd422, or an FFmpeg encoder", \
	  cli_string, &(output)->codec }, \
	{ "codec-option", "KEY=VALUE", "Set an option of the encoder, as b=25M; may be repeated", \
	  parse_codec_option, (output) }, \
	{ "strftime", NULL, "Put the date and time in the name, as in show-%Y%m%d-%H%M%S.mxf", \
	  cli_flag, &(output)->strftime }, \
	{ "packets", NULL, "Give a .mov file its caption track, even if no captions come", \
	  cli_flag, &(output)->packets }, \
	{ "segment", "TIME", "Start a new file this often, as 90s, 10m, 1h or 250f", \
	  cli_duration, &(output)->segment }, \
	{ "on-change", "split|stop", "When the format changes; split by default", \
	  cli_choice, &(output)->on_change }, \
	{ "lines", "A-B", "Write only these lines to a file of words", \
	  parse_stream_option, &(common)->stream }, \
	{ "hex-width", "10|20|40|80", "Bits on each line of a .hex file; the first word is lowest", \
	  parse_stream_option, &(common)->stream }, \
	{ "scrambled", NULL, "Write a .hex file as scrambled levels, as a transceiver takes them", \
	  cli_flag, &(common)->stream.scrambled }
/* clang-format on */

#endif
