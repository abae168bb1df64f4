// SPDX-License-Identifier: MIT
/* The loop from a source to a sink, and the account of a run. */
#include <inttypes.h>
#include <string.h>

#include "lib/cli/json.h"
#include "lib/cli/signals.h"
#include "lib/pipeline/transfer.h"

static void show_progress(tool_note_fn *progress, const struct outcome *outcome, double elapsed)
{
	struct sdi_rate rate = sdi_format_rate(outcome->format);
	uint64_t seconds = outcome->pictures * rate.den / rate.num;

	tool_note(progress, "%s  %" PRIu64 ":%02u:%02u  picture %" PRIu64 "  %.1f/s",
		  sdi_format_name(outcome->format), seconds / 3600,
		  (unsigned int)(seconds / 60 % 60), (unsigned int)(seconds % 60),
		  outcome->pictures, (double)outcome->pictures / elapsed);
}

/* After a signal the source stops. What it has read is still written, until the stop is overdue. */
int transfer(struct source *source, struct sink *sink, tool_note_fn *progress,
	     struct outcome *outcome)
{
	double start = seconds_now();
	int ret;

	do {
		struct item item = { 0 };

		ret = source->read(source, &item);
		if (ret > 0 && outcome->pictures && cli_stop_overdue()) {
			source_note(source->context,
				    "stopped with pictures still waiting, which are left out");
			ret = 0;
		}
		if (ret > 0) {
			ret = sink->write(sink, &item);
			outcome->sink_ended = !ret;
		}
		if (ret > 0) {
			outcome->format = item.format;
			outcome->pictures += item_pictures(&item);
			show_progress(progress, outcome, seconds_now() - start);
		}
		item_clear(&item);
	} while (ret > 0);
	return ret;
}

int transfer_end(struct source *source, struct sink *sink, int result)
{
	char first[TOOL_MESSAGE_SIZE];
	int ret;

	snprintf(first, sizeof(first), "%s", tool_error());
	source_close(source);
	ret = sink ? sink->close(sink, result < 0) : 0;
	return result < 0 ? tool_fail(result, "%s", first) : ret;
}

bool damage_any(const struct damage *damage)
{
	return damage->crc_errors || damage->lost || damage->damaged || damage->bad_packets ||
	       damage->skipped || damage->no_signal || damage->cut_short;
}

static void add_checked(struct json_object *to, const char *key, uint64_t count, bool unchecked)
{
	if (unchecked && !count)
		json_add_null(to, key);
	else
		json_add_uint(to, key, count);
}

struct json_object *report_json(const struct outcome *outcome, const struct damage *damage,
				const struct sink_context *sinks)
{
	struct json_object *result = json_object_new_object(), *causes;

	json_add_text(result, "format", outcome->format ? sdi_format_name(outcome->format) : NULL);
	json_add_uint(result, "pictures", outcome->pictures);
	json_object_object_add(result, "files", json_object_get(sinks->files));
	add_checked(result, "crc_errors", damage->crc_errors, damage->unchecked);
	add_checked(result, "damaged", damage->damaged, damage->unchecked);
	add_checked(result, "bad_packets", damage->bad_packets, damage->unchecked);
	add_checked(result, "lost", damage->lost, damage->unchecked);
	causes = json_add_object(result, "lost_by_cause");
	json_add_uint(causes, "no_signal", damage->lost_by_cause[SDI_LOSS_SIGNAL]);
	json_add_uint(causes, "format_change", damage->lost_by_cause[SDI_LOSS_FORMAT]);
	json_add_uint(causes, "overrun", damage->lost_by_cause[SDI_LOSS_OVERRUN]);
	json_add_uint(causes, "card_fault", damage->lost_by_cause[SDI_LOSS_CARD]);
	dropped_to_json(sinks->common->dropped, result);
	return result;
}

void report_count(char line[TOOL_MESSAGE_SIZE], const char *what, uint64_t count)
{
	if (count)
		line_append(line, "; %s: %" PRIu64, what, count);
}

char *report_line(const char *verb, const struct outcome *outcome, const struct damage *damage,
		  const struct sink_context *sinks, char line[TOOL_MESSAGE_SIZE])
{
	struct json_object *files = sinks->files;

	snprintf(line, TOOL_MESSAGE_SIZE, "%s %" PRIu64 " picture%s of %s to %s", verb,
		 outcome->pictures, outcome->pictures == 1 ? "" : "s",
		 sdi_format_name(outcome->format),
		 json_object_get_string(json_object_array_get_idx(files, 0)));
	if (json_object_array_length(files) > 1)
		line_append(line, " and %zu more", json_object_array_length(files) - 1);
	report_count(line, "lost", damage->lost);
	report_count(line, "damaged", damage->damaged);
	report_count(line, "CRC errors", damage->crc_errors);
	report_count(line, "bad packets", damage->bad_packets);
	dropped_to_line(sinks->common->dropped, line);
	return line;
}

int report_verdict(const struct outcome *outcome, const struct damage *damage,
		   const struct sink_context *sinks)
{
	if (!outcome->pictures && !outcome->sink_ended && !damage->no_signal)
		return tool_fail(-EINTR,
				 "stopped before the first picture, so nothing was written");
	if (sinks->abandoned)
		return tool_fail(
			-EINTR,
			"stopped before the encoder had finished, so the output lacks its last pictures");
	return damage_any(damage) || sinks->cut_short;
}
