// SPDX-License-Identifier: MIT
/* --against: the first word that differs from a reference, and its pixel. */
#include <inttypes.h>
#include <string.h>

#include "analyze.h"
#include "check/checker.h"

struct comparison {
	struct reference *reference;
	struct analysis *analysis;
	const struct stream_frame *frame, *other;
};

static struct sdi_finding new_finding(enum sdi_severity severity, uint64_t frame)
{
	return (struct sdi_finding){
		.kind = "difference",
		.frame = (int64_t)frame,
		.severity = severity,
		.stream = SDI_NOWHERE,
		.line = SDI_NOWHERE,
		.word = SDI_NOWHERE,
		.cable = SDI_NOWHERE,
		.cable_word = SDI_NOWHERE,
	};
}

/* If the first word that differs is not in the picture, the first that is gets a finding too. */
static void report(const struct comparison *c, unsigned int plane, unsigned int line,
		   unsigned int word, const uint16_t values[2])
{
	struct sdi_finding finding = new_finding(SDI_SEVERITY_ERROR, c->analysis->checked - 1);
	const struct sdi_format *format = c->frame->info.format;
	enum sdi_division division = c->frame->info.division;
	struct sdi_sample_place place;
	char where[96] = "outside the picture";
	bool pixel;

	if (!c->frame->division_known && c->other->division_known)
		division = c->other->info.division;
	pixel = !sdi_locate_word(format, division, plane, line, word, &place);
	if (c->reference->found_word && !pixel)
		return;
	if (pixel)
		snprintf(where, sizeof(where), "%s of pixel x=%u y=%u in picture %" PRIu64,
			 place.component, place.x, place.y,
			 finding.frame * sdi_format_slots(format) + place.slot);
	finding.stream = (int32_t)frame_stream(c->frame, plane);
	finding.line = (int32_t)line;
	finding.word = (int32_t)word;
	sdi_finding_set_cable(&finding, format, (int)plane);
	snprintf(finding.expected, sizeof(finding.expected), "%03X", values[1]);
	snprintf(finding.found, sizeof(finding.found), "%03X", values[0]);
	snprintf(finding.message, sizeof(finding.message),
		 "the first %s that differs from the reference is %s: expected %03X, found %03X",
		 c->reference->found_word ? "sample" : "word", where, values[1], values[0]);
	analysis_add(c->analysis, &finding);
	c->reference->found_word = true;
	c->reference->found_pixel = pixel;
}

static const uint8_t *line_bytes(const struct sdi_frame *frame, unsigned int plane,
				 unsigned int line)
{
	const struct sdi_geometry *geometry = sdi_frame_geometry(frame);

	return (const uint8_t *)sdi_frame_data(frame) + geometry->offset[plane] +
	       (size_t)(line - 1) * geometry->pitch;
}

static void compare_line(const struct comparison *c, unsigned int plane, unsigned int line)
{
	const struct sdi_frame *ours = c->frame->frame, *theirs = c->other->frame;
	unsigned int length = sdi_frame_raster(ours)->line_words;
	uint16_t words[2][MAX_LINE_WORDS];

	if (line > sdi_frame_completion(ours)->plane[plane].lines ||
	    line > sdi_frame_completion(theirs)->plane[plane].lines ||
	    !memcmp(line_bytes(ours, plane, line), line_bytes(theirs, plane, line),
		    sdi_frame_geometry(ours)->pitch))
		return;
	sdi_frame_read_words(ours, plane, line, 0, length, words[0]);
	sdi_frame_read_words(theirs, plane, line, 0, length, words[1]);
	for (unsigned int i = 0; i < length; i++) {
		if (words[0][i] == words[1][i] || !frame_has_word(c->frame, plane, line, i) ||
		    !frame_has_word(c->other, plane, line, i))
			continue;
		c->analysis->differing_words++;
		if (!c->reference->found_pixel)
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

/* An excerpt stops in each frame and goes on in the next, so only the last stop is an end. */
static void compare_extents(const struct comparison *c, unsigned int plane)
{
	struct extent ours = find_extent(c->frame, plane), theirs = find_extent(c->other, plane);
	unsigned int length = sdi_frame_raster(c->frame->frame)->line_words;
	struct sdi_finding *finding = &c->reference->early_end[plane];
	bool is_short = ours.end < theirs.end;
	unsigned int end = is_short ? ours.end : theirs.end;

	c->reference->overlaps |= ours.first < end && theirs.first < end;
	if (!end && finding->kind)
		return;
	finding->kind = NULL;
	if (ours.end == theirs.end)
		return;
	*finding = new_finding(is_short ? SDI_SEVERITY_ERROR : SDI_SEVERITY_WARNING,
			       c->analysis->compared);
	finding->stream = (int32_t)frame_stream(c->frame, plane);
	finding->line = (int32_t)(end / length + 1);
	finding->word = (int32_t)(end % length);
	sdi_finding_set_cable(finding, c->frame->info.format, (int)plane);
	snprintf(finding->message, sizeof(finding->message), "%s",
		 is_short ? "the input ends before this word of the reference" :
			    "the reference ends before this word, so the rest is not compared");
}

static void report_end(struct analysis *analysis, enum sdi_severity severity, const char *message)
{
	struct sdi_finding finding = new_finding(severity, analysis->compared);

	snprintf(finding.message, sizeof(finding.message), "%s", message);
	analysis_add(analysis, &finding);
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
		report_end(analysis, SDI_SEVERITY_WARNING,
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
	for (unsigned int line = 1; line <= raster->lines; line++)
		for (unsigned int plane = 0; plane < planes; plane++)
			compare_line(&comparison, plane, line);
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
	if (!reference->overlaps)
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
		report_end(analysis, SDI_SEVERITY_ERROR,
			   "the input ends before this frame of the reference");
	return 0;
}
