// SPDX-License-Identifier: MIT
/* The loop from a source to a sink, and the account of it. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/time.h>

#include "lib/cli/filename.h"
#include "lib/pipeline/sink.h"

static struct json_object *files_written;

void *sink_new(size_t size, int (*write)(struct sink *, struct item *),
	       int (*close)(struct sink *, bool))
{
	struct sink *sink = calloc(1, size);

	if (!sink) {
		cli_note("out of memory");
		return NULL;
	}
	*sink = (struct sink){ .write = write, .close = close, .room = UINT16_MAX };
	return sink;
}

static void show_progress(const struct outcome *outcome, int64_t start_us)
{
	uint64_t seconds =
		(uint64_t)((double)outcome->pictures / av_q2d(format_rate(outcome->format)));

	cli_progress(
		"%s  %" PRIu64 ":%02u:%02u  picture %" PRIu64 "  %.1f/s",
		sdi_format_name(outcome->format), seconds / 3600, (unsigned int)(seconds / 60 % 60),
		(unsigned int)(seconds % 60), outcome->pictures,
		(double)outcome->pictures * 1e6 / (double)(av_gettime_relative() - start_us + 1));
}

/* After Ctrl-C the source stops, but what it has read already is still written. */
int pump(struct source *source, struct sink *sink, struct outcome *outcome)
{
	int64_t start_us = av_gettime_relative();
	int ret = source && sink ? 1 : -1;

	*outcome = (struct outcome){ 0 };
	while (ret > 0) {
		struct item item = { 0 };

		ret = source->read(source, &item);
		if (ret > 0) {
			ret = sink->write(sink, &item);
			outcome->sink_ended = !ret;
		}
		if (ret > 0) {
			outcome->format = item.format;
			outcome->pictures += item_pictures(&item);
			show_progress(outcome, start_us);
		}
		item_clear(&item);
	}
	source_close(source);
	if (sink && sink->close(sink, ret < 0) < 0)
		ret = -1;
	cli_progress_end();
	return ret;
}

int damage_status(void)
{
	bool harm = damage.crc_errors || damage.lost || damage.damaged || damage.bad_packets ||
		    damage.skipped || damage.no_signal || damage.cut_short;

	return harm ? CLI_FAULT : CLI_FINE;
}

int report_add_file(const char *path)
{
	if (!files_written)
		files_written = json_object_new_array();
	if (!files_written)
		return fail_memory();
	json_add_text(files_written, NULL, path);
	return 0;
}

static void add_checked(struct json_object *to, const char *key, uint64_t count)
{
	if (damage.unchecked)
		json_add_null(to, key);
	else
		json_add_uint(to, key, count);
}

static void print_json(FILE *to, const struct outcome *outcome)
{
	struct json_object *result = json_object_new_object(), *causes;

	json_add_text(result, "format", outcome->format ? sdi_format_name(outcome->format) : NULL);
	json_add_uint(result, "pictures", outcome->pictures);
	json_object_object_add(result, "files",
			       files_written ? json_object_get(files_written) :
					       json_object_new_array());
	add_checked(result, "crc_errors", damage.crc_errors);
	add_checked(result, "damaged", damage.damaged);
	add_checked(result, "bad_packets", damage.bad_packets);
	add_checked(result, "lost", damage.lost);
	causes = json_add_object(result, "lost_by_cause");
	json_add_uint(causes, "no_signal", damage.lost_by_cause[SDI_LOSS_SIGNAL]);
	json_add_uint(causes, "format_change", damage.lost_by_cause[SDI_LOSS_FORMAT]);
	json_add_uint(causes, "overrun", damage.lost_by_cause[SDI_LOSS_OVERRUN]);
	json_add_uint(causes, "card_fault", damage.lost_by_cause[SDI_LOSS_CARD]);
	fprintf(to, "%s\n", json_object_to_json_string_ext(result, JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(result);
}

void report_count(FILE *to, const char *what, uint64_t count)
{
	if (count)
		fprintf(to, "; %s: %" PRIu64, what, count);
}

static void print_text(FILE *to, const char *verb, const struct outcome *outcome)
{
	size_t files = json_object_array_length(files_written);

	fprintf(to, "%s %" PRIu64 " picture%s of %s to ", verb, outcome->pictures,
		outcome->pictures == 1 ? "" : "s", sdi_format_name(outcome->format));
	cli_put_text(to, json_object_get_string(json_object_array_get_idx(files_written, 0)));
	if (files > 1)
		fprintf(to, " and %zu more", files - 1);
	report_count(to, "lost", damage.lost);
	report_count(to, "damaged", damage.damaged);
	report_count(to, "CRC errors", damage.crc_errors);
	report_count(to, "bad packets", damage.bad_packets);
	fputc('\n', to);
}

int report_files(const char *verb, const char *name, const struct outcome *outcome)
{
	FILE *to = name_is_standard(name) ? stderr : stdout;

	if (settings.json)
		print_json(to, outcome);
	else if (outcome->pictures)
		print_text(to, verb, outcome);
	json_object_put(files_written);
	files_written = NULL;
	if (!outcome->pictures && !outcome->sink_ended && !damage.no_signal)
		return cli_fail("stopped before the first picture, so nothing was written");
	return damage_status();
}
