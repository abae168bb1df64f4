// SPDX-License-Identifier: MIT
/* Running the checker, and summing up what it finds across changes of format. */
#include <string.h>

#include "analyze.h"

unsigned int frame_stream(const struct stream_frame *frame, unsigned int plane)
{
	uint32_t mask = frame->info.streams ?: ~0u;

	while (plane--)
		mask &= mask - 1;
	return __builtin_ffs((int)mask);
}

bool frame_has_word(const struct stream_frame *frame, unsigned int plane, unsigned int line,
		    unsigned int word)
{
	const struct sdi_line_mark *mark =
		frame->marks ? &frame->marks->line[plane][line - 1] : NULL;

	return line <= sdi_frame_completion(frame->frame)->plane[plane].lines &&
	       (!mark || word - mark->missing_first >= mark->missing_count);
}

static struct group *find_group(struct analysis *analysis, const struct sdi_finding *finding)
{
	struct group *group = analysis->groups, *end = group + analysis->group_count;

	while (group < end && (group->first.severity != finding->severity ||
			       strcmp(group->first.kind, finding->kind) != 0))
		group++;
	if (group == analysis->groups + MAX_GROUPS)
		return group - 1;
	if (group == end) {
		group->first = *finding;
		analysis->group_count++;
	}
	return group;
}

void analysis_add(void *opaque, const struct sdi_finding *finding)
{
	struct analysis *analysis = opaque;
	struct group *group = find_group(analysis, finding);
	bool difference = !strcmp(finding->kind, DIFFERENCE);
	unsigned int kept = difference ? analysis->difference_count :
					 analysis->finding_count - analysis->difference_count;

	if (finding->severity == SDI_SEVERITY_ERROR)
		analysis->errors++;
	else
		analysis->warnings++;
	if (kept < MAX_FINDINGS || !group->count) {
		analysis->findings[analysis->finding_count++] = *finding;
		analysis->difference_count += difference;
	}
	if (analysis->recent_count < MAX_FRAME_FINDINGS)
		analysis->recent[analysis->recent_count++] = *finding;
	group->count++;
	group->last_frame = finding->frame;
	if (finding->stream > 0)
		group->streams |= 1u << (finding->stream - 1);
	if (analysis->print_all)
		print_finding(finding);
}

bool analysis_shows_difference(const struct analysis *analysis)
{
	return analysis->print_all || analysis->difference_count < MAX_FINDINGS ||
	       analysis->recent_count < MAX_FRAME_FINDINGS || !analysis->differing_words;
}

static void add_stream(struct sdi_stream_summary *total, const struct sdi_stream_summary *part)
{
	total->stream = part->stream;
	total->lines += part->lines;
	total->crcs += part->crcs;
	total->crc_errors += part->crc_errors;
	total->audio_samples += part->audio_samples;
	total->audio_channels |= part->audio_channels;
	total->audio_rate = total->audio_rate ?: part->audio_rate;
	total->audio_asynchronous |= part->audio_asynchronous;
	for (unsigned int i = 0; i < SDI_AUDIO_CHANNELS; i++)
		if (part->audio_peak[i] > total->audio_peak[i])
			total->audio_peak[i] = part->audio_peak[i];
	if (!total->has_payload_id) {
		total->has_payload_id = part->has_payload_id;
		memcpy(total->payload_id, part->payload_id, sizeof(total->payload_id));
	}
}

static void add_packets(struct analysis *analysis, const struct sdi_packet_summary *packets)
{
	struct packet_kind *kind = analysis->packets, *end = kind + analysis->packet_count;

	while (kind < end && (kind->first.did != packets->did || kind->first.sdid != packets->sdid))
		kind++;
	if (kind == analysis->packets + MAX_PACKET_KINDS)
		return;
	if (kind == end) {
		kind->first = *packets;
		analysis->packet_count++;
	} else {
		kind->first.count += packets->count;
	}
	kind->streams |= 1u << (packets->stream - 1);
}

void analysis_end(struct analysis *analysis)
{
	const struct sdi_packet_summary *packets;
	struct sdi_stream_summary summary;

	if (!analysis->checker)
		return;
	for (unsigned int i = 0; !sdi_checker_stream(analysis->checker, i, &summary); i++)
		if (!(analysis->config.absent_planes >> i & 1))
			add_stream(&analysis->streams[summary.stream - 1], &summary);
	for (unsigned int i = 0; (packets = sdi_checker_packets(analysis->checker, i)); i++)
		add_packets(analysis, packets);
	if (analysis->division < 0)
		analysis->division = sdi_checker_division(analysis->checker);
	sdi_checker_free(analysis->checker);
	analysis->checker = NULL;
}

static int follow_format(struct analysis *analysis, const struct stream_frame *frame)
{
	struct sdi_checker_config *config = &analysis->config;
	unsigned int i = 0;

	if (analysis->checker && config->format == frame->info.format &&
	    config->streams == frame->info.streams && config->division == frame->info.division)
		return 0;
	analysis_end(analysis);
	while (i < analysis->format_count && analysis->formats[i] != frame->info.format)
		i++;
	if (i == analysis->format_count && i < MAX_FORMATS)
		analysis->formats[analysis->format_count++] = frame->info.format;
	analysis->format_guessed |= frame->format_guessed;
	*config = (struct sdi_checker_config){
		.format = frame->info.format,
		.report = analysis_add,
		.opaque = analysis,
		.first_frame = analysis->checked,
		.division = frame->info.division,
		.streams = frame->info.streams,
		.absent_planes = frame->absent_planes,
	};
	return sdi_checker_new(config, &analysis->checker);
}

int analysis_check(struct analysis *analysis, const struct stream_frame *frame)
{
	analysis->recent_count = 0;
	if (follow_format(analysis, frame) ||
	    sdi_check(analysis->checker, frame->frame, frame->marks) < 0)
		return cli_fail_sdi();
	analysis->checked++;
	if (!frame->partial) {
		analysis->frames++;
		analysis->pictures += sdi_format_slots(frame->info.format) -
				      __builtin_popcount(frame->info.filler_slots);
	}
	return 0;
}

enum cli_status analysis_status(const struct analysis *analysis)
{
	if (analysis->interrupted)
		return CLI_UNABLE;
	return analysis->errors || analysis->file_damage || analysis->timed_out ? CLI_FAULT :
										  CLI_FINE;
}
