// SPDX-License-Identifier: MIT
/* The report for a terminal. */
#include <inttypes.h>
#include <string.h>

#include "analyze.h"

#define SHOWN_PACKET_KINDS 8
#define SHOWN_GROUPS 8
#define SHOWN_DIFFERENCES 20

static void print_message(const struct sdi_finding *finding)
{
	fputs(finding->message, stdout);
	if (finding->clause)
		printf(" (%s)", finding->clause);
	putchar('\n');
}

void print_finding(const struct sdi_finding *finding)
{
	char text[TEXT_SIZE];

	/* Each further write to a stalled pipe would delay a stop. */
	if (ferror(stdout))
		return;
	printf("%s %s: %s: ", severity_name(finding->severity), finding->kind,
	       describe_place(finding, text));
	print_message(finding);
}

static void print_heading(const struct analysis *analysis)
{
	const char *division = describe_division(analysis);
	char text[TEXT_SIZE];

	cli_put_text(stdout, analysis->name);
	for (unsigned int i = 0; i < analysis->format_count; i++)
		printf("%s%s", i ? ", then " : ": ", sdi_format_name(analysis->formats[i]));
	printf("%s, %s\n", analysis->format_guessed ? " (assumed)" : "",
	       describe_extent(analysis, text));
	if (division)
		puts(division);
}

static void print_streams(const struct analysis *analysis)
{
	char id[TEXT_SIZE], audio[TEXT_SIZE];

	printf("\nStream  Payload ID   CRCs checked  CRC errors  Audio\n");
	for (const struct sdi_stream_summary *stream = analysis->streams;
	     stream < analysis->streams + SDI_MAX_STREAMS; stream++)
		if (stream->stream)
			printf("%6u  %-11s  %12" PRIu64 "  %10" PRIu64 "  %s\n", stream->stream,
			       describe_id(stream, id), stream->crcs, stream->crc_errors,
			       describe_audio(stream, audio));
	for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++)
		if (describe_assumption(&analysis->streams[i]))
			printf("Stream %u: %s.\n", analysis->streams[i].stream,
			       describe_assumption(&analysis->streams[i]));
}

static void print_packets(const struct analysis *analysis)
{
	char ids[TEXT_SIZE], text[TEXT_SIZE];

	if (analysis->packet_count)
		putchar('\n');
	for (unsigned int i = 0; i < analysis->packet_count && i < SHOWN_PACKET_KINDS; i++) {
		const struct packet_kind *kind = &analysis->packets[i];

		printf("%-24s %s\n", describe_packet_ids(kind->first.did, kind->first.sdid, ids),
		       describe_packets(kind, text));
	}
	if (analysis->packet_count > SHOWN_PACKET_KINDS)
		printf("and %u more kinds of packet, which --json lists\n",
		       analysis->packet_count - SHOWN_PACKET_KINDS);
}

static void print_group(const struct group *group)
{
	char text[TEXT_SIZE];

	printf("%s %s: ", severity_name(group->first.severity), group->first.kind);
	if (group->count > 1)
		printf("%s; first at ", describe_group(group, text));
	printf("%s\n    ", describe_place(&group->first, text));
	print_message(&group->first);
}

static void print_groups(const struct analysis *analysis)
{
	unsigned int shown = 0;

	if (analysis->group_count)
		putchar('\n');
	for (int severity = SDI_SEVERITY_ERROR; severity >= SDI_SEVERITY_WARNING; severity--)
		for (unsigned int i = 0; i < analysis->group_count; i++)
			if ((int)analysis->groups[i].first.severity == severity &&
			    shown++ < SHOWN_GROUPS)
				print_group(&analysis->groups[i]);
	if (shown > SHOWN_GROUPS)
		printf("and %u more kinds of finding, which --all lists\n", shown - SHOWN_GROUPS);
}

static void print_differences(const struct analysis *analysis)
{
	unsigned int shown = 0;
	char text[TEXT_SIZE];

	for (unsigned int i = 0; i < analysis->finding_count && shown < SHOWN_DIFFERENCES; i++) {
		const struct sdi_finding *finding = &analysis->findings[i];

		if (strcmp(finding->kind, DIFFERENCE) != 0 || !*finding->found)
			continue;
		printf("    %s: ", describe_place(finding, text));
		print_message(finding);
		shown++;
	}
	if (analysis->differing_words > shown)
		printf("    and %" PRIu64 " more; --json lists the first %d, and --all every one\n",
		       analysis->differing_words - shown, MAX_FINDINGS);
}

static void print_comparison(const struct analysis *analysis)
{
	printf("Compared %" PRIu64 " frame%s with the reference: %" PRIu64 " word%s.\n",
	       analysis->compared, analysis->compared == 1 ? "" : "s", analysis->differing_words,
	       analysis->differing_words == 1 ? " differs" : "s differ");
	if (analysis->differing_words > 1 && !analysis->print_all)
		print_differences(analysis);
	printf("Words compared: %" PRIu64, analysis->compared_words);
	if (analysis->ignored_words)
		printf("; differences that --ignore leaves out: %" PRIu64, analysis->ignored_words);
	puts(".");
}

void print_report(const struct analysis *analysis)
{
	char text[TEXT_SIZE];

	print_heading(analysis);
	print_streams(analysis);
	print_packets(analysis);
	print_groups(analysis);
	putchar('\n');
	if (analysis->compared)
		print_comparison(analysis);
	printf("%s.\n", describe_verdict(analysis, text));
}
