/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The card's registers and the structures that it shares with the host. docs/hardware.md says
 * what they mean. The driver, the card model and the QEMU device all take them from here.
 */
#ifndef SMPTE_SDI_REGS_H
#define SMPTE_SDI_REGS_H

#include <linux/types.h>

#define SDI_HW_VENDOR 0x1234
#define SDI_HW_DEVICE 0x0435
#define SDI_HW_CLASS 0x0400
#define SDI_HW_BAR_BYTES 0x4000
#define SDI_HW_MSIX_TABLE 0x2000
#define SDI_HW_MSIX_PBA 0x3000
#define SDI_HW_VECTORS 17

#define SDI_HW_MAGIC 0x31494453 /* "SDI1" */
#define SDI_HW_VERSION 0x00010001 /* major << 16 | minor */
#define SDI_HW_STREAMS 8
#define SDI_HW_SERIAL_BYTES 32

/* What the groups of one direction may carry together, in units of 1.485 Gb/s. */
#define SDI_HW_MAX_LOAD 8

/* The longest that a stop or a reset may take. */
#define SDI_HW_STOP_MS 100
/* The longest that the card may take to answer a register read. */
#define SDI_HW_READ_US 10
/* The longest pause of the bus that the card must absorb. */
#define SDI_HW_HOST_LATENCY_US 200
/* How long after its frame's end an entry may retire. */
#define SDI_HW_RETIRE_TICKS 27000
/* How long an output's signal may be invalid after a change of raster or multiplex. */
#define SDI_HW_RETUNE_MS 50
/* The most whole frames of a valid signal that an input may need to lock. */
#define SDI_HW_LOCK_FRAMES 8

/* Identity and bring-up. */
#define SDI_REG_MAGIC 0x000
#define SDI_REG_VERSION 0x004
#define SDI_REG_CAPS 0x008
#define SDI_HW_CAP_INDEPENDENT_RASTERS (1U << 0)
#define SDI_HW_CAP_EXTERNAL_REFERENCE (1U << 1)
#define SDI_HW_CAP_LOOPBACK (1U << 2)
#define SDI_HW_CAP_VIRTUAL (1U << 4)
#define SDI_HW_CAP_INPUT_CHANGES (1U << 5)
#define SDI_HW_CAP_3G_A (1U << 8)
#define SDI_HW_CAP_3G_B (1U << 9)
#define SDI_HW_CAP_6G (1U << 10)
#define SDI_HW_CAP_DUAL_3G (1U << 11)
#define SDI_HW_CAP_12G (1U << 12)
#define SDI_HW_CAP_QUAD_3G_A (1U << 13)
#define SDI_HW_CAP_QUAD_3G_B (1U << 14)
#define SDI_HW_CAP_INTERFACES 0x7f00U
#define SDI_REG_STREAMS 0x00c
#define SDI_REG_HANC_STREAMS 0x010
#define SDI_REG_LEAD_TICKS 0x014
#define SDI_REG_SCRATCH 0x018
#define SDI_REG_RESET 0x01c
#define SDI_REG_SERIAL 0x020

/* Interrupts. */
#define SDI_REG_IRQ_STATUS 0x040
#define SDI_REG_IRQ_ENABLE 0x044
#define SDI_REG_IRQ_TEST 0x048
#define SDI_REG_INPUT_CHANGES 0x04c /* with SDI_HW_CAP_INPUT_CHANGES */
#define SDI_HW_IRQ_GROUP(unit) (1U << (unit))
#define SDI_HW_IRQ_GROUPS 0xffffU
#define SDI_HW_IRQ_INPUT (1U << 16)
#define SDI_HW_IRQ_CLOCK (1U << 17)
#define SDI_HW_IRQ_TEST (1U << 18)
#define SDI_HW_IRQ_ALL 0x7ffffU

/* Settings. */
#define SDI_REG_REFERENCE 0x060
#define SDI_HW_REFERENCE_INTERNAL 0
#define SDI_HW_REFERENCE_EXTERNAL 1
#define SDI_HW_REFERENCE_INPUT 2
#define SDI_REG_OFFSET 0x064
#define SDI_REG_LOOPBACK 0x068

/* Time. A write to the first register takes the snapshot that the others show. */
#define SDI_REG_CLOCK_SNAPSHOT 0x080
#define SDI_REG_CLOCK_STATE 0x084
#define SDI_HW_CLOCK_FREE 0
#define SDI_HW_CLOCK_LOCKED 1
#define SDI_HW_CLOCK_HOLDOVER 2
#define SDI_REG_CLOCK_TICKS 0x088 /* 64 bits */
#define SDI_REG_CLOCK_ORIGIN 0x090 /* 64 bits */
#define SDI_REG_CLOCK_EPOCH 0x098

/* The board (1.1). Each part is optional, and is there if BOARD_CAPS has its bit. */
#define SDI_REG_BOARD_CAPS 0x100
#define SDI_HW_BOARD_BUILD_ID (1U << 0)
#define SDI_HW_BOARD_LINK (1U << 1)
#define SDI_HW_BOARD_STEERING (1U << 2)
#define SDI_HW_BOARD_SENSOR(sensor) (1U << (8 + (sensor)))

#define SDI_REG_LINK_SNAPSHOT 0x110
#define SDI_REG_LINK_STATUS 0x114
#define SDI_HW_LINK_LOCKED (1U << 0)
#define SDI_HW_LINK_NO_MODULE (1U << 1)
#define SDI_HW_LINK_NO_LIGHT (1U << 2)
#define SDI_HW_LINK_TX_FAULT (1U << 3)
#define SDI_HW_LINK_HAS_POWER (1U << 4)
#define SDI_REG_LINK_CODE_ERRORS 0x118 /* 64 bits */
#define SDI_REG_LINK_LOSSES 0x120
#define SDI_REG_LINK_POWER 0x124 /* transmitted << 16 | received */
#define SDI_HW_POWER_UNIT_NW 100

#define SDI_REG_RATE_LIMIT 0x130 /* parts per billion */
#define SDI_HW_MAX_RATE_LIMIT 1000000
#define SDI_REG_RATE 0x134 /* signed */
#define SDI_HW_RATE_PER_PPM 65536
#define SDI_REG_STEP 0x138 /* 64 bits, signed; writing the high half makes the step */

#define SDI_REG_BUILD_ID 0x140
#define SDI_HW_BUILD_ID_BYTES 64

#define SDI_HW_SENSOR_FPGA 0
#define SDI_HW_SENSOR_OPTICS 1
#define SDI_HW_SENSORS 2
#define SDI_HW_SENSOR_BYTES 0x10
#define SDI_REG_SENSOR(sensor) (0x180 + SDI_HW_SENSOR_BYTES * (sensor))
#define SDI_HW_SENSOR_TEMPERATURE 0x0
#define SDI_HW_SENSOR_MAX 0x4
#define SDI_HW_SENSOR_CRITICAL 0x8
#define SDI_HW_TEMPERATURE_MASK 0xffffffU /* signed thousandths of a degree Celsius */
#define SDI_HW_TEMPERATURE_VALID (1U << 24)

/* Streams and groups are both numbered as units: 0 to 7 transmit, and 8 to 15 receive. */
#define SDI_HW_UNITS 16
#define SDI_HW_UNIT(receive, index) (SDI_HW_STREAMS * (receive) + (index))

/* A raster is three registers, at these offsets from the first. */
#define SDI_HW_RASTER_TICKS 0x0
#define SDI_HW_RASTER_LINES 0x4 /* lines, and the flags below */
#define SDI_HW_RASTER_INTERLACED (1U << 16)
#define SDI_HW_RASTER_HALF_TICK (1U << 17)
#define SDI_HW_RASTER_WORDS 0x8 /* active words << 16 | words a line */

/* A multiplex is given as the base 2 logarithm of the number of streams on a cable. */
#define SDI_HW_MULTIPLEX_MASK 0x3U

/* One block for each stream. */
#define SDI_HW_STREAM_BYTES 0x40
#define SDI_REG_STREAM(unit) (0x400 + SDI_HW_STREAM_BYTES * (unit))
#define SDI_HW_STREAM_RING 0x00 /* 64 bits */
#define SDI_HW_STREAM_SNAPSHOT 0x08
#define SDI_HW_STREAM_FLAGS 0x0c
#define SDI_HW_STREAM_LOCKED (1U << 0)
#define SDI_HW_STREAM_HAS_PAYLOAD_ID (1U << 1)
#define SDI_HW_STREAM_MULTIPLEX_SHIFT 4
#define SDI_HW_STREAM_FLAGS_KNOWN 0x33U
#define SDI_HW_STREAM_RASTER 0x10
#define SDI_HW_STREAM_PAYLOAD_ID 0x1c
#define SDI_HW_STREAM_CRC_ERRORS 0x20 /* 64 bits */

/* One block for each group. */
#define SDI_HW_GROUP_BYTES 0x80
#define SDI_REG_GROUP(unit) (0x800 + SDI_HW_GROUP_BYTES * (unit))
#define SDI_HW_GROUP_CONTROL 0x00
#define SDI_HW_CONTROL_RUN (1U << 0)
#define SDI_HW_CONTROL_DRAIN (1U << 1)
#define SDI_HW_CONTROL_IDLE (1U << 2)
#define SDI_HW_CONTROL_REPEAT (1U << 3)
#define SDI_HW_GROUP_STATUS 0x04
#define SDI_HW_STATUS_RETIRED 0xffffU
#define SDI_HW_STATUS_HOLDING (1U << 16)
#define SDI_HW_STATUS_STATE_SHIFT 24
#define SDI_HW_STATUS_STATE_MASK 0x7U /* after the shift */
#define SDI_HW_STATE_STOPPED 0
#define SDI_HW_STATE_RUNNING 1
#define SDI_HW_STATE_DRAINING 2
#define SDI_HW_STATE_STOPPING 3
#define SDI_HW_STATE_FAULT 4
#define SDI_HW_GROUP_DOORBELL 0x08
#define SDI_HW_GROUP_CANCEL 0x0c
#define SDI_HW_GROUP_STREAMS 0x10
#define SDI_HW_GROUP_RASTER 0x14
#define SDI_HW_GROUP_COMPLETIONS 0x20 /* 64 bits */
#define SDI_HW_GROUP_VECTOR 0x28
#define SDI_HW_GROUP_SNAPSHOT 0x2c
#define SDI_HW_GROUP_NEXT_FRAME 0x30 /* 64 bits */
#define SDI_HW_GROUP_SEQUENCE 0x38 /* 64 bits */
#define SDI_HW_GROUP_MISSED 0x40 /* 64 bits */
#define SDI_HW_GROUP_EPOCH 0x48
#define SDI_HW_GROUP_TAKEN 0x4c
#define SDI_HW_GROUP_CURRENT 0x50
#define SDI_HW_CURRENT_VALID (1U << 16)
#define SDI_HW_GROUP_MULTIPLEX 0x54
#define SDI_HW_GROUP_LINES(plane) (0x60 + 4 * (plane))

/* Entries are counted in 16 bits, and entry n is in slot n % SDI_HW_RING_ENTRIES. */
#define SDI_HW_RING_ENTRIES 64
#define SDI_HW_IDLE_SLOT SDI_HW_RING_ENTRIES

/* Rings and scatter tables each have a block of this size and alignment. */
#define SDI_HW_BLOCK_BYTES 4096

#define SDI_HW_ENTRY_AT_FRAME (1U << 0)

/* One plane of one frame. */
struct sdi_hw_entry {
	__le64 list;
	__le64 frame;
	__le32 epoch;
	__le32 flags;
	__le64 reserved;
};

#define SDI_HW_SEGMENT_ALIGN 64
#define SDI_HW_TABLE_SEGMENTS 256
#define SDI_HW_SEGMENT_LAST (1U << 0)
#define SDI_HW_SEGMENT_LINK (1U << 1)

/* A piece of a plane, or a link to the next table. */
struct sdi_hw_segment {
	__le64 address;
	__le32 bytes;
	__le32 flags;
};

/* Zero is no result, so that a slot which the card has not written is never taken for one. */
#define SDI_HW_RESULT_DONE 1
#define SDI_HW_RESULT_LATE 2
#define SDI_HW_RESULT_CANCELLED 3
#define SDI_HW_RESULT_ERROR 4

#define SDI_HW_PLANE_NO_SIGNAL (1U << 0)
#define SDI_HW_PLANE_WRONG_RASTER (1U << 1)
#define SDI_HW_PLANE_TRS_ERROR (1U << 2)
#define SDI_HW_PLANE_SKEW (1U << 3)
#define SDI_HW_PLANE_FIFO_ERROR (1U << 4)
#define SDI_HW_PLANE_FLAGS 0x1fU

struct sdi_hw_plane {
	__le16 lines;
	__le16 flags;
};

/* What became of one entry of every ring of a group. */
struct sdi_hw_completion {
	__le64 sequence;
	__le64 frame;
	__le64 ticks;
	__le32 epoch;
	__le16 entry;
	__le16 result;
	struct sdi_hw_plane plane[SDI_HW_STREAMS];
};

#endif
