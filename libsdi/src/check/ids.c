// SPDX-License-Identifier: MIT
/* Payload IDs: present, in their place, true to the format, in link order and alike. */
#include <stdio.h>
#include <string.h>

#include "anc/payload_id.h"
#include "check/checker.h"

#define ID_TEXT_SIZE 12

static const struct sdi_rule untrue = { "payload-id", SDI_SEVERITY_ERROR, "ST 352 5, ST 435-1 7" };
static const struct sdi_rule missing = { "payload-id-missing", SDI_SEVERITY_WARNING, "ST 435-1 7" };
static const struct sdi_rule one_field = { "payload-id-missing", SDI_SEVERITY_WARNING,
					   "ST 292-1 9.2.2" };
static const struct sdi_rule misplaced = { "payload-id-place", SDI_SEVERITY_WARNING,
					   "ST 292-1 9.2" };
static const struct sdi_rule unlike = { "payload-id-mismatch", SDI_SEVERITY_WARNING, "ST 435-1 7" };
static const struct sdi_rule link_order = { "link-order", SDI_SEVERITY_ERROR,
					    "ST 435-1 7.2 to 7.4" };

static const char *id_text(const uint8_t bytes[4], char text[ID_TEXT_SIZE])
{
	snprintf(text, ID_TEXT_SIZE, "%02X %02X %02X %02X", bytes[0], bytes[1], bytes[2], bytes[3]);
	return text;
}

/* What the ID has wrong, or NULL. What it leaves unsaid is not wrong, and leaves @link. */
static const char *find_lie(const struct sdi_format *format, const uint8_t bytes[4],
			    unsigned int *link)
{
	struct sdi_payload_id id;

	if (sdi_payload_id_parse(bytes, &id))
		return "payload";
	if (bytes[0] == format->transport->quadrant_id &&
	    sdi_interfaces[format->interface].id_means_2si) {
		id.link += *link - *link % id.streams;
		id.streams *= format->sub_images;
		id.width *= 2;
		id.height *= 2;
	}
	if ((id.streams && id.streams != format->streams) ||
	    (id.height && id.height != format->height))
		return "payload";
	if (format->interface != SDI_INTERFACE_1G5 && bytes[0] != format->transport->payload_id &&
	    bytes[0] != format->transport->quadrant_id)
		return "interface";
	if (sdi_id_says_link(&id) || id.bytes[0] == format->transport->quadrant_id)
		*link = id.link < format->streams ? id.link : 0;
	if (id.width && id.width != format->width)
		return "width";
	if (id.rate.num &&
	    (uint64_t)id.rate.num * format->rate.den != (uint64_t)format->rate.num * id.rate.den)
		return "rate";
	if (id.scan >= 0 && id.scan != (int)format->scan)
		return "scanning";
	if (id.sampling >= 0 && id.sampling != (int)format->sampling &&
	    !(id.flags & SDI_PAYLOAD_FS))
		return "sampling";
	/* 8-bit video travels as 10-bit. */
	if (id.depth && (id.depth == 12) != (format->depth == 12))
		return "depth";
	return NULL;
}

/* The words are checked as those of the link that they say they are, if that makes a full set. */
void sdi_find_links(struct sdi_checker *checker)
{
	unsigned int streams = checker->format->streams, taken = 0;

	for (unsigned int plane = 0; plane < streams; plane++) {
		struct sdi_plane_state *state = &checker->planes[plane];
		unsigned int link = plane;
		uint8_t bytes[4];

		memset(&state->id, 0, sizeof(state->id));
		if (streams == 1 || checker->config.absent_planes >> plane & 1 ||
		    !sdi_payload_id_search(checker->frame, plane, SDI_MAX_LINES, bytes) ||
		    find_lie(checker->format, bytes, &link))
			link = plane;
		state->link = link;
		taken |= 1u << link;
	}
	for (unsigned int plane = 0; plane < streams; plane++) {
		struct sdi_plane_state *state = &checker->planes[plane];

		state->link_known = taken + 1 == 1u << streams || state->link == plane;
		if (!state->link_known)
			state->link = plane;
	}
}

static void report_lie(struct sdi_walk *walk, const uint8_t bytes[4], const char *lie,
		       unsigned int word)
{
	const struct sdi_format *format = walk->checker->format;
	char expected[ID_TEXT_SIZE], found[ID_TEXT_SIZE];
	uint8_t right[4] = { 0 };

	sdi_payload_id_build(format, NULL, walk->state->link, right);
	sdi_report(walk, &untrue, (int)word, id_text(right, expected), id_text(bytes, found),
		   "the payload ID's %s is not that of %s", lie, format->name);
}

void sdi_check_id(struct sdi_walk *walk, const struct sdi_place *place, const uint8_t bytes[4],
		  unsigned int word)
{
	const struct sdi_raster *raster = &walk->checker->format->raster;
	const struct sdi_interface_info *interface =
		&sdi_interfaces[walk->checker->format->interface];
	struct sdi_plane_state *state = walk->state;
	struct sdi_id_state *id = &state->id;
	unsigned int link = walk->plane;
	const char *lie = find_lie(walk->checker->format, bytes, &link);

	if (!state->summary.has_payload_id || (!lie && !state->summary_id_true)) {
		memcpy(state->summary.payload_id, bytes, 4);
		state->summary.has_payload_id = 1;
		state->summary_id_true = !lie;
	}
	if (!id->line) {
		*id = (struct sdi_id_state){ place->line, (int)word, .is_true = !lie,
					     .link = link };
		memcpy(id->bytes, bytes, 4);
	}
	/* A copy in C does not make up for the one in Y, which is where receivers look. */
	if (place->channel == SDI_CHANNEL_Y || !interface->id_in_c)
		id->fields |= 1u << sdi_raster_f(raster, place->line);
	if (lie && !id->reported_lie) {
		report_lie(walk, bytes, lie, word);
		id->reported_lie = true;
	}
	if (!id->reported_place &&
	    ((place->channel != SDI_CHANNEL_Y && !interface->id_in_c) ||
	     (place->space != SDI_SPACE_HANC && !interface->id_after_sav) ||
	     !sdi_raster_after_switch(raster, place->line, SDI_ID_LINE_DISTANCE))) {
		sdi_report(walk, &misplaced, (int)word, NULL, NULL,
			   "the payload ID's usual place is the Y channel%s of line %s",
			   interface->id_after_sav ? "" : "'s HANC",
			   sdi_raster_interlaced(raster) ? "10 and line 572" : "10");
		id->reported_place = true;
	}
}

void sdi_check_id_present(const struct sdi_walk *walk)
{
	const struct sdi_format *format = walk->checker->format;
	unsigned int fields = walk->state->id.fields;

	if (walk->unsure)
		return;
	/* It is optional on a single link of 1.5G. */
	if (!fields && (format->streams > 1 || format->interface != SDI_INTERFACE_1G5))
		sdi_report(walk, &missing, SDI_NOWHERE, NULL, NULL,
			   "the stream has no payload ID%s",
			   walk->state->id.line ? " in its Y channel" : "");
	else if (fields && fields != 3 && sdi_raster_interlaced(&format->raster))
		sdi_report(walk, &one_field, SDI_NOWHERE, NULL, NULL,
			   "the %s field has no payload ID", fields == 1 ? "second" : "first");
}

/* The top three bits of byte 4 number the link. */
static bool ids_alike(const struct sdi_id_state *a, const struct sdi_id_state *b)
{
	return a->is_true && b->is_true && !memcmp(a->bytes, b->bytes, 3) &&
	       !((a->bytes[3] ^ b->bytes[3]) & 0x1f);
}

static const struct sdi_plane_state *most_alike(const struct sdi_checker *checker)
{
	const struct sdi_plane_state *best = checker->planes;
	unsigned int most = 0;

	for (unsigned int i = 0; i < checker->format->streams; i++) {
		unsigned int alike = 0;

		for (unsigned int k = 0; k < checker->format->streams; k++)
			alike += ids_alike(&checker->planes[i].id, &checker->planes[k].id);
		if (alike > most) {
			most = alike;
			best = &checker->planes[i];
		}
	}
	return best;
}

static void report_order(const struct sdi_walk *walk)
{
	const struct sdi_id_state *id = &walk->state->id;
	const struct sdi_plane_state *other = &walk->checker->planes[id->link];
	bool swapped = other->id.is_true && (int)other->id.link == walk->plane;
	char expected[16], found[16];

	snprintf(expected, sizeof(expected), "link %d", walk->plane + 1);
	snprintf(found, sizeof(found), "link %u", id->link + 1);
	if (!swapped)
		sdi_report(walk, &link_order, id->word, expected, found,
			   "the payload ID names another link");
	else if (walk->plane < (int)id->link)
		sdi_report(walk, &link_order, id->word, expected, found,
			   "streams %u and %u are swapped", walk->state->summary.stream,
			   other->summary.stream);
}

void sdi_check_links(struct sdi_checker *checker)
{
	const struct sdi_plane_state *usual = most_alike(checker);

	for (unsigned int plane = 0; plane < checker->format->streams; plane++) {
		struct sdi_plane_state *state = &checker->planes[plane];
		struct sdi_walk walk = { checker, state, (int)plane, .line = state->id.line };
		char expected[ID_TEXT_SIZE], found[ID_TEXT_SIZE];
		uint8_t right[4];

		if (!state->id.is_true)
			continue;
		if (state->id.link != plane)
			report_order(&walk);
		if (ids_alike(&state->id, &usual->id))
			continue;
		memcpy(right, usual->id.bytes, sizeof(right));
		right[3] = (right[3] & 0x1f) | (state->id.bytes[3] & 0xe0);
		sdi_report(&walk, &unlike, state->id.word, id_text(right, expected),
			   id_text(state->id.bytes, found),
			   "the payload ID differs from that of stream %u", usual->summary.stream);
	}
}
