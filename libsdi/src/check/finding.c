// SPDX-License-Identifier: MIT
/* Putting a finding into words, and handing it over. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "check/checker.h"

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

void sdi_report(const struct sdi_walk *walk, const struct sdi_rule *rule, int word,
		const char *expected, const char *found, const char *fmt, ...)
{
	struct sdi_checker *checker = walk->checker;
	struct sdi_finding finding = {
		.kind = rule->kind,
		.clause = rule->clause,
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
