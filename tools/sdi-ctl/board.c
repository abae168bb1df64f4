// SPDX-License-Identifier: MIT
/* The board's part of sdi-ctl status: gateware, optical link, temperatures and PTP clock. */
#include <inttypes.h>
#include <math.h>

#include "ctl.h"

/* The first cause that an operator should look at. */
static const char *link_state(uint32_t flags)
{
	if (flags & SDI_BOARD_LINK_LOCKED)
		return "locked";
	if (flags & SDI_BOARD_NO_MODULE)
		return "no-module";
	return flags & SDI_BOARD_NO_LIGHT ? "no-light" : "unlocked";
}

static double dbm(uint32_t nanowatts)
{
	return 10 * log10(nanowatts / 1e6);
}

static void print_power(const char *what, uint32_t nanowatts)
{
	if (nanowatts)
		printf("; %s %.1f dBm", what, dbm(nanowatts));
	else
		printf("; %s nothing", what);
}

static void print_link(const struct sdi_board *board)
{
	printf("10G link: %s%s, %" PRIu64 " code errors, %" PRIu64 " losses of lock",
	       link_state(board->flags), board->flags & SDI_BOARD_TX_FAULT ? ", laser fault" : "",
	       (uint64_t)board->code_errors, (uint64_t)board->lock_losses);
	if (board->flags & SDI_BOARD_HAS_POWER) {
		print_power("receives", board->rx_power_nw);
		print_power("sends", board->tx_power_nw);
	}
	putchar('\n');
}

void ctl_print_board(const struct sdi_board *board)
{
	bool fpga = board->flags & SDI_BOARD_HAS_FPGA_TEMPERATURE;
	bool optics = board->flags & SDI_BOARD_HAS_OPTICS_TEMPERATURE;

	if (board->ptp_index >= 0)
		printf("PTP:      /dev/ptp%d\n", board->ptp_index);
	if (board->build_id[0]) {
		fputs("Gateware: ", stdout);
		cli_put_text(stdout, board->build_id);
		putchar('\n');
	}
	if (board->flags & SDI_BOARD_HAS_LINK)
		print_link(board);
	if (!fpga && !optics)
		return;
	fputs("Sensors:  ", stdout);
	if (fpga)
		printf("FPGA %.1f C%s", board->fpga_millicelsius / 1e3, optics ? ", " : "");
	if (optics)
		printf("optics %.1f C", board->optics_millicelsius / 1e3);
	putchar('\n');
}

static void add_optional(struct json_object *to, const char *key, bool known, double value,
			 int decimals)
{
	if (known)
		json_add_real(to, key, value, decimals);
	else
		json_add_null(to, key);
}

static void json_link(struct json_object *link, const struct sdi_board *board)
{
	bool has_power = board->flags & SDI_BOARD_HAS_POWER;

	json_add_text(link, "state", link_state(board->flags));
	json_add_bool(link, "tx_fault", board->flags & SDI_BOARD_TX_FAULT);
	json_add_uint(link, "code_errors", board->code_errors);
	json_add_uint(link, "lock_losses", board->lock_losses);
	add_optional(link, "rx_power_mw", has_power, board->rx_power_nw / 1e6, 4);
	add_optional(link, "tx_power_mw", has_power, board->tx_power_nw / 1e6, 4);
}

void ctl_json_board(struct json_object *to, const struct sdi_board *board)
{
	struct json_object *object = json_add_object(to, "board");
	char path[32];

	if (board->build_id[0])
		json_add_text(object, "build_id", board->build_id);
	else
		json_add_null(object, "build_id");
	snprintf(path, sizeof(path), "/dev/ptp%d", board->ptp_index);
	if (board->ptp_index >= 0)
		json_add_text(object, "ptp_clock", path);
	else
		json_add_null(object, "ptp_clock");
	if (board->flags & SDI_BOARD_HAS_LINK)
		json_link(json_add_object(object, "link"), board);
	else
		json_add_null(object, "link");
	add_optional(object, "fpga_celsius", board->flags & SDI_BOARD_HAS_FPGA_TEMPERATURE,
		     board->fpga_millicelsius / 1e3, 3);
	add_optional(object, "optics_celsius", board->flags & SDI_BOARD_HAS_OPTICS_TEMPERATURE,
		     board->optics_millicelsius / 1e3, 3);
}
