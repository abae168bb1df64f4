// SPDX-License-Identifier: MIT
/* Putting a finding into words, and handing it over. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "check/checker.h"
#include "wire/multiplex.h"

unsigned int sdi_stream_number(uint32_t mask, unsigned int plane)
{
	if (!mask)
		return plane + 1;
	while (plane--)
		mask &= mask - 1;
	return __builtin_ffs((int)mask);
}

int sdi_check_stream_mask(const struct sdi_format *format, uint32_t mask)
{
	if (mask >> SDI_MAX_STREAMS || (mask && __builtin_popcount(mask) != (int)format->streams))
		return sdi_fail(-EINVAL, "%s has %u streams, which the mask %#x does not name",
				format->name, format->streams, mask);
	return 0;
}

void sdi_finding_set_cable(struct sdi_finding *finding, const struct sdi_format *format, int plane)
{
	int planes = (int)sdi_format_cable_planes(format), word = finding->word;

	finding->cable = finding->cable_word = SDI_NOWHERE;
	finding->data_streams = 0;
	if (plane < 0 || format->interface == SDI_INTERFACE_1G5)
		return;
	finding->cable = plane / planes + 1;
	finding->data_streams = (word < 0 ? 3u : word % 2 ? 1u : 2u) << 2 * (plane % planes);
	if (word >= 0)
		finding->cable_word = (int32_t)sdi_cable_word(planes, plane % planes, word);
}

/* What ST 435-1 says of payload IDs and filler, each newer interface's own standard says too. */
static const char *clause_of(const struct sdi_rule *rule, const struct sdi_format *format)
{
	static const char *const standards[SDI_INTERFACES] = {
		[SDI_INTERFACE_3G_A] = "ST 425-1",	[SDI_INTERFACE_3G_B] = "ST 425-1",
		[SDI_INTERFACE_6G] = "ST 2081-10",	[SDI_INTERFACE_DUAL_3G] = "ST 425-3",
		[SDI_INTERFACE_12G] = "ST 2082-10",	[SDI_INTERFACE_QUAD_3G_A] = "ST 425-5",
		[SDI_INTERFACE_QUAD_3G_B] = "ST 425-5",
	};
	bool of_interface = rule->clause && (strstr(rule->clause, "ST 435-1") ||
					     !strcmp(rule->clause, SDI_CLAUSE_INTERFACE));

	return of_interface && standards[format->interface] ? standards[format->interface] :
							      rule->clause;
}

void sdi_report(const struct sdi_walk *walk, const struct sdi_rule *rule, int word,
		const char *expected, const char *found, const char *fmt, ...)
{
	struct sdi_checker *checker = walk->checker;
	struct sdi_finding finding = {
		.kind = rule->kind,
		.clause = clause_of(rule, checker->format),
		.severity = rule->severity,
		.frame = checker->number,
		.stream = walk->plane < 0 ? SDI_NOWHERE : (int32_t)walk->state->summary.stream,
		.line = walk->line ? (int32_t)walk->line : SDI_NOWHERE,
		.word = word,
	};
	va_list args;
	size_t used;

	checker->errors += rule->severity == SDI_SEVERITY_ERROR;
	if (!checker->config.report)
		return;
	sdi_finding_set_cable(&finding, checker->format, walk->plane);
	if (finding.cable > 0 && walk->data_streams)
		finding.data_streams = walk->data_streams;
	va_start(args, fmt);
	vsnprintf(finding.message, sizeof(finding.message), fmt, args);
	va_end(args);
	if (expected && found) {
		used = strlen(finding.message);
		snprintf(finding.message + used, sizeof(finding.message) - used,
			 ": expected %s, found %s", expected, found);
		snprintf(finding.expected, sizeof(finding.expected), "%s", expected);
		snprintf(finding.found, sizeof(finding.found), "%s", found);
	}
	checker->config.report(checker->config.opaque, &finding);
}

void sdi_report_word(const struct sdi_walk *walk, const struct sdi_rule *rule, unsigned int word,
		     uint16_t expected, uint16_t found, const char *what)
{
	char expected_text[8], found_text[8];

	snprintf(expected_text, sizeof(expected_text), "%03X", expected);
	snprintf(found_text, sizeof(found_text), "%03X", found);
	sdi_report(walk, rule, (int)word, expected_text, found_text, "%s", what);
}
