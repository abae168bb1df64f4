// SPDX-License-Identifier: MIT
/* The optional parts of the board: docs/hardware.md 14. */
#include <stdlib.h>

#include "control.h"
#include "model.h"

#define TX_POWER_NW 630000
#define RX_POWER_NW 500000
#define MAX_POWER_NW (UINT16_MAX * SDI_HW_POWER_UNIT_NW)
#define MAX_MILLICELSIUS 200000
/* Far from the end of 63 bits: 500 years. */
#define MAX_TIME (500 * 365LL * 86400 * SDI_TICKS_PER_SECOND)

static const struct {
	int32_t usual, max, critical;
} sensors[SDI_HW_SENSORS] = {
	[SDI_HW_SENSOR_FPGA] = { 52000, 85000, 100000 },
	[SDI_HW_SENSOR_OPTICS] = { 41500, 70000, 75000 },
};

uint32_t card_board_caps(const struct card *card)
{
	if (card->config.version_1_0 || card->board.bare || card->live)
		return 0;
	return SDI_HW_BOARD_BUILD_ID | SDI_HW_BOARD_LINK | SDI_HW_BOARD_STEERING |
	       SDI_HW_BOARD_SENSOR(SDI_HW_SENSOR_FPGA) | SDI_HW_BOARD_SENSOR(SDI_HW_SENSOR_OPTICS);
}

/* The fibre is out when every cable is. */
static bool has_light(const struct card *card)
{
	for (unsigned int i = 0; i < card->config.streams; i++)
		if (!card->cable[i].pulled)
			return card->board.rx_power_nw;
	return false;
}

/* Only a stream at 1.485 Gb/s with no multiplex goes on the link. */
static bool has_signal(const struct card *card)
{
	for (unsigned int i = 0; i < card->config.streams; i++) {
		const struct card_wire *wire = &card->wire[card_wire_into(card, i)];

		if (wire->raster.lines && !wire->multiplex && !card_raster_is_3g(&wire->raster) &&
		    !card->cable[i].pulled)
			return true;
	}
	return false;
}

void card_board_update(struct card *card)
{
	struct card_board *board = &card->board;
	bool locked = board->optics != CARD_OPTICS_ABSENT && has_light(card) && has_signal(card);
	bool steered = card->clock.reference == SDI_HW_REFERENCE_INTERNAL;

	board->lock_losses += board->locked && !locked;
	board->locked = locked;
	card_steer(card, steered ? board->rate : 0);
}

struct card_link card_board_link(const struct card *card)
{
	const struct card_board *board = &card->board;
	bool faulty = board->optics == CARD_OPTICS_FAULTY;

	if (board->optics == CARD_OPTICS_ABSENT)
		return (struct card_link){ .status = SDI_HW_LINK_NO_MODULE };
	return (struct card_link){
		.status = SDI_HW_LINK_HAS_POWER | (board->locked ? SDI_HW_LINK_LOCKED : 0) |
			  (has_light(card) ? 0 : SDI_HW_LINK_NO_LIGHT) |
			  (faulty ? SDI_HW_LINK_TX_FAULT : 0),
		.rx_power_nw = has_light(card) ? board->rx_power_nw : 0,
		.tx_power_nw = faulty ? 0 : TX_POWER_NW,
	};
}

bool card_board_temperature(const struct card *card, unsigned int sensor, unsigned int which,
			    int32_t *millicelsius)
{
	if (sensor == SDI_HW_SENSOR_OPTICS && card->board.optics == CARD_OPTICS_ABSENT)
		return false;
	if (which == SDI_HW_SENSOR_TEMPERATURE)
		*millicelsius = card->board.millicelsius[sensor];
	else if (which == SDI_HW_SENSOR_MAX)
		*millicelsius = sensors[sensor].max;
	else if (which == SDI_HW_SENSOR_CRITICAL)
		*millicelsius = sensors[sensor].critical;
	else
		return false;
	return true;
}

bool card_board_set_rate(struct card *card, int32_t rate)
{
	/* In whole parts per billion, as the kernel's PTP core checks it. */
	if (llabs(rate) * 1000 / SDI_HW_RATE_PER_PPM > CARD_RATE_LIMIT_PPB)
		return false;
	card->board.rate = rate;
	card_board_update(card);
	return true;
}

bool card_board_step(struct card *card, int64_t ticks)
{
	struct card_clock *clock = &card->clock;
	uint64_t count = card_ticks(card, clock->host_ns);
	int64_t time = (int64_t)(count - clock->origin);

	if (clock->reference != SDI_HW_REFERENCE_INTERNAL || ticks < -time ||
	    ticks > MAX_TIME - time)
		return false;
	if (!ticks || card->defect == CARD_DEFECT_NO_STEP)
		return true;

	/* A leap ends the frames in progress, so it may go further. The origin takes up the rest. */
	time += ticks;
	if ((uint64_t)time > count || count - time > clock->now)
		card_leap(card, card_max(time, count) - count, false);
	clock->origin = card_ticks(card, clock->host_ns) - time;
	card_new_epoch(card);
	card_flush(card);
	return true;
}

void card_board_reset(struct card *card)
{
	struct card_board *board = &card->board;

	board->locked = false;
	board->code_errors = 0;
	board->lock_losses = 0;
	board->rate = 0;
	card_board_update(card);
	if (board->restarts_clock && !card->has_feed)
		card_restart_count(card);
}

void card_board_defaults(struct card *card)
{
	struct card_board *board = &card->board;

	board->bare = false;
	board->restarts_clock = false;
	board->optics = CARD_OPTICS_GOOD;
	board->rx_power_nw = RX_POWER_NW;
	for (unsigned int i = 0; i < SDI_HW_SENSORS; i++)
		board->millicelsius[i] = sensors[i].usual;
}

void card_board_control(struct card *card, struct card_line *line)
{
	enum {
		PARTS,
		OPTICS,
		LIGHT,
		CODE_ERRORS,
		TEMPERATURE,
		RESET_CLOCK
	};
	struct card_board board = card->board;
	unsigned int sensor;

	switch (card_line_choice(line, "parts|optics|light|code-errors|temperature|reset-clock")) {
	case PARTS:
		board.bare = card_line_choice(line, "all|none");
		break;
	case OPTICS:
		board.optics = card_line_choice(line, "good|absent|faulty");
		break;
	case LIGHT:
		board.rx_power_nw = card_line_number(line, "nanowatts", 0, MAX_POWER_NW);
		board.rx_power_nw -= board.rx_power_nw % SDI_HW_POWER_UNIT_NW;
		break;
	case CODE_ERRORS:
		board.code_errors += card_line_number(line, "a count", 0, 1LL << 40);
		break;
	case TEMPERATURE:
		sensor = card_line_choice(line, "fpga|optics");
		board.millicelsius[sensor] = (int32_t)card_line_number(
			line, "thousandths of a degree", -MAX_MILLICELSIUS, MAX_MILLICELSIUS);
		break;
	default:
		board.restarts_clock = card_line_choice(line, "keep|restart");
		break;
	}
	if (card_line_end(line)) {
		card->board = board;
		card_board_update(card);
	}
}
