/* SPDX-License-Identifier: MIT */
/* The card as a PCIe function of QEMU 7.2. Everything here runs under QEMU's big lock. */
#ifndef CARD_QEMU_DEVICE_H
#define CARD_QEMU_DEVICE_H

#include "qemu/osdep.h"
#include "hw/pci/pci.h"
#include "qemu/timer.h"

#include "card/model/control.h"

#define REGISTER_BYTES SDI_HW_MSIX_TABLE
#define LINK_GENERATION 3
#define LINK_LANES 4
#define FOREVER UINT64_MAX

/* A piece of a plane. */
struct piece {
	uint64_t address;
	uint32_t offset;
	uint32_t bytes;
	bool linked; /* it is not in the list's first table */
};

/* A write to host memory that a defect makes too late. */
struct stray_write {
	uint64_t due; /* in QEMU's time, or 0 */
	uint64_t address;
	uint8_t data[SDI_HW_SEGMENT_ALIGN];
};

/* A register write that a defect holds back. */
struct held_write {
	bool waits;
	unsigned int offset;
	uint32_t value;
};

/* A stream's ring, as its group found it at the start. */
struct ring {
	uint64_t address;
	struct sdi_hw_entry rung[SDI_HW_RING_ENTRIES + 1]; /* as each was when it was handed over */
	GArray *pieces; /* of the plane that is open */
	unsigned int next_piece;
};

/* What a group needs beside the model's state. */
struct engine {
	struct ring ring[CARD_STREAMS]; /* by plane */
	uint64_t completions;
	unsigned int vector;
	bool stopping;
	uint64_t stopped_at; /* in QEMU's time, or FOREVER */
	uint64_t last_request; /* where the DMA that is outstanding while it stops goes, or 0 */
	/* Completions that RETIRED has overtaken. */
	uint64_t delayed_slots;
	uint64_t delayed_since[SDI_HW_RING_ENTRIES];
	struct sdi_hw_completion delayed[SDI_HW_RING_ENTRIES];
	struct stray_write stray;
};

enum corruption {
	CORRUPT_RETIRED,
	CORRUPT_ENTRY,
	CORRUPT_RESULT,
	CORRUPT_LINES,
	CORRUPT_FLAGS,
	CORRUPT_SEQUENCE,
	CORRUPT_TAKEN,
	CORRUPT_CURRENT,
	CORRUPTIONS,
};

enum all_ones {
	ALL_ONES_OFF,
	ALL_ONES_REGISTERS,
	ALL_ONES_CONFIG
};

/* The faults of the bus, which only this front has. */
struct bus_faults {
	uint64_t lose; /* interrupts still to lose */
	uint64_t delay_ns;
	uint64_t spurious; /* rounds still to send */
	uint64_t corrupt[CORRUPTIONS];
	enum all_ones all_ones;
	uint64_t stop_ns;
	uint64_t completion_ns;
	uint32_t flap_streams;
	uint64_t flap_ns;
	bool later_minor;
	bool omit_enables; /* of the groups that the card lacks */
	bool wedged;
};

struct sdi_device {
	PCIDevice pci;
	MemoryRegion bar;
	MemoryRegion register_region;
	MemoryRegion mailbox_region;
	QEMUTimer *model_timer;
	QEMUTimer *interrupt_timer;
	QEMUTimer *stop_timer;
	QEMUTimer *flap_timer;
	QEMUTimer *completion_timer;
	QEMUTimer *write_timer;
	QEMUTimer *stray_timer;

	/* Properties. */
	char *serial;
	char *clock;
	char *version;
	char *interfaces;
	uint32_t vectors;
	uint16_t device_id;
	struct card_config config;
	char *simulator_path;
	uint32_t simulator_timeout;

	struct simulator *simulator; /* with one, the model below stays idle */
	struct card card;
	uint32_t reg[REGISTER_BYTES / 4]; /* what was written, and the snapshots */
	struct engine engine[CARD_UNITS];
	uint8_t burst[CARD_BURST_BYTES];

	struct bus_faults faults;
	struct held_write held;
	uint64_t reset_until;
	unsigned int waits; /* stops and resets of an awkward card */
	uint32_t delayed_vectors;
	uint32_t unanswered; /* sources whose interrupt the driver has not followed up */
	uint64_t answer_by;
	char text[CARD_TEXT_BYTES];
	bool refused;
	bool may_wait;
};

static inline struct sdi_device *device_of(struct card *card)
{
	return container_of(card, struct sdi_device, card);
}

static inline uint64_t device_now(void)
{
	return qemu_clock_get_ns(QEMU_CLOCK_VIRTUAL);
}

/* device.c */
/* The host broke docs/hardware.md. The test runner fails the run when it sees the line. */
void violation(struct sdi_device *device, const char *fmt, ...) G_GNUC_PRINTF(2, 3);
/* Have the model look at the time soon. */
void device_kick(struct sdi_device *device);
void device_train_link(struct sdi_device *device, unsigned int generation, unsigned int lanes);
bool device_is_asleep(const struct sdi_device *device);
bool device_may_master(const struct sdi_device *device);
/* How long the next stop or reset takes, unless a fault says otherwise. */
uint64_t device_wait_ns(struct sdi_device *device);

/* registers.c */
extern const MemoryRegionOps register_ops;
void registers_reset(struct sdi_device *device);
/* Whether an access gets to the card. One that the host must not make is reported. */
bool registers_reachable(struct sdi_device *device, hwaddr offset, unsigned int size);
void registers_write(struct sdi_device *device, unsigned int offset, uint32_t value);

static inline uint32_t *reg_at(struct sdi_device *device, unsigned int offset)
{
	return &device->reg[offset / 4];
}

static inline uint64_t reg_get64(struct sdi_device *device, unsigned int offset)
{
	return *reg_at(device, offset) | (uint64_t)*reg_at(device, offset + 4) << 32;
}

static inline void reg_put64(struct sdi_device *device, unsigned int offset, uint64_t value)
{
	*reg_at(device, offset) = value;
	*reg_at(device, offset + 4) = value >> 32;
}

/* board.c */
#define BOARD_END SDI_REG_SENSOR(SDI_HW_SENSORS)
uint32_t board_read(struct sdi_device *device, unsigned int offset);
void board_write(struct sdi_device *device, unsigned int offset, uint32_t value);

/* groups.c */
uint32_t group_read(struct sdi_device *device, unsigned int unit, unsigned int offset);
void group_write(struct sdi_device *device, unsigned int unit, unsigned int offset, uint32_t value);
void groups_finish_stops(void *opaque);
/* End every stop now, however long it was to take. */
void groups_hurry_stops(struct sdi_device *device);

/* dma.c */
/* Note the entries from @first to @end as they are now, to catch a change while the card has them. */
void dma_note_entries(struct sdi_device *device, unsigned int unit, unsigned int planes,
		      uint16_t first, uint16_t end);
void dma_note_idle(struct sdi_device *device, unsigned int unit, unsigned int planes);
void dma_fetch(struct card *card, unsigned int unit, unsigned int slot, struct card_entry *entry);
bool dma_open(struct card *card, unsigned int unit, unsigned int plane, uint64_t list);
const uint8_t *dma_read(struct card *card, unsigned int unit, unsigned int plane, uint32_t offset,
			uint32_t bytes);
bool dma_write(struct card *card, unsigned int unit, unsigned int plane, uint32_t offset,
	       const uint8_t *data, uint32_t bytes);
void dma_retire(struct card *card, unsigned int unit, const struct card_completion *done);
void dma_write_completion(struct sdi_device *device, unsigned int unit, unsigned int slot,
			  struct sdi_hw_completion *completion);
/* Remember a request of the frame in progress as outstanding, and later make it. */
void dma_hold_request(struct sdi_device *device, unsigned int unit);
void dma_land_request(struct sdi_device *device, unsigned int unit);

/* interrupts.c */
void interrupt_raise(struct card *card, uint32_t sources);
void interrupt_test(struct sdi_device *device, uint32_t vector);
void interrupt_send_late(void *opaque);

/* faults.c */
void fault_flap(void *opaque);
void fault_delay_completion(struct sdi_device *device, unsigned int unit,
			    const struct sdi_hw_completion *completion);
void fault_land_completions(void *opaque);
/* What a later minor version might show in a register that holds @value. */
uint32_t fault_later_minor(unsigned int offset, uint32_t value);

/* defects.c: each does nothing for a lawful card. */
bool defect_loses_data(const struct sdi_device *device, const struct piece *piece, uint32_t into);
bool defect_holds_write(struct sdi_device *device, unsigned int offset, uint32_t value);
void defect_land_write(void *opaque);
/* Returns how many bytes at the end of a write to a plane are kept back. */
uint32_t defect_hold_tail(struct sdi_device *device, unsigned int unit, unsigned int plane,
			  uint32_t offset, const uint8_t *data, uint32_t bytes);
void defect_stop(struct sdi_device *device, unsigned int unit, uint64_t stop_ns);
void defect_land_strays(void *opaque);

/* simulator.c */
extern const MemoryRegionOps simulator_ops;
bool simulator_open(struct sdi_device *device, Error **errp);
void simulator_reset(struct sdi_device *device);
void simulator_close(struct sdi_device *device);

/* mailbox.c */
extern const MemoryRegionOps mailbox_ops;
bool bus_control(struct card *card, struct card_line *line);
/* Obey a control. The reply is in @device->text. */
bool device_control(struct sdi_device *device, const char *command);

/* Whether to spoil a value this time. */
static inline bool corrupts(struct sdi_device *device, enum corruption which)
{
	if (!device->faults.corrupt[which])
		return false;
	device->faults.corrupt[which]--;
	return true;
}

#endif
