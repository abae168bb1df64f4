// SPDX-License-Identifier: MIT
/* The report as JSON. */
#include "analyze.h"

static void add_place(struct json_object *to, const char *key, int64_t number)
{
	if (number == SDI_NOWHERE)
		json_add_null(to, key);
	else
		json_add_int(to, key, number);
}

static void add_mask(struct json_object *to, const char *key, uint32_t mask)
{
	struct json_object *list = json_add_array(to, key);

	for (; mask; mask &= mask - 1)
		json_add_int(list, NULL, __builtin_ffs((int)mask));
}

static void add_cable(struct json_object *to, const struct sdi_finding *finding)
{
	int mask = (int)finding->data_streams;

	add_place(to, "cable", finding->cable);
	add_place(to, "data_stream", mask & (mask - 1) ? SDI_NOWHERE : __builtin_ffs(mask));
	add_mask(to, "data_streams", mask);
	add_place(to, "cable_word", finding->cable_word);
}

static void add_finding(struct json_object *to, const struct sdi_finding *finding)
{
	json_add_text(to, "kind", finding->kind);
	json_add_text(to, "severity", severity_name(finding->severity));
	add_place(to, "stream", finding->stream);
	if (finding->cable > 0)
		add_cable(to, finding);
	add_place(to, "frame", finding->frame);
	add_place(to, "line", finding->line);
	json_add_text(to, "channel", finding->word < 0 ? NULL : finding->word % 2 ? "Y" : "C");
	add_place(to, "word", finding->word);
	json_add_text(to, "expected", *finding->expected ? finding->expected : NULL);
	json_add_text(to, "found", *finding->found ? finding->found : NULL);
	json_add_text(to, "clause", finding->clause);
	json_add_text(to, "message", finding->message);
}

static void add_audio(struct json_object *to, const struct sdi_stream_summary *stream)
{
	struct json_object *peaks;

	add_mask(to, "channels", stream->audio_channels);
	json_add_uint(to, "samples", stream->audio_samples);
	add_place(to, "rate", stream->audio_rate ? (int64_t)stream->audio_rate : SDI_NOWHERE);
	json_add_bool(to, "asynchronous", stream->audio_asynchronous);
	peaks = json_add_array(to, "peak_dbfs");
	for (unsigned int i = 0; i < SDI_AUDIO_CHANNELS; i++) {
		if (!(stream->audio_channels >> i & 1))
			continue;
		if (stream->audio_peak[i])
			json_add_real(peaks, NULL, peak_dbfs(stream->audio_peak[i]), 1);
		else
			json_add_null(peaks, NULL);
	}
}

static void add_stream(struct json_object *to, const struct sdi_stream_summary *stream)
{
	const uint8_t *id = stream->payload_id;
	char text[9];

	snprintf(text, sizeof(text), "%02x%02x%02x%02x", id[0], id[1], id[2], id[3]);
	json_add_uint(to, "stream", stream->stream);
	json_add_uint(to, "lines", stream->lines);
	json_add_uint(to, "crcs_checked", stream->crcs);
	json_add_uint(to, "crc_errors", stream->crc_errors);
	json_add_text(to, "payload_id", stream->has_payload_id ? text : NULL);
	json_add_text(to, "payload_id_assumption", describe_assumption(stream));
	if (stream->audio_samples)
		add_audio(json_add_object(to, "audio"), stream);
	else
		json_add_null(to, "audio");
}

static void add_packets(struct json_object *to, const struct packet_kind *kind)
{
	const struct sdi_packet_summary *first = &kind->first;

	json_add_uint(to, "did", first->did);
	add_place(to, "sdid", first->did < 0x80 ? first->sdid : SDI_NOWHERE);
	json_add_text(to, "name", sdi_packet_name(first->did, first->sdid));
	json_add_uint(to, "count", first->count);
	add_mask(to, "streams", kind->streams);
	json_add_uint(to, "line", first->line);
	json_add_text(to, "space", first->space == SDI_SPACE_HANC ? "HANC" : "VANC");
	json_add_text(to, "channel", first->channel == SDI_CHANNEL_Y ? "Y" : "C");
}

static void add_group(struct json_object *to, const struct group *group)
{
	json_add_text(to, "kind", group->first.kind);
	json_add_text(to, "severity", severity_name(group->first.severity));
	json_add_uint(to, "count", group->count);
	add_mask(to, "streams", group->streams);
	json_add_int(to, "first_frame", group->first.frame);
	json_add_int(to, "last_frame", group->last_frame);
}

static void add_totals(struct json_object *result, const struct analysis *analysis)
{
	static const char *const divisions[] = { "2si", "square" };
	struct json_object *list;

	json_add_text(result, "input", analysis->name);
	json_add_text(result, "format",
		      analysis->format_count ? sdi_format_name(analysis->formats[0]) : NULL);
	json_add_bool(result, "format_assumed", analysis->format_guessed);
	list = json_add_array(result, "formats");
	for (unsigned int i = 0; i < analysis->format_count; i++)
		json_add_text(list, NULL, sdi_format_name(analysis->formats[i]));
	json_add_text(result, "division",
		      analysis->division < 0 ? NULL : divisions[analysis->division]);
	json_add_uint(result, "frames", analysis->frames);
	json_add_uint(result, "pictures", analysis->pictures);
	json_add_uint(result, "partial_frames", analysis->checked - analysis->frames);
	json_add_uint(result, "errors", analysis->errors);
	json_add_uint(result, "warnings", analysis->warnings);
	json_add_uint(result, "file_damage", analysis->file_damage);
	json_add_bool(result, "interrupted", analysis->interrupted);
	json_add_bool(result, "timed_out", analysis->timed_out);
	if (analysis->compared) {
		json_add_uint(result, "compared_frames", analysis->compared);
		json_add_uint(result, "compared_words", analysis->compared_words);
		json_add_uint(result, "differing_words", analysis->differing_words);
		json_add_uint(result, "ignored_words", analysis->ignored_words);
	}
}

void add_result(struct json_object *result, const struct analysis *analysis)
{
	struct json_object *list;

	add_totals(result, analysis);
	list = json_add_array(result, "streams");
	for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++)
		if (analysis->streams[i].stream)
			add_stream(json_add_object(list, NULL), &analysis->streams[i]);
	list = json_add_array(result, "packets");
	for (unsigned int i = 0; i < analysis->packet_count; i++)
		add_packets(json_add_object(list, NULL), &analysis->packets[i]);
	list = json_add_array(result, "summary");
	for (unsigned int i = 0; i < analysis->group_count; i++)
		add_group(json_add_object(list, NULL), &analysis->groups[i]);
	list = json_add_array(result, "findings");
	for (unsigned int i = 0; i < analysis->finding_count; i++)
		add_finding(json_add_object(list, NULL), &analysis->findings[i]);
	json_add_uint(result, "findings_omitted",
		      analysis->errors + analysis->warnings - analysis->finding_count);
}
