/* SPDX-License-Identifier: MIT */
/* Finding the multiplex and the raster from the timing references in a run of a cable's words. */
#ifndef SDI_WIRE_SURVEY_H
#define SDI_WIRE_SURVEY_H

#include "wire/words.h"

/* It starts as all zeros, and remembers what did not fit from one run to the next. */
struct sdi_survey {
	struct sdi_multiplex multiplex;
	struct sdi_raster raster; /* only the lines and words are known */

	bool found_eav;
	size_t misfit_planes, misfit_length,
		misfit_sav; /* of the first line that fitted no raster */
};

/* The first place in @from to @to - 1 with such a timing reference, else @to. Reads up to @end. */
size_t sdi_find_trs(const uint16_t *words, size_t from, size_t to, size_t end,
		    struct sdi_multiplex multiplex, enum sdi_trs trs);

/* The first word at which any data stream of any multiplex starts an EAV, else @count. */
size_t sdi_find_any_eav(const uint16_t *words, size_t count);

/* Whether the EAVs before @limit, with the rest of the @count words, show a raster. */
bool sdi_survey(struct sdi_survey *survey, const uint16_t *words, size_t limit, size_t count);

/* Fail with the reason why no run showed one. */
int sdi_survey_refuse(const struct sdi_survey *survey);

#endif
