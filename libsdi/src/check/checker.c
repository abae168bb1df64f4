// SPDX-License-Identifier: MIT
/* The walk through a frame, and the findings about what is not in it. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check/checker.h"
#include "line/fold.h"

/* 40 ns, which ST 372 allows between links at their source. */
#define SKEW_WORDS 6

static const struct sdi_rule line_length = { "line-length", SDI_SEVERITY_ERROR, "ST 292-1 4.3" };
static const struct sdi_rule frame_length = { "frame-length", SDI_SEVERITY_ERROR, "ST 292-1 4.4" };
const struct sdi_rule sdi_rule_no_signal = { "signal", SDI_SEVERITY_ERROR, NULL };
static const struct sdi_rule lost_words = { "lost-words", SDI_SEVERITY_ERROR, NULL };
static const struct sdi_rule lost_frame = { "lost-frame", SDI_SEVERITY_ERROR, NULL };
static const struct sdi_rule partial = { "partial", SDI_SEVERITY_WARNING, NULL };
static const struct sdi_rule card_skew = { "skew", SDI_SEVERITY_ERROR, "ST 372" };
static const struct sdi_rule file_skew = { "skew", SDI_SEVERITY_WARNING, "ST 372" };

int sdi_checker_new(const struct sdi_checker_config *config, struct sdi_checker **out)
{
	struct sdi_checker *checker;
	int err = sdi_check_reserved(config, "the checker's settings");

	*out = NULL;
	if (err)
		return err;
	if (!config->format || (unsigned int)config->division > SDI_DIVISION_SQUARE)
		return sdi_fail(-EINVAL, "a checker needs a format and a known division");
	err = sdi_check_stream_mask(config->format, config->streams);
	if (err)
		return err;
	checker = calloc(1, sizeof(*checker));
	if (!checker)
		return sdi_fail_memory();
	checker->config = *config;
	checker->format = config->format;
	checker->number = (int64_t)config->first_frame;
	for (unsigned int plane = 0; plane < config->format->streams; plane++)
		checker->planes[plane].summary.stream = sdi_stream_number(config->streams, plane);
	*out = checker;
	return 0;
}

void sdi_checker_free(struct sdi_checker *checker)
{
	free(checker);
}

int sdi_checker_stream(const struct sdi_checker *checker, unsigned int plane,
		       struct sdi_stream_summary *summary)
{
	if (plane >= checker->format->streams)
		return sdi_fail(-ENOENT, "%s has no plane %u", checker->format->name, plane);
	*summary = checker->planes[plane].summary;
	return 0;
}

const struct sdi_packet_summary *sdi_checker_packets(const struct sdi_checker *checker,
						     unsigned int index)
{
	return index < checker->packet_kinds ? &checker->packets[index] : NULL;
}

static bool has_words(const struct sdi_line_mark *mark, unsigned int first, unsigned int end)
{
	return !mark->missing_count || end <= mark->missing_first ||
	       first >= (unsigned int)mark->missing_first + mark->missing_count;
}

static void check_active(struct sdi_walk *walk)
{
	const struct sdi_checker *checker = walk->checker;
	const struct sdi_frame *frame = checker->frame;
	unsigned int slot;
	int row = sdi_format_line_row(checker->format, walk->state->link, walk->line, &slot);

	walk->state->crc = sdi_crc_active(sdi_frame_active(frame, walk->plane, walk->line),
					  sdi_frame_active_bytes(frame));
	walk->state->crc_known = true;
	if (row >= 0)
		sdi_check_samples(walk, row);
	else
		sdi_check_space(walk, SDI_SPACE_VANC);
}

static void report_counts(const struct sdi_walk *walk, const struct sdi_rule *rule, int expected,
			  int found, const char *unit, const char *what)
{
	char expected_text[24], found_text[24];

	snprintf(expected_text, sizeof(expected_text), "%d %s", expected, unit);
	snprintf(found_text, sizeof(found_text), "%d", found);
	sdi_report(walk, rule, SDI_NOWHERE, expected_text, found_text, "%s", what);
}

/* What befalls a whole cable is reported once, with its first plane. */
static bool widen_to_cable(const struct sdi_walk *walk, struct sdi_walk *cable)
{
	unsigned int planes = sdi_format_cable_planes(walk->checker->format);

	*cable = *walk;
	cable->data_streams = (1u << 2 * planes) - 1;
	return walk->plane % planes == 0;
}

static void check_line(struct sdi_walk *walk, const struct sdi_line_mark *mark)
{
	const struct sdi_raster *raster = &walk->checker->format->raster;
	unsigned int sav = sdi_raster_sav_word(raster), active = sdi_raster_active_word(raster);
	int length = raster->line_words * (int)sdi_format_cable_planes(walk->checker->format);
	bool fits = !mark->extra_words;
	struct sdi_walk cable;

	walk->state->summary.lines += mark->missing_count < raster->line_words;
	if (has_words(mark, 0, SDI_WORD_HANC))
		sdi_check_line_start(walk);
	sdi_report_suspect(walk);
	walk->state->crc_known = false;
	if (!fits && widen_to_cable(walk, &cable))
		report_counts(&cable, &line_length, length, length + mark->extra_words, "words",
			      mark->extra_words < 0 ? "the line is short" : "the line is long");
	if (fits && has_words(mark, SDI_WORD_HANC, sav))
		sdi_check_space(walk, SDI_SPACE_HANC);
	else
		sdi_audio_interrupted(walk);
	if (fits && has_words(mark, sav, active))
		sdi_check_sav(walk);
	if (fits && has_words(mark, active, raster->line_words))
		check_active(walk);
	if (mark->flags & SDI_MARK_REPEATED) {
		if (widen_to_cable(walk, &cable))
			report_counts(&cable, &frame_length, raster->lines, raster->lines + 1,
				      "lines", "a surplus line follows this one");
		walk->state->crc_known = false;
	}
}

void sdi_end_run(const struct sdi_walk *walk, struct sdi_run *run)
{
	int lines = walk->checker->format->raster.lines;
	const char *plural = run->count == 1 ? "" : "s";
	struct sdi_walk at;

	if (!widen_to_cable(walk, &at) && run->flag != SDI_MARK_NO_SIGNAL)
		run->flag = 0;
	at.line = run->line;
	/* One plane of a cable can be without signal. */
	if (run->flag == SDI_MARK_NO_SIGNAL)
		at.data_streams = 0;
	if (run->flag == SDI_MARK_SKIPPED)
		report_counts(&at, &frame_length, lines, lines - (int)run->count, "lines",
			      "the signal skips this line");
	else if (run->flag == SDI_MARK_NO_SIGNAL)
		sdi_report(&at, &sdi_rule_no_signal, SDI_NOWHERE, NULL, NULL,
			   "no timing reference for %u line%s", run->count, plural);
	else if (run->flag == SDI_MARK_LOST)
		sdi_report(&at, &lost_words, run->word, NULL, NULL,
			   "words of %u line%s were lost with their packets, or are unknown",
			   run->count, plural);
	run->flag = 0;
}

static void follow_run(const struct sdi_walk *walk, struct sdi_run *run,
		       const struct sdi_line_mark *mark)
{
	unsigned int flag = mark->flags & (SDI_MARK_LOST | SDI_MARK_NO_SIGNAL | SDI_MARK_SKIPPED);

	flag &= -flag;
	if (flag != run->flag) {
		sdi_end_run(walk, run);
		*run = (struct sdi_run){ flag, walk->line, 0, mark->missing_first };
	}
	run->count++;
}

void sdi_check_row(struct sdi_walk *walk, struct sdi_run *run, struct sdi_line_mark mark)
{
	const struct sdi_raster *raster = &walk->checker->format->raster;

	if (!mark.missing_count && !mark.extra_words && sdi_check_misaligned(walk)) {
		mark.missing_count = raster->line_words;
		walk->state->summary.lines++;
	} else if (!mark.missing_count && !mark.extra_words && !sdi_line_has_signal(walk)) {
		mark.missing_count = raster->line_words;
		mark.flags |= SDI_MARK_NO_SIGNAL;
	}
	walk->state->broken |= mark.missing_count || mark.extra_words;
	follow_run(walk, run, &mark);
	check_line(walk, &mark);
}

/* The CRC fetches ahead as it goes, but it passes over the same amount of each line. */
static void fetch_hanc(const struct sdi_walk *walk)
{
	const struct sdi_frame *frame = walk->checker->frame;
	const uint8_t *line = sdi_frame_line(frame, walk->plane, walk->line);
	size_t size = frame->geometry.pitch - sdi_frame_active_bytes(frame);

	for (size_t at = 0; at < size; at += SDI_CACHE_LINE)
		sdi_prefetch(line + at, SDI_FOLD_AHEAD);
}

static void check_lines(struct sdi_walk *walk, const struct sdi_line_mark *marks)
{
	const struct sdi_raster *raster = &walk->checker->format->raster;
	unsigned int valid = sdi_valid_lines(walk->checker->frame, walk->plane);
	struct sdi_run run = { 0 };

	for (walk->line = 1; walk->line <= valid; walk->line++) {
		struct sdi_line_mark mark = { 0 };

		fetch_hanc(walk);
		if (marks)
			mark = marks[walk->line - 1];
		sdi_check_row(walk, &run, mark);
	}
	sdi_end_run(walk, &run);
	sdi_report_suspect(walk);
	if (valid < raster->lines) {
		walk->state->crc_known = false;
		sdi_audio_interrupted(walk);
	}
	walk->line = 0;
}

/* Returns whether the plane reaches outside the capture. */
static bool check_extent(const struct sdi_walk *walk, const struct sdi_line_mark *marks)
{
	struct sdi_checker *checker = walk->checker;
	const struct sdi_raster *raster = &checker->format->raster;
	unsigned int first = 0, last = 0;
	bool cut = false;

	for (unsigned int line = 1; marks && line <= raster->lines; line++) {
		cut |= marks[line - 1].flags & SDI_MARK_CUT;
		if (has_words(&marks[line - 1], 0, SDI_TRS_WORDS)) {
			first = first ?: line;
			last = line;
		}
	}
	if (!cut || checker->reported_partial)
		return cut;
	checker->reported_partial = true;
	if (first)
		sdi_report(
			walk, &partial, SDI_NOWHERE, NULL, NULL,
			"the frame is partial: the capture has the start of lines %u to %u of %u",
			first, last, raster->lines);
	else
		sdi_report(walk, &partial, SDI_NOWHERE, NULL, NULL,
			   "the frame is partial: this stream's capture has none of it");
	return true;
}

static const char *plane_trouble(const struct sdi_completion *completion, unsigned int plane)
{
	unsigned int flags = completion->plane[plane].flags;

	if (completion->status != SDI_FRAME_DONE)
		return "the card did not complete the frame";
	if (flags & SDI_PLANE_NO_SIGNAL)
		return "the card had no signal";
	if (flags & SDI_PLANE_WRONG_RASTER)
		return "the card found another raster";
	if (flags & SDI_PLANE_FIFO_ERROR)
		return "the card's FIFO overran";
	return flags & SDI_PLANE_TRS_ERROR ? "the card lost the timing references" :
					     "the stream stops short";
}

/* What the card said of the plane. */
static void check_status(struct sdi_walk *walk, bool cut)
{
	const struct sdi_frame *frame = walk->checker->frame;
	unsigned int flags = frame->completion.plane[walk->plane].flags;
	unsigned int valid = sdi_valid_lines(frame, walk->plane);
	bool is_short = valid < frame->raster.lines && !cut;

	if (flags & SDI_PLANE_SKEW) {
		sdi_report(walk, &card_skew, SDI_NOWHERE, NULL, NULL,
			   "the stream is too far out of step with the others for the card");
		return;
	}
	/* A TRS error in a plane that is whole is left to the words, and then to check_losses(). */
	if (!is_short && !(flags & ~SDI_PLANE_TRS_ERROR))
		return;
	walk->line = is_short ? valid + 1 : 0;
	report_counts(walk, &sdi_rule_no_signal, frame->raster.lines, (int)valid, "lines",
		      plane_trouble(&frame->completion, walk->plane));
	walk->line = 0;
}

static void check_plane(struct sdi_checker *checker, unsigned int plane,
			const struct sdi_line_mark *marks, bool continues)
{
	struct sdi_walk walk = { checker, &checker->planes[plane], .plane = (int)plane };
	bool spare = !(checker->format->picture_planes >> plane & 1);

	walk.state->broken = false;
	if (!continues) {
		walk.state->crc_known = false;
		sdi_audio_interrupted(&walk);
		walk.unsure = false;
	}
	/* System 8.2 need not send its even streams at all. */
	if (!spare || sdi_valid_lines(checker->frame, plane))
		check_status(&walk, check_extent(&walk, marks));
	check_lines(&walk, marks);
	if (marks)
		sdi_check_sync_bits(&walk, marks);
	sdi_check_cadence(&walk);
	sdi_check_id_present(&walk);
}

static bool has_unexplained_flag(const struct sdi_checker *checker, unsigned int plane)
{
	const struct sdi_frame *frame = checker->frame;

	return !(checker->config.absent_planes >> plane & 1) && !checker->planes[plane].broken &&
	       frame->completion.plane[plane].flags == SDI_PLANE_TRS_ERROR &&
	       sdi_valid_lines(frame, plane) == frame->raster.lines;
}

/*
 * A network card puts lawful blanking in the place of lost words, and no CRC covers the HANC. Its
 * flag may then be the only evidence. A packet has words of all a cable's planes, and is one fault.
 */
static void check_losses(struct sdi_checker *checker)
{
	unsigned int planes = sdi_format_cable_planes(checker->format);

	for (unsigned int first = 0; first < checker->format->streams; first += planes) {
		struct sdi_walk walk = { .checker = checker };

		for (unsigned int i = planes; i--;) {
			if (!has_unexplained_flag(checker, first + i))
				continue;
			walk.plane = (int)(first + i);
			walk.state = &checker->planes[first + i];
			walk.data_streams |= 3u << 2 * i;
		}
		if (walk.state)
			sdi_report(
				&walk, &lost_words, SDI_NOWHERE, NULL, NULL,
				"the card marked the frame as damaged: words were lost, or a timing reference was out of place");
	}
}

/* Against the stream that most others are in step with. */
static void check_skew(struct sdi_checker *checker, const int32_t *skew)
{
	uint32_t present = ~checker->config.absent_planes & ((1u << checker->format->streams) - 1);
	const struct sdi_format *format = checker->format;
	unsigned int planes = sdi_format_cable_planes(format), most = 0, reference = 0;
	int64_t allowed =
		(int64_t)SKEW_WORDS * planes * (sdi_raster_is_3g(&format->raster) ? 2 : 1);
	bool on_cables = format->interface != SDI_INTERFACE_1G5;
	const char *noun = on_cables ? "cable" : "stream";

	for (unsigned int i = 0; i < SDI_MAX_STREAMS; i += planes) {
		unsigned int agree = 0;

		for (unsigned int k = 0; k < SDI_MAX_STREAMS; k += planes)
			agree += (present >> i & present >> k & 1) &&
				 llabs((int64_t)skew[i] - skew[k]) <= allowed;
		if (agree > most || (agree && agree == most && skew[i] < skew[reference])) {
			most = agree;
			reference = i;
		}
	}
	for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++) {
		struct sdi_walk walk = { checker, &checker->planes[i], .plane = (int)i };
		struct sdi_walk cable;
		int64_t late = (int64_t)skew[i] - skew[reference];

		if (present >> i & 1 && llabs(late) > allowed && widen_to_cable(&walk, &cable))
			sdi_report(&cable, &file_skew, SDI_NOWHERE, NULL, NULL,
				   "if the files began together, this %s is %lld words %s %s %u",
				   noun, llabs(late), late > 0 ? "behind" : "ahead of", noun,
				   on_cables ? reference / planes + 1 :
					       checker->planes[reference].summary.stream);
	}
}

/* Returns whether this frame follows the last. */
static bool check_sequence(struct sdi_checker *checker)
{
	const struct sdi_completion *completion = &checker->frame->completion;
	struct sdi_walk walk = { checker, .plane = SDI_NOWHERE };
	uint64_t lost = completion->sequence - checker->sequence - 1;
	bool started = checker->started;

	if (completion->status != SDI_FRAME_DONE)
		return false;
	if (started && completion->sequence > checker->sequence && lost)
		sdi_report(&walk, &lost_frame, SDI_NOWHERE, NULL, NULL,
			   "%" PRIu64 " frame%s lost before this one", lost,
			   lost == 1 ? " was" : "s were");
	checker->started = true;
	checker->sequence = completion->sequence;
	return started && !lost;
}

int sdi_check(struct sdi_checker *checker, const struct sdi_frame *frame,
	      const struct sdi_marks *marks)
{
	const struct sdi_format *format = checker->format;
	int err = marks ? sdi_check_reserved(marks, "the marks") : 0;
	bool continues;

	err = err ?: sdi_frame_check_format(frame, format);
	if (err)
		return err;
	checker->frame = frame;
	checker->errors = 0;
	checker->reported_partial = false;
	checker->division = checker->config.division;
	checker->division_settled = false;
	continues = check_sequence(checker);
	if (marks)
		check_skew(checker, marks->skew_words);
	sdi_find_links(checker);
	for (unsigned int plane = 0; plane < format->streams; plane++)
		if (!(checker->config.absent_planes >> plane & 1))
			check_plane(checker, plane, marks ? marks->line[plane] : NULL, continues);
	check_losses(checker);
	sdi_check_links(checker);
	sdi_measure_division(checker);
	checker->frame = NULL;
	checker->number++;
	return checker->errors;
}
