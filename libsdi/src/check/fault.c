// SPDX-License-Identifier: MIT
/* Faults as people type them, and what all their kinds share. */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check/fault.h"
#include "wire/multiplex.h"

#define MAX_COUNT 1000
#define DEFAULT_ACTIVE_WORD 100

static const struct sdi_fault_kind *kind_at(unsigned int index)
{
	const struct sdi_fault_kind *const tables[] = { sdi_line_faults, sdi_packet_faults };

	for (size_t i = 0; i < ARRAY_SIZE(tables); i++)
		for (const struct sdi_fault_kind *kind = tables[i]; kind->name; kind++)
			if (!index--)
				return kind;
	return NULL;
}

const char *sdi_fault_kind(unsigned int index, const char **help)
{
	const struct sdi_fault_kind *kind = kind_at(index);

	if (help)
		*help = kind ? kind->help : NULL;
	return kind ? kind->name : NULL;
}

/* Letter case, hyphens, underscores and spaces do not count. */
static bool same_word(const char *name, const char *text, size_t length)
{
	for (size_t i = 0; i < length; i++) {
		name += *name == '-';
		if (!strchr("-_ ", text[i]) && *name++ != tolower((unsigned char)text[i]))
			return false;
	}
	return !*name;
}

const struct sdi_fault_kind *sdi_fault_find(const char *name, size_t length)
{
	static const char *const aliases[][2] = {
		{ "ln", "line-number" },   { "vpid", "payload-id" }, { "dbn", "block-number" },
		{ "short", "short-line" }, { "long", "long-line" },
	};
	const struct sdi_fault_kind *kind;

	for (size_t i = 0; i < ARRAY_SIZE(aliases); i++) {
		if (same_word(aliases[i][0], name, length)) {
			name = aliases[i][1];
			length = strlen(name);
		}
	}
	for (unsigned int i = 0; (kind = kind_at(i)); i++)
		if (same_word(kind->name, name, length))
			return kind;
	return NULL;
}

static int unknown_kind(const char *name, size_t length)
{
	const struct sdi_fault_kind *kind;
	char list[448] = "";
	size_t used = 0;

	for (unsigned int i = 0; (kind = kind_at(i)) && used < sizeof(list); i++)
		used += snprintf(list + used, sizeof(list) - used, "%s%s", i ? ", " : "",
				 kind->name);
	return sdi_fail(-EINVAL, "there is no fault '%.*s'; there are %s",
			(int)(length < 32 ? length : 32), name, list);
}

static int parse_number(const char *key, const char *value, size_t length, int64_t least,
			int64_t most, int64_t *number)
{
	size_t digits = strspn(value, "0123456789");

	if (digits && digits <= 18 && digits + strspn(value + digits, " ") >= length) {
		*number = strtoll(value, NULL, 10);
		if (*number >= least && *number <= most)
			return 0;
	}
	return sdi_fail(-EINVAL,
			"a fault's %s is a number from %" PRId64 " to %" PRId64 ", not '%.*s'", key,
			least, most, (int)(length < 32 ? length : 32), value);
}

static int parse_setting(const char *key, size_t key_length, const char *value, size_t length,
			 struct sdi_fault *fault)
{
	const struct {
		const char *name;
		int32_t *field;
		int32_t least, most;
	} keys[] = {
		{ "stream", &fault->stream, 1, SDI_MAX_STREAMS },
		{ "cable", &fault->cable, 1, SDI_MAX_STREAMS },
		{ "data-stream", &fault->data_stream, 1, 2 * SDI_MAX_CABLE_PLANES },
		{ "line", &fault->line, 1, SDI_MAX_LINES },
		{ "word", &fault->word, 0, SDI_MAX_LINE_WORDS - 1 },
		{ "bit", &fault->bit, 0, 9 },
		{ "count", &fault->count, 1, MAX_COUNT },
	};
	int64_t number = 0;

	if (same_word("frame", key, key_length)) {
		fault->every_frame = same_word("all", value, length);
		return fault->every_frame ?
			       0 :
			       parse_number("frame", value, length, 0, UINT32_MAX, &fault->frame);
	}
	if (same_word("channel", key, key_length)) {
		fault->channel = same_word("c", value, length) ? SDI_CHANNEL_C : SDI_CHANNEL_Y;
		if (fault->channel == SDI_CHANNEL_C || same_word("y", value, length))
			return 0;
		return sdi_fail(-EINVAL, "a fault's channel is C or Y");
	}
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		if (same_word(keys[i].name, key, key_length)) {
			int err = parse_number(keys[i].name, value, length, keys[i].least,
					       keys[i].most, &number);

			*keys[i].field = (int32_t)number;
			return err;
		}
	}
	return sdi_fail(
		-EINVAL,
		"a fault has no '%.*s'; it takes stream, frame, line, word, channel, bit, count, cable and data-stream",
		(int)(key_length < 32 ? key_length : 32), key);
}

void sdi_fault_init(struct sdi_fault *fault, const char *kind)
{
	*fault = (struct sdi_fault){
		.kind = kind,
		.frame = SDI_NOWHERE,
		.stream = SDI_NOWHERE,
		.line = SDI_NOWHERE,
		.word = SDI_NOWHERE,
		.channel = SDI_NOWHERE,
		.bit = SDI_NOWHERE,
		.count = SDI_NOWHERE,
		.cable = SDI_NOWHERE,
		.data_stream = SDI_NOWHERE,
	};
}

int sdi_fault_parse(const char *text, struct sdi_fault *out)
{
	size_t length = strcspn(text, ":,");
	const struct sdi_fault_kind *kind = sdi_fault_find(text, length);
	struct sdi_fault fault;

	if (!kind)
		return unknown_kind(text, length);
	sdi_fault_init(&fault, kind->name);
	for (text += length; text[0] && text[1]; text += length) {
		const char *key = text + 1;
		size_t key_length = strcspn(key, "=,");
		int err;

		if (key[key_length] != '=')
			return sdi_fail(-EINVAL,
					"a fault is written as %s:stream=3,frame=1,line=42",
					kind->name);
		text = key + key_length + 1;
		text += strspn(text, " ");
		length = strcspn(text, ",");
		err = parse_setting(key, key_length, text, length, &fault);
		if (err)
			return err;
	}
	*out = fault;
	return 0;
}

static int find_plane_on_cable(struct sdi_target *target)
{
	const struct sdi_fault *fault = target->fault;
	const struct sdi_format *format = target->format;
	unsigned int cables = sdi_format_cables(format), planes = sdi_format_cable_planes(format);
	unsigned int cable = fault->cable > 0 ? fault->cable - 1 : 0;
	unsigned int data_stream = fault->data_stream > 0 ? fault->data_stream - 1 : 0;

	if (fault->stream >= 0 || (fault->data_stream > 0 && fault->channel >= 0))
		return sdi_fail(
			-EINVAL,
			"place a fault by stream and channel, or by cable and data-stream, not by both");
	if (cable >= cables || data_stream >= 2 * planes)
		return sdi_fail(
			-EINVAL,
			"the fault lies outside %s, which has %u cable%s of %u data streams",
			format->name, cables, cables == 1 ? "" : "s", 2 * planes);
	target->plane = cable * planes + data_stream / 2;
	return 0;
}

static int find_plane(struct sdi_target *target, uint32_t streams)
{
	const struct sdi_format *format = target->format;
	int stream = target->fault->stream;

	target->placed = stream >= 0 || target->fault->cable > 0 || target->fault->data_stream > 0;
	if (target->fault->cable > 0 || target->fault->data_stream > 0)
		return find_plane_on_cable(target);
	for (target->plane = 0; target->plane < format->streams; target->plane++)
		if (stream < 0 || (int)sdi_stream_number(streams, target->plane) == stream)
			return 0;
	return sdi_fail(-EINVAL, "the fault is for stream %d, which %s does not use%s", stream,
			format->name, streams ? " here" : "");
}

/* Fill in the defaults, and check the place against the format. */
static int aim(const struct sdi_fault_kind *kind, struct sdi_target *target, uint32_t streams)
{
	const struct sdi_fault *fault = target->fault;
	const struct sdi_raster *raster = &target->format->raster;
	int err = sdi_check_zero(fault->unused, sizeof(fault->unused), "the fault");

	err = err ?: sdi_check_stream_mask(target->format, streams);
	err = err ?: find_plane(target, streams);
	if (err)
		return err;
	target->line = fault->line < 0 ? SDI_FAULT_LINE : fault->line;
	target->word = fault->word < 0 ? sdi_raster_active_word(raster) + DEFAULT_ACTIVE_WORD :
					 (unsigned int)fault->word;
	if (fault->channel >= 0)
		target->word = (target->word & ~1u) | (fault->channel == SDI_CHANNEL_Y);
	if (fault->data_stream > 0)
		target->word = (target->word & ~1u) | fault->data_stream % 2;
	if (kind->flags & SDI_FAULT_WHOLE_CABLE)
		target->plane -= target->plane % sdi_format_cable_planes(target->format);
	target->bit = fault->bit < 0 ? kind->bit : (unsigned int)fault->bit;
	target->count = fault->count < 1 ? kind->count : (unsigned int)fault->count;
	if (!target->line || target->line > raster->lines || target->word >= raster->line_words)
		return sdi_fail(
			-EINVAL,
			"the fault lies outside %s, which has lines 1 to %u and words 0 to %u",
			target->format->name, raster->lines, raster->line_words - 1);
	if (target->bit > 9 || target->count > MAX_COUNT)
		return sdi_fail(-EINVAL, "a fault's bit is 9 at most, and its count %d", MAX_COUNT);
	if (kind->flags & SDI_FAULT_SEVERAL_STREAMS && target->format->streams == 1)
		return sdi_fail(-EINVAL, "the fault %s needs several streams, and %s has one",
				kind->name, target->format->name);
	err = kind->aim ? kind->aim(target) : 0;
	if (!err && kind->flags & SDI_FAULT_FILES_ONLY && !target->marks)
		return sdi_fail(-ENOTSUP,
				"a card cannot send the fault %s; sdi-convert can put it in a file",
				kind->name);
	return err;
}

static int find_kind(const struct sdi_fault *fault, const struct sdi_fault_kind **kind)
{
	const char *name = fault->kind ?: "";

	*kind = sdi_fault_find(name, strlen(name));
	return *kind ? 0 : unknown_kind(name, strlen(name));
}

int sdi_fault_check(const struct sdi_fault *fault, const struct sdi_format *format,
		    uint32_t streams)
{
	struct sdi_target target = { .fault = fault, .format = format };
	const struct sdi_fault_kind *kind;
	int err = find_kind(fault, &kind);

	return kind ? aim(kind, &target, streams) : err;
}

int sdi_fault_apply(const struct sdi_fault *fault, const struct sdi_format *format,
		    uint32_t streams, struct sdi_frame *frame, uint64_t number,
		    struct sdi_marks *marks)
{
	struct sdi_target target = { fault, format, .frame = frame, .marks = marks };
	const struct sdi_fault_kind *kind;
	int err = find_kind(fault, &kind);

	if (!kind)
		return err;
	err = aim(kind, &target, streams);
	err = err ?: sdi_frame_check_format(frame, format);
	if (err)
		return err;
	if (!fault->every_frame && number != (uint64_t)(fault->frame < 0 ? 0 : fault->frame))
		return 0;
	frame->blanking_cached = false;
	return kind->apply(&target) ?: 1;
}
