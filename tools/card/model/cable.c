// SPDX-License-Identifier: MIT
/* How lines go from a transmit plane, over a wire and its cable, into a receive plane. */
#include <string.h>

#include "model.h"

/* What a slow bus can draw on before a plane runs dry or overflows. */
#define FIFO_LINES 32

/* A stream's place in the frame that its group is moving. */
struct end {
	int unit;
	unsigned int index;
	struct card_plane *plane; /* NULL if no group holds the stream */
};

/* A wire with both its ends. */
struct path {
	unsigned int index;
	struct card_wire *wire;
	struct end from;
	int input; /* -1 if it is cabled to nothing */
	struct end to;
};

static struct end find_end(struct card *card, enum sdi_direction direction, unsigned int stream)
{
	struct end end = { .unit = card_holder(card, direction, stream) };

	if (end.unit >= 0) {
		end.index = card_plane_of(&card->group[end.unit], stream);
		end.plane = &card->group[end.unit].current.plane[end.index];
	}
	return end;
}

static struct path find_path(struct card *card, unsigned int wire)
{
	struct path path = { .index = wire, .wire = &card->wire[wire], .input = -1 };

	if (wire < CARD_STREAMS)
		path.from = find_end(card, SDI_TRANSMIT, wire);
	for (int i = 0; i < CARD_STREAMS; i++) {
		if (card_wire_into(card, i) == wire) {
			path.input = i;
			path.to = find_end(card, SDI_RECEIVE, i);
		}
	}
	return path;
}

static bool is_open(const struct end *end)
{
	return end->plane && end->plane->open;
}

static bool arrives(const struct card *card, const struct path *path)
{
	return path->input >= 0 && card->input[path->input].wire;
}

void card_wire_set_signal(struct card *card, unsigned int index, const struct sdi_raster *raster,
			  unsigned int multiplex)
{
	static const struct sdi_raster none;
	struct card_wire *wire = &card->wire[index];

	if (!raster || !card_has_signal(card, raster, multiplex)) {
		raster = &none;
		multiplex = 0;
	}
	wire->multiplex = multiplex;
	if (card_raster_equal(&wire->raster, raster))
		return;
	wire->raster = *raster;
	wire->moving = false;
	wire->pending = false;
	if (raster->lines)
		card_blank_init(&wire->blank, raster);
}

static void pull_now(struct card *card, unsigned int input)
{
	card->cable[input].pull_line = 0;
	card->cable[input].pulled = true;
	card_inputs_update(card);
}

void card_pull(struct card *card, unsigned int input, uint64_t after, unsigned int line,
	       uint64_t frames)
{
	const struct card_wire *wire = &card->wire[card_wire_into(card, input)];
	struct card_cable *cable = &card->cable[input];

	card_plug(card, input);
	cable->pull_frames = frames;
	if (!after && !line && !frames) {
		pull_now(card, input);
		return;
	}
	cable->pull_line = line ? line : 1;
	cable->pull_wait = after + 1;
	if (!after && wire->moving && wire->lines < cable->pull_line)
		cable->pull_wait = 0;
}

void card_plug(struct card *card, unsigned int input)
{
	card->cable[input].pull_line = 0;
	card->cable[input].pulled = false;
	card_inputs_update(card);
}

void card_wire_begin(struct card *card, unsigned int index)
{
	struct path path = find_path(card, index);
	struct card_cable *cable;

	path.wire->moving = true;
	path.wire->start = card->clock.now;
	path.wire->end = card_wire_end(card, index);
	path.wire->frame = card_frame_at(card, &path.wire->raster, card->clock.now);
	path.wire->lines = 0;
	path.wire->pending = false;
	if (path.input < 0)
		return;

	cable = &card->cable[path.input];
	if (cable->pulled && cable->pull_frames && !--cable->pull_frames)
		card_plug(card, path.input);
	if (cable->pull_line && cable->pull_wait)
		cable->pull_wait--;
	if (cable->pull_line == 1 && !cable->pull_wait)
		pull_now(card, path.input);
	card_input_begin(card, path.input);
}

/* Pull the cable if its line has come. Returns the line at which the burst must end. */
static unsigned int limit_by_cable(struct card *card, const struct path *path, unsigned int end)
{
	const struct card_cable *cable;
	unsigned int last;

	if (path->input < 0)
		return end;
	cable = &card->cable[path->input];
	if (!cable->pull_line || cable->pull_wait)
		return end;
	last = card_min(cable->pull_line, path->wire->raster.lines) - 1;
	if (path->wire->lines < last)
		return card_min(end, last);
	pull_now(card, path->input);
	return end;
}

/* The same for a stalled or slow bus, which closes the plane. */
static unsigned int limit_by_bus(struct card *card, const struct end *side, unsigned int end)
{
	unsigned int percent, last;

	if (!is_open(side))
		return end;
	percent = card->dma_percent[card_direction(side->unit)];
	last = percent < 100 ? FIFO_LINES * 100 / (100 - percent) : CARD_MAX_LINES;
	if (side->plane->lines < last && !card_group_stalled(card, side->unit))
		return card_min(end, last);
	side->plane->open = false;
	side->plane->flags |= SDI_HW_PLANE_FIFO_ERROR;
	return end;
}

static void fail(struct card *card, const struct end *side)
{
	side->plane->open = false;
	card->group[side->unit].current.result = SDI_HW_RESULT_ERROR;
}

/* The rows that a wire sends after @done lines, or NULL for blanking. */
static const uint8_t *read_rows(struct card *card, const struct path *path, unsigned int done,
				unsigned int count)
{
	uint32_t pitch = card_pitch(&path->wire->raster);
	const uint8_t *rows;

	if (card_wire_is_live(card, path->index)) {
		if (!card_live_busy(card, path->index - CARD_STREAMS))
			return NULL;
		return *path->wire->arrival.plane + (size_t)done * pitch;
	}
	if (path->index >= CARD_STREAMS) {
		rows = card->feed.plane[path->index - CARD_STREAMS];
		return rows ? rows + (size_t)done * pitch : NULL;
	}
	if (!is_open(&path->from))
		return NULL;
	rows = card->ops->read(card, path->from.unit, path->from.index, done * pitch,
			       count * pitch);
	if (!rows)
		fail(card, &path->from);
	return rows;
}

const uint8_t *card_output_row(struct card *card, unsigned int stream, unsigned int line,
			       uint8_t *room)
{
	struct path path = { .index = stream,
			     .wire = &card->wire[stream],
			     .from = find_end(card, SDI_TRANSMIT, stream) };
	const uint8_t *row = read_rows(card, &path, line - 1, 1);

	if (row)
		return row;
	card_blank_row(&path.wire->blank, &path.wire->raster, line, room);
	return room;
}

/* The rows as they arrive: padding is never sent, and the 10G link may drop the HANC. */
static const uint8_t *cross_link(struct card *card, const struct path *path, const uint8_t *rows,
				 unsigned int count)
{
	const struct sdi_raster *raster = &path->wire->raster;
	bool on_link = !card->loopback && !path->wire->multiplex && !card_raster_is_3g(raster);
	bool drop = on_link && !(card_hanc_streams(card) & 1U << path->index % CARD_STREAMS);
	size_t pitch = card_pitch(raster);
	bool same = !drop;

	/* A live source has made its rows from a cable's words, so they are as they should be. */
	if (card_wire_is_live(card, path->index))
		return rows;
	for (unsigned int i = 0; same && i < count; i++)
		same = card_row_padding_is_zero(raster, rows + i * pitch);
	if (same)
		return rows;

	memcpy(card->scratch, rows, count * pitch);
	for (unsigned int i = 0; i < count; i++) {
		card_row_zero_padding(raster, card->scratch + i * pitch);
		if (drop)
			card_blank_hanc(&path->wire->blank, raster, card->scratch + i * pitch);
	}
	return card->scratch;
}

static void receive(struct card *card, const struct path *path, const uint8_t *rows,
		    unsigned int count)
{
	const struct card_wire *wire = path->wire;
	uint32_t pitch = card_pitch(&wire->raster);
	const struct end *to = &path->to;
	/* A card has no flag for lost words. This one also leaves every line stored. */
	unsigned int flags = wire->arrival.damaged ? SDI_HW_PLANE_TRS_ERROR : 0;

	if (rows) {
		rows = cross_link(card, path, rows, count);
		flags |= card_input_check(card, path->input, wire->lines + 1, count, rows);
	} else {
		/* The card's own blanking is right, and the line that follows it is not judged. */
		card->input[path->input].crc_known = false;
	}
	if (!is_open(to))
		return;

	if (!rows) {
		for (unsigned int i = 0; i < count; i++)
			card_blank_row(&wire->blank, &wire->raster, wire->lines + 1 + i,
				       card->scratch + (size_t)i * pitch);
		rows = card->scratch;
	}
	if (!card->ops->write(card, to->unit, to->index, wire->lines * pitch, rows,
			      count * pitch)) {
		fail(card, to);
		return;
	}
	to->plane->lines += count;
	to->plane->flags |= flags;
}

void card_wire_move(struct card *card, unsigned int index, uint64_t until)
{
	struct path path = find_path(card, index);
	struct card_wire *wire = path.wire;
	uint64_t period =
		card_wire_is_live(card, index) ? wire->end - wire->start : wire->raster.frame_ticks;
	unsigned int target = card_min(until - wire->start, period) * wire->raster.lines / period;

	while (wire->lines < target) {
		unsigned int end = card_min(target, wire->lines + CARD_BURST_LINES);
		const uint8_t *rows;

		end = limit_by_cable(card, &path, end);
		end = limit_by_bus(card, &path.from, end);
		end = limit_by_bus(card, &path.to, end);

		rows = read_rows(card, &path, wire->lines, end - wire->lines);
		if (is_open(&path.from))
			path.from.plane->lines = end;
		if (arrives(card, &path))
			receive(card, &path, rows, end - wire->lines);
		wire->lines = end;
	}
}

void card_wire_preview(struct card *card, unsigned int index)
{
	/* ST 352 puts the packet on line 10, and every raster has blanking up to here. */
	const unsigned int lines = 20;
	struct path path = find_path(card, index);
	bool found = false;
	uint32_t id = 0;

	if (!arrives(card, &path))
		return;
	for (unsigned int line = 1; line <= lines && !found; line++) {
		const uint8_t *row = read_rows(card, &path, line - 1, 1);

		found = row && card_row_payload_id(&path.wire->raster, line,
						   cross_link(card, &path, row, 1), &id);
	}
	card_input_set_payload_id(card, path.input, found, id);
}
