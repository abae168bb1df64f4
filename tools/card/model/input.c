// SPDX-License-Identifier: MIT
/* What each input measures, whether or not a group holds it: docs/hardware.md 7 and 8. */
#include <stdlib.h>

#include "model.h"

#define MAX_SKEW_NS 400
#define PAYLOAD_ID_FRAMES 2

static void report_change(struct card *card, unsigned int index)
{
	card->changed_inputs |= 1U << index;
	card->raised |= SDI_HW_IRQ_INPUT;
}

void card_input_set_payload_id(struct card *card, unsigned int index, bool present, uint32_t id)
{
	struct card_input *input = &card->input[index];

	if (!present)
		id = 0;
	if (present != input->has_payload_id || id != input->payload_id)
		report_change(card, index);
	input->has_payload_id = present;
	input->payload_id = id;
	input->payload_id_age = 0;
}

static void cut_plane(struct card *card, unsigned int index, unsigned int flag)
{
	int unit = card_holder(card, SDI_RECEIVE, index);
	struct card_plane *plane;

	if (unit < 0)
		return;
	plane = &card->group[unit].current.plane[card_plane_of(&card->group[unit], index)];
	if (plane->open && plane->lines < card->group[unit].raster.lines)
		plane->flags |= flag;
	plane->open = false;
}

static bool crosses_cable(const struct card *card, unsigned int index, const struct card_wire *wire)
{
	return !card->cable[index].pulled && !card_defect_loses_signal(card, &wire->raster);
}

static void update(struct card *card, unsigned int index)
{
	const struct card_wire *wire = &card->wire[card_wire_into(card, index)];
	struct card_input *input = &card->input[index];
	struct sdi_raster raster = { 0 };
	unsigned int multiplex = 0;
	bool present = wire->raster.lines && (card->loopback || crosses_cable(card, index, wire));

	if (card_input_locks(card, index, wire, present) && !(card->blind_inputs & 1U << index)) {
		raster = wire->raster;
		multiplex = wire->multiplex;
	} else {
		wire = NULL;
	}

	if (!card_raster_equal(&raster, &input->raster) || multiplex != input->multiplex) {
		cut_plane(card, index, wire ? SDI_HW_PLANE_WRONG_RASTER : SDI_HW_PLANE_NO_SIGNAL);
		card_input_set_payload_id(card, index, false, 0);
		report_change(card, index);
	} else if (wire != input->wire) {
		cut_plane(card, index, SDI_HW_PLANE_NO_SIGNAL);
	} else {
		return;
	}
	input->wire = wire;
	input->raster = raster;
	input->multiplex = multiplex;
	input->crc_known = false;
}

void card_inputs_update(struct card *card)
{
	card_share_faults(card);
	for (unsigned int i = 0; i < CARD_STREAMS; i++)
		update(card, i);
	card_follow_reference(card);
}

void card_blind_inputs(struct card *card, uint32_t inputs)
{
	card->blind_inputs = card_whole_cables(card, inputs);
	card_inputs_update(card);
	card_flush(card);
}

void card_input_begin(struct card *card, unsigned int index)
{
	struct card_input *input = &card->input[index];

	if (input->has_payload_id && ++input->payload_id_age > PAYLOAD_ID_FRAMES)
		card_input_set_payload_id(card, index, false, 0);
}

/* The other clocks have no deadline, so they keep the CRC that shares no code with the host's. */
static struct card_crc crc_active(const struct card *card, const struct sdi_raster *raster,
				  const uint8_t *row)
{
	if (card->ops->crc_active && card->clock.mode == CARD_CLOCK_REAL)
		return card->ops->crc_active(raster, row);
	return card_crc_active(raster, row);
}

unsigned int card_input_check(struct card *card, unsigned int index, unsigned int first_line,
			      unsigned int count, const uint8_t *rows)
{
	struct card_input *input = &card->input[index];
	const struct sdi_raster *raster = &input->raster;
	const struct card_row_report *reports = input->wire->arrival.reports[0];
	unsigned int flags = 0;

	for (unsigned int line = first_line; line < first_line + count; line++) {
		struct card_row_report report;

		/* The CRCs of line 1 depend on the frame that this input had before. */
		if (reports && line > 1) {
			report = reports[line - 1];
		} else {
			report.crc = crc_active(card, raster, rows);
			card_row_examine(raster, line, rows, input->crc, &report);
		}
		if (!report.trs_good)
			flags |= SDI_HW_PLANE_TRS_ERROR;
		if (input->crc_known && card->defect != CARD_DEFECT_NO_CRC_COUNT)
			input->crc_errors += report.crc_errors;
		if (report.has_payload_id)
			card_input_set_payload_id(card, index, true, report.payload_id);
		input->crc = report.crc;
		input->crc_known = true;
		rows += card_pitch(raster);
	}
	return flags;
}

int card_leading_input(const struct card *card, const struct card_group *group)
{
	for (int i = 0; i < CARD_STREAMS; i++)
		if (group->streams & 1U << i && card_input_matches(&card->input[i], group))
			return i;
	return -1;
}

unsigned int card_input_trouble(const struct card *card, const struct card_group *group,
				unsigned int index)
{
	const struct card_input *input = &card->input[index];
	int leader = card_leading_input(card, group);

	if (!input->wire)
		return SDI_HW_PLANE_NO_SIGNAL;
	if (leader < 0 || !card_input_matches(input, group))
		return SDI_HW_PLANE_WRONG_RASTER;
	if (!input->wire->moving || input->wire->start != group->start)
		return SDI_HW_PLANE_SKEW;
	if (!card->loopback &&
	    abs(card->cable[index].skew_ns - card->cable[leader].skew_ns) > MAX_SKEW_NS)
		return SDI_HW_PLANE_SKEW;
	return 0;
}
