/* SPDX-License-Identifier: MIT */
/* The sub-commands of sdi-ctl, and the descriptions that several of them print. */
#ifndef SDI_CTL_CTL_H
#define SDI_CTL_CTL_H

#include <sdi/sdi.h>

#include "lib/cli/json.h"
#include "lib/cli/message.h"
#include "lib/cli/options.h"
#include "lib/cli/signals.h"

/* Each gets its own name as argv[0], and returns an enum cli_status. */
int ctl_formats(int argc, char **argv);
int ctl_list(int argc, char **argv);
int ctl_payload_id(int argc, char **argv);
int ctl_set(int argc, char **argv);
int ctl_status(int argc, char **argv);
int ctl_watch(int argc, char **argv);

/* Parse a sub-command that has no operands. Returns 0, or a negative result for cli_usage(). */
int ctl_parse(const struct cli_command *command, int argc, char **argv);

#define CTL_REFERENCES "internal|external|input"
#define CTL_TEXT_SIZE 192

const char *ctl_clock_state_name(uint32_t state);
const char *ctl_direction_name(uint32_t direction);
const char *ctl_raster_text(const struct sdi_raster *raster, char text[CTL_TEXT_SIZE]);
const char *ctl_settings_text(const struct sdi_settings *settings, char text[CTL_TEXT_SIZE]);
/* What a stream carries, for people. */
const char *ctl_signal_text(const struct sdi_stream_status *status, char text[CTL_TEXT_SIZE]);

/* @mask is that of sdi_card_interfaces(). Each name is printed after a space. */
void ctl_print_interfaces(uint32_t mask);

void ctl_print_board(const struct sdi_board *board);
void ctl_json_board(struct json_object *to, const struct sdi_board *board);

/* The counters of a network card's flows: an array, which is empty for any other card. */
int ctl_get_flows(struct sdi_card *card, uint32_t streams, struct json_object **flows);
void ctl_print_flows(struct json_object *flows);

/* With @mask 0, the interfaces are not known. */
void ctl_json_interfaces(struct json_object *to, uint32_t mask);
void ctl_json_entry(struct json_object *to, const struct sdi_card_entry *entry);
void ctl_json_raster(struct json_object *to, const struct sdi_raster *raster);
void ctl_json_settings(struct json_object *to, const struct sdi_settings *settings);
void ctl_json_clock(struct json_object *to, const struct sdi_clock *clock);
/* Appends to an array. */
void ctl_json_stream(struct json_object *array, const struct sdi_stream_status *status);

#endif
