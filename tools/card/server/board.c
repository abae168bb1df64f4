// SPDX-License-Identifier: MIT
/* SDI_IOC_BOARD. Only a kernel can offer a PTP hardware clock, so there is none here. */
#include "server.h"

int node_board(struct call *call, void *arg)
{
	const struct server *server = call->server;
	const struct card *card = &server->card;
	struct card_link link = card_board_link(card);
	struct sdi_board *board = arg;

	*board = (struct sdi_board){ .ptp_index = -1 };
	if (!card_board_caps(card))
		return 0;
	/* The link's bits are the uapi's. */
	*board = (struct sdi_board){
		.build_id = CARD_BUILD_ID,
		.flags = SDI_BOARD_HAS_LINK | link.status,
		.ptp_index = -1,
		.code_errors = server->past_code_errors + card->board.code_errors,
		.lock_losses = server->past_lock_losses + card->board.lock_losses,
		.rx_power_nw = link.rx_power_nw,
		.tx_power_nw = link.tx_power_nw,
	};
	if (card_board_temperature(card, SDI_HW_SENSOR_FPGA, SDI_HW_SENSOR_TEMPERATURE,
				   &board->fpga_millicelsius))
		board->flags |= SDI_BOARD_HAS_FPGA_TEMPERATURE;
	if (card_board_temperature(card, SDI_HW_SENSOR_OPTICS, SDI_HW_SENSOR_TEMPERATURE,
				   &board->optics_millicelsius))
		board->flags |= SDI_BOARD_HAS_OPTICS_TEMPERATURE;
	return 0;
}
