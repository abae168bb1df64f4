// SPDX-License-Identifier: MIT
/* Phrases that the terminal's report and the page have in common. */
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "analyze.h"

#define FULL_SCALE 8388608.0

static void __attribute__((format(printf, 2, 3))) append(char *text, const char *fmt, ...)
{
	size_t used = strlen(text);
	va_list args;

	va_start(args, fmt);
	vsnprintf(text + used, TEXT_SIZE - used, fmt, args);
	va_end(args);
}

static const char *comma(const char *text)
{
	return *text ? ", " : "";
}

static void append_count(char *text, uint64_t count, const char *noun)
{
	append(text, "%s%" PRIu64 " %s%s", comma(text), count, noun, count == 1 ? "" : "s");
}

/* As "channels 1-2,5". */
static void append_mask(char *text, uint32_t mask, const char *noun)
{
	const char *before = " ";

	append(text, "%s%s%s", comma(text), noun, mask & (mask - 1) ? "s" : "");
	for (unsigned int first = 0, end; mask >> first; first = end + 1) {
		for (end = first; mask >> end & 1;)
			end++;
		if (end > first)
			append(text, "%s%u", before, first + 1);
		if (end > first + 1)
			append(text, "-%u", end);
		before = end > first ? "," : before;
	}
}

const char *severity_name(enum sdi_severity severity)
{
	return severity == SDI_SEVERITY_ERROR ? "error" : "warning";
}

double peak_dbfs(uint32_t peak)
{
	return 20 * log10(peak / FULL_SCALE);
}

const char *describe_place(const struct sdi_finding *finding, char text[TEXT_SIZE])
{
	*text = '\0';
	if (finding->cable > 0) {
		append(text, "cable %d", finding->cable);
		append_mask(text, finding->data_streams, "data stream");
	}
	if (finding->stream > 0)
		append(text, finding->cable > 0 ? " (stream %d)" : "stream %d", finding->stream);
	append(text, "%sframe %" PRId64, comma(text), finding->frame);
	if (finding->line > 0)
		append(text, ", line %d", finding->line);
	if (finding->word >= 0)
		append(text, ", %c word %d", "CY"[finding->word % 2], finding -> word);
	if (finding->cable_word >= 0)
		append(text, " (word %d of the cable)", finding->cable_word);
	return text;
}

const char *describe_group(const struct group *group, char text[TEXT_SIZE])
{
	*text = '\0';
	append_count(text, group->count, "time");
	if (group->streams)
		append_mask(text, group->streams, "stream");
	if (group->last_frame > group->first.frame)
		append(text, ", until frame %" PRId64, group->last_frame);
	return text;
}

const char *describe_extent(const struct analysis *analysis, char text[TEXT_SIZE])
{
	*text = '\0';
	append_count(text, analysis->frames,
		     analysis->checked > analysis->frames ? "whole frame" : "frame");
	if (analysis->pictures != analysis->frames)
		append_count(text, analysis->pictures, "picture");
	if (analysis->checked > analysis->frames)
		append_count(text, analysis->checked - analysis->frames, "partial frame");
	return text;
}

const char *describe_verdict(const struct analysis *analysis, char text[TEXT_SIZE])
{
	*text = '\0';
	if (analysis->errors)
		append_count(text, analysis->errors, "error");
	else if (analysis_status(analysis) == CLI_FINE)
		append(text, "No errors");
	if (analysis->file_damage) {
		append_count(text, analysis->file_damage, "damaged place");
		append(text, " in the file");
	}
	if (analysis->warnings)
		append_count(text, analysis->warnings, "warning");
	if (analysis->interrupted || analysis->timed_out)
		append(text, "%s%s before the end, so the check is incomplete", *text ? ". " : "",
		       analysis->interrupted ? "Interrupted" : "The signal stopped");
	return text;
}

const char *describe_id(const struct sdi_stream_summary *stream, char text[TEXT_SIZE])
{
	const uint8_t *id = stream->payload_id;

	if (!stream->has_payload_id)
		return stream->lines ? "none" : "no signal";
	snprintf(text, TEXT_SIZE, "%02X %02X %02X %02X", id[0], id[1], id[2], id[3]);
	return text;
}

const char *describe_assumption(const struct sdi_stream_summary *stream)
{
	return stream->has_payload_id ? sdi_payload_id_assumption(stream->payload_id) : NULL;
}

const char *describe_audio(const struct sdi_stream_summary *stream, char text[TEXT_SIZE])
{
	uint32_t peak = 0, silent = 0;

	if (!stream->audio_channels)
		return "none";
	for (unsigned int i = 0; i < SDI_AUDIO_CHANNELS; i++) {
		peak = stream->audio_peak[i] > peak ? stream->audio_peak[i] : peak;
		silent |= (uint32_t)!stream->audio_peak[i] << i;
	}
	*text = '\0';
	append_mask(text, stream->audio_channels, "channel");
	if (stream->audio_rate)
		append(text, ", %g kHz%s", stream->audio_rate / 1000.0,
		       stream->audio_asynchronous ? " asynchronous" : "");
	if (!peak)
		append(text, ", silent");
	else
		append(text, ", peak %.1f dBFS", peak_dbfs(peak));
	if (peak && silent & stream->audio_channels)
		append_mask(text, silent & stream->audio_channels, "silent channel");
	return text;
}

const char *describe_packet_ids(uint8_t did, uint8_t sdid, char text[TEXT_SIZE])
{
	snprintf(text, TEXT_SIZE, "%02X", did);
	if (did < 0x80)
		append(text, "/%02X", sdid);
	append(text, " %s", sdi_packet_name(did, sdid) ?: "unknown");
	return text;
}

const char *describe_packets(const struct packet_kind *kind, char text[TEXT_SIZE])
{
	*text = '\0';
	append_count(text, kind->first.count, "packet");
	append_mask(text, kind->streams, "stream");
	append(text, ", first in the %c %s of line %u",
	       kind->first.channel == SDI_CHANNEL_Y ? 'Y' : 'C',
	       kind->first.space == SDI_SPACE_HANC ? "HANC" : "VANC", kind->first.line);
	return text;
}

const char *describe_division(const struct analysis *analysis)
{
	if (analysis->division == SDI_DIVISION_2SI)
		return "The picture looks like 2SI division.";
	if (analysis->division == SDI_DIVISION_SQUARE)
		return "The picture looks like square division.";
	if (sdi_format_height(analysis->formats[0]) == 2160)
		return "The picture does not show whether it is 2SI or square division.";
	return NULL;
}
