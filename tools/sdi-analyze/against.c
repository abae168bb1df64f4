// SPDX-License-Identifier: MIT
/* --against: the words that differ from a reference, and those that cannot be compared. */
#include <inttypes.h>
#include <string.h>

#include "analyze.h"
#include "check/checker.h"

struct comparison {
	struct reference *reference;
	struct analysis *analysis;
	const struct stream_frame *frame, *other;
};

int parse_ignore(const struct cli_option *option, const char *text)
{
	static const char *const names[] = { "start-crc", "hanc", "vanc" };
	unsigned int *ignored = option->target;

	for (const char *at = text;; at++) {
		size_t length = strcspn(at, ","), i = 0;

		while (i < ARRAY_SIZE(names) &&
		       (strlen(names[i]) != length || strncasecmp(at, names[i], length) != 0))
			i++;
		if (i == ARRAY_SIZE(names))
			return cli_bad_value(option, text, "a list of start-crc, hanc and vanc");
		*ignored |= 1u << i;
		at += length;
		if (!*at)
			return 0;
	}
}

static struct sdi_finding new_finding(enum sdi_severity severity, uint64_t frame)
{
	return (struct sdi_finding){
		.kind = DIFFERENCE,
		.frame = (int64_t)frame,
		.severity = severity,
		.stream = SDI_NOWHERE,
		.line = SDI_NOWHERE,
		.word = SDI_NOWHERE,
		.cable = SDI_NOWHERE,
		.cable_word = SDI_NOWHERE,
	};
}

static struct sdi_finding word_finding(const struct comparison *c, enum sdi_severity severity,
				       unsigned int plane, unsigned int line, unsigned int word)
{
	struct sdi_finding finding = new_finding(severity, c->analysis->compared);

	finding.stream = (int32_t)frame_stream(c->frame, plane);
	finding.line = (int32_t)line;
	finding.word = (int32_t)word;
	sdi_finding_set_cable(&finding, c->frame->info.format, (int)plane);
	return finding;
}

static void describe_word(const struct comparison *c, unsigned int plane, unsigned int line,
			  unsigned int word, char text[TEXT_SIZE])
{
	const struct sdi_format *format = c->frame->info.format;
	unsigned int sav = sdi_raster_sav_word(&format->raster);
	enum sdi_division division = c->frame->info.division;
	struct sdi_sample_place place;
	const char *part;

	if (!c->frame->division_known && c->other->division_known)
		division = c->other->info.division;
	if (!sdi_locate_word(format, division, plane, line, word, &place)) {
		snprintf(text, TEXT_SIZE, "%s of pixel x=%u y=%u in picture %" PRIu64,
			 place.component, place.x, place.y,
			 c->analysis->compared * sdi_format_slots(format) + place.slot);
		return;
	}
	if (word < SDI_WORD_CRC)
		part = word < SDI_WORD_LN ? "EAV" : "line number";
	else if (word < sav)
		part = word < SDI_WORD_HANC ? "CRC" : "HANC";
	else
		part = word < sav + SDI_TRS_WORDS ? "SAV" : "VANC";
	snprintf(text, TEXT_SIZE, "a word of the %s", part);
}

static void report(const struct comparison *c, unsigned int plane, unsigned int line,
		   unsigned int word, const uint16_t values[2])
{
	struct sdi_finding finding = word_finding(c, SDI_SEVERITY_ERROR, plane, line, word);
	char what[TEXT_SIZE];

	/* Millions may differ, and the rest are only counted. */
	if (analysis_shows_difference(c->analysis)) {
		describe_word(c, plane, line, word, what);
		snprintf(finding.expected, sizeof(finding.expected), "%03X", values[1]);
		snprintf(finding.found, sizeof(finding.found), "%03X", values[0]);
		snprintf(finding.message, sizeof(finding.message),
			 "%.80s differs from the reference: expected %03X, found %03X", what,
			 values[1], values[0]);
	}
	c->analysis->differing_words++;
	analysis_add(c->analysis, &finding);
}

static bool is_vanc_line(const struct comparison *c, unsigned int plane, unsigned int line)
{
	unsigned int slot;

	return sdi_format_line_row(c->frame->info.format, plane, line, &slot) < 0;
}

/* Whether both files have the active words of @line, which the next line's CRC covers. */
static bool both_have_active(const struct comparison *c, unsigned int plane, unsigned int line)
{
	const struct sdi_raster *raster = sdi_frame_raster(c->frame->frame);
	unsigned int first = sdi_raster_active_word(raster), last = raster->line_words - 1;

	return frame_has_word(c->frame, plane, line, first) &&
	       frame_has_word(c->frame, plane, line, last) &&
	       frame_has_word(c->other, plane, line, first) &&
	       frame_has_word(c->other, plane, line, last);
}

/* A CRC differs if the words that it covers do. The checker still tests it against those words. */
static bool is_crc_ignored(const struct comparison *c, unsigned int plane, unsigned int line)
{
	unsigned int before = line > 1 ? line - 1 : sdi_frame_raster(c->frame->frame)->lines;
	bool follows =
		line > 1 ? both_have_active(c, plane, before) : c->reference->had_last_line[plane];

	return (c->reference->ignored & IGNORE_START_CRC && !follows) ||
	       (c->reference->ignored & IGNORE_VANC && is_vanc_line(c, plane, before));
}

static bool is_ignored(const struct comparison *c, unsigned int plane, unsigned int line,
		       unsigned int word)
{
	const struct sdi_raster *raster = sdi_frame_raster(c->frame->frame);

	if (word < SDI_WORD_HANC)
		return word >= SDI_WORD_CRC && is_crc_ignored(c, plane, line);
	if (word < sdi_raster_active_word(raster))
		return c->reference->ignored & IGNORE_HANC && word < sdi_raster_sav_word(raster);
	return c->reference->ignored & IGNORE_VANC && is_vanc_line(c, plane, line);
}

static const uint8_t *line_bytes(const struct sdi_frame *frame, unsigned int plane,
				 unsigned int line)
{
	const struct sdi_geometry *geometry = sdi_frame_geometry(frame);

	return (const uint8_t *)sdi_frame_data(frame) + geometry->offset[plane] +
	       (size_t)(line - 1) * geometry->pitch;
}

static bool is_whole_line(const struct stream_frame *frame, unsigned int plane, unsigned int line)
{
	return line <= sdi_frame_completion(frame->frame)->plane[plane].lines &&
	       (!frame->marks || !frame->marks->line[plane][line - 1].missing_count);
}

/* The missing words of a line are one range. */
static bool has_any_of_line(const struct stream_frame *frame, unsigned int plane, unsigned int line)
{
	return frame_has_word(frame, plane, line, 0) ||
	       frame_has_word(frame, plane, line, sdi_frame_raster(frame->frame)->line_words - 1);
}

/* Only the input is checked, so nothing else would tell of damage in the reference. */
static void check_reference_line(const struct comparison *c, unsigned int plane, unsigned int line)
{
	const struct stream_frame *other = c->other;
	struct sdi_line_mark mark = { 0 };
	struct sdi_finding finding;

	if (other->marks)
		mark = other->marks->line[plane][line - 1];
	else if (!is_whole_line(other, plane, line) &&
		 other->info.format->picture_planes >> plane & 1)
		mark.flags = SDI_MARK_NO_SIGNAL;
	if (c->reference->told_damage ||
	    (!(mark.flags & ~(SDI_MARK_CUT | SDI_MARK_SYNC_BITS)) && !mark.extra_words))
		return;
	finding = word_finding(c, SDI_SEVERITY_WARNING, plane, line, mark.missing_first);
	snprintf(
		finding.message, sizeof(finding.message),
		"the reference has missing or surplus words, first on this line, and those are not compared");
	analysis_add(c->analysis, &finding);
	c->reference->told_damage = true;
}

static void compare_line(const struct comparison *c, unsigned int plane, unsigned int line)
{
	const struct sdi_frame *ours = c->frame->frame, *theirs = c->other->frame;
	unsigned int length = sdi_frame_raster(ours)->line_words;
	uint16_t words[2][MAX_LINE_WORDS];

	if (!has_any_of_line(c->frame, plane, line))
		return;
	check_reference_line(c, plane, line);
	if (!has_any_of_line(c->other, plane, line))
		return;
	if (is_whole_line(c->frame, plane, line) && is_whole_line(c->other, plane, line) &&
	    !memcmp(line_bytes(ours, plane, line), line_bytes(theirs, plane, line),
		    sdi_frame_geometry(ours)->pitch)) {
		c->analysis->compared_words += length;
		return;
	}
	sdi_frame_read_words(ours, plane, line, 0, length, words[0]);
	sdi_frame_read_words(theirs, plane, line, 0, length, words[1]);
	for (unsigned int i = 0; i < length; i++) {
		if (!frame_has_word(c->frame, plane, line, i) ||
		    !frame_has_word(c->other, plane, line, i))
			continue;
		c->analysis->compared_words++;
		if (words[0][i] == words[1][i])
			continue;
		if (is_ignored(c, plane, line, i))
			c->analysis->ignored_words++;
		else
			report(c, plane, line, i, (const uint16_t[]){ words[0][i], words[1][i] });
	}
}

/* Words of the frame, counted from line 1's EAV: the first that a plane has, and past its last. */
struct extent {
	unsigned int first, end;
};

static struct extent find_extent(const struct stream_frame *frame, unsigned int plane)
{
	const struct sdi_raster *raster = sdi_frame_raster(frame->frame);
	unsigned int length = raster->line_words;
	struct extent extent = { 0, raster->lines * length };
	bool started = false;

	if (!frame->partial)
		return extent;
	extent.end = 0;
	for (unsigned int row = 0; row < raster->lines; row++) {
		const struct sdi_line_mark *mark = &frame->marks->line[plane][row];
		unsigned int cut = mark->flags & SDI_MARK_CUT ? mark->missing_count : 0;

		if (cut == length)
			continue;
		if (!started)
			extent.first = row * length + (mark->missing_first ? 0 : cut);
		started = true;
		extent.end = row * length + (cut && mark->missing_first ? length - cut : length);
	}
	return extent;
}

/* A design may need some lines to lock, so a late start is no error. Part of an EAV is not told. */
static void compare_starts(const struct comparison *c, unsigned int plane, struct extent ours,
			   struct extent theirs)
{
	unsigned int length = sdi_frame_raster(c->frame->frame)->line_words;
	struct sdi_finding finding;

	if (c->analysis->compared || ours.first < theirs.first + SDI_TRS_WORDS ||
	    ours.first >= theirs.end)
		return;
	finding = word_finding(c, SDI_SEVERITY_WARNING, plane, ours.first / length + 1,
			       ours.first % length);
	snprintf(
		finding.message, sizeof(finding.message),
		"the input starts at this word, so the reference's %u words before it are not compared",
		ours.first - theirs.first);
	analysis_add(c->analysis, &finding);
}

/* An excerpt stops in each frame and goes on in the next, so only the last stop is an end. */
static void compare_extents(const struct comparison *c, unsigned int plane)
{
	struct extent ours = find_extent(c->frame, plane), theirs = find_extent(c->other, plane);
	unsigned int length = sdi_frame_raster(c->frame->frame)->line_words;
	struct sdi_finding *finding = &c->reference->early_end[plane];
	bool is_short = ours.end < theirs.end;
	unsigned int end = is_short ? ours.end : theirs.end;

	compare_starts(c, plane, ours, theirs);
	c->reference->overlaps |= ours.first < end && theirs.first < end;
	if (!end && finding->kind)
		return;
	finding->kind = NULL;
	if (ours.end == theirs.end)
		return;
	*finding = word_finding(c, is_short ? SDI_SEVERITY_ERROR : SDI_SEVERITY_WARNING, plane,
				end / length + 1, end % length);
	snprintf(finding->message, sizeof(finding->message), "%s",
		 is_short ? "the input ends before this word of the reference" :
			    "the reference ends before this word, so the rest is not compared");
}

static void report_frame(struct analysis *analysis, enum sdi_severity severity, const char *message)
{
	struct sdi_finding finding = new_finding(severity, analysis->compared);

	snprintf(finding.message, sizeof(finding.message), "%s", message);
	analysis_add(analysis, &finding);
}

/* Either way would give the same words, so a design that lacks its scrambler would pass. */
static void compare_scrambling(const struct comparison *c)
{
	const struct stream_frame *frame = c->frame, *other = c->other;
	bool plain = frame->bus_files & ~frame->scrambled_files;
	bool other_plain = other->bus_files & ~other->scrambled_files;

	if (plain && other->scrambled_files)
		report_frame(
			c->analysis, SDI_SEVERITY_ERROR,
			"the reference is scrambled and the input is not; to compare only the words, convert the reference to .u16");
	else if (other_plain && frame->scrambled_files)
		report_frame(
			c->analysis, SDI_SEVERITY_ERROR,
			"the input is scrambled and the reference is not; to compare only the words, convert the reference to .u16");
}

int compare_frame(struct reference *reference, struct analysis *analysis,
		  const struct stream_frame *frame)
{
	const struct sdi_raster *raster = sdi_frame_raster(frame->frame), *other_raster;
	unsigned int planes = sdi_frame_geometry(frame->frame)->planes;
	struct stream_frame other;
	struct comparison comparison = { reference, analysis, frame, &other };
	int ret = reference->ended ? 0 : stream_read(reference->reader, &other);

	if (ret < 0)
		return ret;
	if (!ret && !reference->ended)
		report_frame(analysis, SDI_SEVERITY_WARNING,
			     "the reference ends before this frame, so the rest is not compared");
	reference->ended = !ret;
	if (!ret)
		return 0;
	other_raster = sdi_frame_raster(other.frame);
	if (other_raster->line_words != raster->line_words ||
	    other_raster->active_words != raster->active_words ||
	    sdi_frame_geometry(other.frame)->planes != planes)
		return tool_fail(-EINVAL, "%s is %s, which cannot be compared with %s",
				 reference->name, sdi_format_name(other.info.format),
				 sdi_format_name(frame->info.format));
	if ((frame->absent_planes | other.absent_planes) + 1 == 1u << planes)
		return tool_fail(-EINVAL, "%s has none of the input's streams", reference->name);
	if (!analysis->compared)
		compare_scrambling(&comparison);
	for (unsigned int line = 1; line <= raster->lines; line++)
		for (unsigned int plane = 0; plane < planes; plane++)
			compare_line(&comparison, plane, line);
	for (unsigned int plane = 0; plane < planes; plane++)
		reference->had_last_line[plane] =
			both_have_active(&comparison, plane, raster->lines);
	/* The planes of a cable end together. */
	for (unsigned int plane = 0; plane < planes;
	     plane += sdi_format_cable_planes(frame->info.format))
		if (!((frame->absent_planes | other.absent_planes) >> plane & 1))
			compare_extents(&comparison, plane);
	analysis->compared++;
	return 0;
}

int compare_end(struct reference *reference, struct analysis *analysis)
{
	struct stream_frame other;
	int ret = reference->ended ? 0 : stream_read(reference->reader, &other);
	bool told = false;

	if (ret < 0)
		return ret;
	if (!reference->overlaps || !analysis->compared_words)
		return tool_fail(
			-EINVAL,
			"%s and %s hold different lines, so no word can be compared; analyse each to see which",
			analysis->name, reference->name);
	for (unsigned int plane = 0; plane < SDI_MAX_STREAMS; plane++) {
		const struct sdi_finding *finding = &reference->early_end[plane];

		if (finding->kind && (finding->severity == SDI_SEVERITY_ERROR || !reference->ended))
			analysis_add(analysis, finding);
		told |= finding->kind && finding->severity == SDI_SEVERITY_ERROR;
	}
	if (ret && !told)
		report_frame(analysis, SDI_SEVERITY_ERROR,
			     "the input ends before this frame of the reference");
	return 0;
}
