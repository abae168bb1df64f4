/* SPDX-License-Identifier: MIT */
/*
 * Driving a card with no driver in between: its registers, its interrupts and memory for its DMA.
 * Memory is named by its offset in the driver's windows, which follow one another.
 */
#ifndef COMPLIANCE_RAW_H
#define COMPLIANCE_RAW_H

#include "../../driver/raw.h"
#include "../../driver/regs.h"
#include "rig.h"

#define RAW_WINDOW_AT(window) ((uint32_t)(window)*SDI_RAW_WINDOW_BYTES)

/* Take the card, freshly reset, until the check ends. Skips the check if that is not possible. */
void raw_open(void);
bool raw_is_open(void);
const struct sdi_raw_info *raw_info(void);

void raw_access(struct sdi_raw_access *access);
uint32_t raw_read(uint32_t reg);
uint64_t raw_read64(uint32_t reg);
void raw_write(uint32_t reg, uint32_t value);
void raw_write64(uint32_t reg, uint64_t value);
/* A write, and a read directly behind it. */
uint32_t raw_write_read(uint32_t write_reg, uint32_t value, uint32_t read_reg);
/* The same, and the read must give what a later one does. */
void raw_require_in_order(uint32_t write_reg, uint32_t value, uint32_t read_reg, const char *what);

/* Wait until the bits of @mask in a register equal @value. False if they do not within @ms. */
bool raw_await(uint32_t reg, uint32_t mask, uint32_t value, unsigned int ms);

/* Clear IRQ_STATUS, forget earlier messages, and enable only @sources. */
void raw_listen(uint32_t sources);
/* The mask of vectors that have sent a message since, after waiting up to @ms for the first. */
uint32_t raw_messages(unsigned int ms);
/* Demand the status bit of @source, by the rule that @cites, and then its message. */
void raw_require_interrupt(uint32_t source, unsigned int vector, const char *cites,
			   const char *cause);

uint64_t raw_bus_address(uint32_t at);
void raw_load(uint32_t at, void *bytes, size_t size);
void raw_store(uint32_t at, const void *bytes, size_t size);

#endif
