// SPDX-License-Identifier: MIT
/*
 * The shape of a timing reference tells the multiplex, and the distance from EAV to SAV tells the
 * raster, so even one line is enough. Up to half of a multiplex may be out of step.
 */
#include "base/error.h"
#include "wire/survey.h"

/* Up to nine neighbouring words can pass for the start of one EAV. */
#define CANDIDATES 128

struct run {
	const uint16_t *words;
	size_t count, planes;
	size_t eav[CANDIDATES], eavs;
};

size_t sdi_find_trs(const uint16_t *words, size_t from, size_t to, size_t end,
		    struct sdi_multiplex multiplex, enum sdi_trs trs)
{
	for (size_t at = from; at < to && at + SDI_TRS_WORDS * multiplex.planes <= end; at++)
		if (sdi_is_trs(words + at, multiplex, trs))
			return at;
	return to;
}

size_t sdi_find_any_eav(const uint16_t *words, size_t count)
{
	for (size_t at = 0; at < count; at++) {
		if ((words[at] | SDI_SYNC_BIT) != 0x3ff)
			continue;
		for (size_t planes = 1; planes <= SDI_MAX_CABLE_PLANES; planes *= 2)
			if (at + SDI_PREAMBLE_WORDS * planes < count &&
			    sdi_starts_trs(words + at, planes, SDI_TRS_EAV))
				return at;
	}
	return count;
}

/* The places that have the timing reference, or 0 if too few do. */
static unsigned int places_at(const struct run *run, size_t at, enum sdi_trs trs)
{
	unsigned int places;

	if (at + SDI_TRS_WORDS * run->planes > run->count)
		return 0;
	places = sdi_trs_places(run->words + at, run->planes, trs);
	return places && __builtin_popcount(places) >= (run->planes == 4 ? 4 : 2) ? places : 0;
}

static void find_eavs(struct run *run, size_t limit)
{
	size_t at = 0;

	run->eavs = 0;
	/* Only a turn of the data streams that includes a word of 3FF can start one. */
	for (size_t i = 0; i < run->count && at < limit && run->eavs < CANDIDATES; i++) {
		if ((run->words[i] | SDI_SYNC_BIT) != 0x3ff)
			continue;
		if (at + 2 * run->planes <= i)
			at = i + 1 - 2 * run->planes;
		for (; at <= i && at < limit && run->eavs < CANDIDATES; at++)
			if (places_at(run, at, SDI_TRS_EAV))
				run->eav[run->eavs++] = at;
	}
}

static size_t count_votes(const struct run *run, const struct sdi_raster *raster)
{
	size_t sav = sdi_raster_sav_word(raster) * run->planes;
	size_t length = raster->line_words * run->planes, votes = 0;

	if (run->planes > 1 && raster->lines != SDI_MAX_LINES)
		return 0;
	for (size_t i = 0; i < run->eavs; i++)
		if (places_at(run, run->eav[i] + sav, SDI_TRS_SAV))
			votes += 1 + !!places_at(run, run->eav[i] + length, SDI_TRS_EAV);
	return votes;
}

static bool follows_blanking(const struct run *run, size_t sav)
{
	for (size_t place = 0; place < 2 * run->planes; place++)
		if (run->words[sav - 2 * run->planes + place] != sdi_blank_word(place, run->planes))
			return false;
	return true;
}

/*
 * A late first data stream looks like a multiplex that starts a word later. Only the blanking of
 * Y'CbCr, which differs between C and Y, can tell the two apart.
 */
static unsigned int find_places_in_step(const struct run *run, const struct sdi_raster *raster)
{
	unsigned int best = 0;
	int most = 0;

	for (size_t i = 0; i < run->eavs; i++) {
		size_t sav = run->eav[i] + sdi_raster_sav_word(raster) * run->planes;
		unsigned int places = places_at(run, sav, SDI_TRS_SAV);
		int score;

		if (!places)
			continue;
		places |= places_at(run, run->eav[i], SDI_TRS_EAV);
		score = __builtin_popcount(places) + 2 * follows_blanking(run, sav);
		if (score > most) {
			most = score;
			best = places;
		}
	}
	return best;
}

static void note_misfit(struct sdi_survey *survey, const struct run *run, size_t limit)
{
	struct sdi_multiplex all = sdi_aligned_multiplex(run->planes);
	size_t first = sdi_find_trs(run->words, 0, limit, run->count, all, SDI_TRS_EAV);
	size_t next = sdi_find_trs(run->words, first + 1, limit, run->count, all, SDI_TRS_EAV);

	survey->found_eav |= first < limit;
	if (next == limit || survey->misfit_length)
		return;
	survey->misfit_planes = run->planes;
	survey->misfit_length = next - first;
	survey->misfit_sav =
		sdi_find_trs(run->words, first, next, run->count, all, SDI_TRS_SAV) - first;
}

bool sdi_survey(struct sdi_survey *survey, const uint16_t *words, size_t limit, size_t count)
{
	struct run run = { .words = words, .count = count };
	const struct sdi_format *format;
	size_t most = 0;

	for (run.planes = 1; run.planes <= SDI_MAX_CABLE_PLANES; run.planes *= 2) {
		find_eavs(&run, limit < count ? limit : count);
		/* The faster interfaces have the same lines as 1.5G. */
		for (unsigned int i = 0; run.eavs && (format = sdi_format_at(i)); i++) {
			const struct sdi_raster *raster = sdi_format_raster(format);
			size_t votes = count_votes(&run, raster);

			if (votes <= most)
				continue;
			most = votes;
			survey->raster = *raster;
			survey->multiplex.planes = run.planes;
			survey->multiplex.in_step = find_places_in_step(&run, raster);
		}
		if (!most && run.eavs)
			note_misfit(survey, &run, limit);
	}
	return most;
}

/* The author of a design whose blanking is a word or two out needs to be told the numbers. */
int sdi_survey_refuse(const struct sdi_survey *survey)
{
	size_t length = survey->misfit_length, sav = survey->misfit_sav;
	size_t active = sav + SDI_TRS_WORDS * survey->misfit_planes;

	if (!survey->found_eav)
		return sdi_fail(-EBADMSG,
				"this is not SDI: it has no EAV (3FF 3FF 000 000 000 000)");
	if (active >= length)
		return sdi_fail(-EBADMSG, "it has an EAV, but no SAV where a raster has one");
	return sdi_fail(
		-EBADMSG,
		"it fits no raster of %zu data streams: its lines have %zu words, with the SAV at word %zu and %zu active words; check the length of its HANC",
		2 * survey->misfit_planes, length, sav, length - active);
}
