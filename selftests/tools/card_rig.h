/* SPDX-License-Identifier: GPL-2.0-only */
/* A front for the card model with plain memory for rings, and a host clock that tests move. */
#ifndef SELFTESTS_CARD_RIG_H
#define SELFTESTS_CARD_RIG_H

#include <sdi/sdi.h>

#include "card/model/control.h"

#define TX 0
#define RX CARD_STREAMS
#define RIG_RECORDS 256

struct rig_group {
	struct card_entry ring[SDI_HW_RING_ENTRIES + 1];
	uint8_t *plane[CARD_STREAMS];
	struct card_completion done[RIG_RECORDS]; /* by entry */
	unsigned int interrupts;
};

/* Each test is a process of its own, so there is one of these. */
extern struct rig {
	struct card card;
	struct rig_group group[CARD_UNITS];
	const struct sdi_format *format;
	uint64_t host_ns;
	uint32_t raised;
	char reply[CARD_TEXT_BYTES];
} rig;

void rig_init(enum card_clock_mode clock, unsigned int ports, const char *format);
void rig_use(const char *format);
/* Frames of the rig's format. They last until the test ends. */
struct sdi_frame *rig_empty_frame(void);
/* Black but for a band of noise, which differs with @number. */
struct sdi_frame *rig_frame(uint64_t number);
bool rig_same(const struct sdi_frame *a, const struct sdi_frame *b);

struct card_entry *rig_set(unsigned int unit, unsigned int slot, struct sdi_frame *frame);
void rig_queue(unsigned int unit, struct sdi_frame *frame);
void rig_queue_at(unsigned int unit, struct sdi_frame *frame, uint64_t number, uint32_t epoch);
/* Start a group on as many streams as the format has, from its own index on. */
const char *rig_start(unsigned int unit, uint32_t control);
/* Run until the model waits. Returns the host time that it waits for. */
uint64_t rig_run(void);
/* Give a control, and run. */
bool rig_do(const char *command);

#endif
