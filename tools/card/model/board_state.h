/* SPDX-License-Identifier: MIT */
/* The model's board: its optical link, sensors and steerable clock. card.h includes this. */
#ifndef CARD_BOARD_STATE_H
#define CARD_BOARD_STATE_H

#include <stdbool.h>
#include <stdint.h>

#include "../../../driver/regs.h"

#define CARD_BUILD_ID "model-1.1"
#define CARD_RATE_LIMIT_PPB 100000

struct card;
struct card_line;

/* In the order of the control's words. */
enum card_optics {
	CARD_OPTICS_GOOD,
	CARD_OPTICS_ABSENT,
	CARD_OPTICS_FAULTY,
};

struct card_board {
	bool bare; /* it has none of the optional parts */
	bool restarts_clock; /* at a reset */
	enum card_optics optics;
	uint32_t rx_power_nw;
	int32_t millicelsius[SDI_HW_SENSORS];

	bool locked;
	uint64_t code_errors;
	uint64_t lock_losses;
	int32_t rate; /* as the register has it */
};

/* The link, as its registers show it. */
struct card_link {
	uint32_t status; /* SDI_HW_LINK_* */
	uint32_t rx_power_nw;
	uint32_t tx_power_nw;
};

/* For fronts. */
uint32_t card_board_caps(const struct card *card);
struct card_link card_board_link(const struct card *card);
/* @which is SDI_HW_SENSOR_TEMPERATURE or a limit. False if there is no such value at present. */
bool card_board_temperature(const struct card *card, unsigned int sensor, unsigned int which,
			    int32_t *millicelsius);
/* Call card_catch_up() before these two. They return false for a value that the card ignores. */
bool card_board_set_rate(struct card *card, int32_t rate);
bool card_board_step(struct card *card, int64_t ticks);

/* For the rest of the model. */
void card_board_defaults(struct card *card);
void card_board_reset(struct card *card);
/* Look again at the link's signal, and at whether the rate applies. */
void card_board_update(struct card *card);
void card_board_control(struct card *card, struct card_line *line);

#endif
