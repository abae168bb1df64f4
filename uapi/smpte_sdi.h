/* SPDX-License-Identifier: (GPL-2.0 WITH Linux-syscall-note) OR MIT */
/*
 * The ioctl interface of /dev/smpte-sdiN.
 *
 * Opening the node claims nothing. SDI_IOC_CLAIM returns a port: a descriptor that holds some
 * streams in one direction until it is closed. Frames move through a port in mmap'ed buffers.
 *
 * Every structure has one size and layout for all callers. Reserved fields and unknown flags
 * must be zero, or the call fails with EINVAL. Fields marked "out" are ignored on the way in.
 * Once the card is gone, every call fails with ENODEV and poll gives POLLHUP | POLLERR.
 *
 * Streams are indexed from 0 here, and bit 0 of a mask is the first. People count them from 1.
 */
#ifndef _UAPI_SMPTE_SDI_H
#define _UAPI_SMPTE_SDI_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define SDI_MAX_STREAMS 8
#define SDI_MAX_BUFFERS 64
#define SDI_TICKS_PER_SECOND 27000000

enum sdi_direction {
	SDI_TRANSMIT = 0,
	SDI_RECEIVE = 1,
};

/* The F bit marks two fields: interlaced, PsF, or two pictures a frame. */
#define SDI_RASTER_INTERLACED (1U << 0)
/* A frame lasts half a tick longer than @frame_ticks: 563062.5 ticks at 48/1.001 frames/s. */
#define SDI_RASTER_HALF_TICK (1U << 1)

/**
 * struct sdi_raster - A stream's geometry and rate. All zero means none.
 * @frame_ticks: Frame period in ticks of 27 MHz, for example 900900 at 30/1.001 frames/s.
 * @lines: Lines a frame: 1125 or 750.
 * @line_words: Words a line, both channels together, for example 4400.
 * @active_words: Active words a line, both channels together: 2560, 3840 or 4096.
 * @flags: SDI_RASTER_*.
 * @reserved: Zero.
 *
 * A stream runs at 2.97 Gb/s if it has 1125 lines in fewer than 900000 ticks, else at 1.485 Gb/s.
 */
struct sdi_raster {
	__u32 frame_ticks;
	__u16 lines;
	__u16 line_words;
	__u16 active_words;
	__u16 flags;
	__u32 reserved;
};

/**
 * struct sdi_geometry - Where a frame's words are in a buffer.
 * @size: Bytes in a buffer.
 * @planes: One for each stream of the port, lowest stream first.
 * @pitch: Bytes from one line to the next: a multiple of 64.
 * @padding_bits: Bits before each line's EAV. They are zero, and are never sent.
 * @offset: Byte offset of each plane: a multiple of 4096.
 * @reserved: Zero.
 *
 * A line is 10-bit words in wire order, packed least significant bit first, and ends where its
 * pitch does.
 */
struct sdi_geometry {
	__u32 size;
	__u32 planes;
	__u32 pitch;
	__u32 padding_bits;
	__u32 offset[SDI_MAX_STREAMS];
	__u32 reserved[4];
};

#define SDI_CAP_INDEPENDENT_RASTERS (1U << 0) /* ports of one direction may differ in raster */
#define SDI_CAP_EXTERNAL_REFERENCE (1U << 1)
#define SDI_CAP_LOOPBACK (1U << 2)
#define SDI_CAP_DMABUF (1U << 3) /* buffers can be imported and exported */
#define SDI_CAP_VIRTUAL (1U << 4) /* a model, not hardware */

/* The interfaces beyond 1.5 Gb/s streams. A version 1.0 card has none of them. */
#define SDI_CAP_3G_A (1U << 8) /* one or two cables, each with one 2.97 Gb/s stream */
#define SDI_CAP_3G_B (1U << 9) /* one cable with two 1.485 Gb/s streams */
#define SDI_CAP_6G (1U << 10) /* one or two cables, each with four 1.485 Gb/s streams */
#define SDI_CAP_DUAL_3G (1U << 11) /* two level B cables */
#define SDI_CAP_12G (1U << 12) /* one cable with four 2.97 Gb/s streams */
#define SDI_CAP_QUAD_3G_A (1U << 13) /* three or four level A cables */
#define SDI_CAP_QUAD_3G_B (1U << 14) /* three or four level B cables */

/**
 * struct sdi_card_info - What a card is. All out.
 * @serial: Serial number, as text with a terminating NUL.
 * @location: PCI address or other place, as text with a terminating NUL.
 * @interface_version: Version of the register interface: major << 16 | minor.
 * @capabilities: SDI_CAP_*.
 * @streams: Streams in each direction.
 * @hanc_streams: Mask of the streams whose HANC crosses the link.
 * @reserved: Zero.
 */
struct sdi_card_info {
	char serial[32];
	char location[32];
	__u32 interface_version;
	__u32 capabilities;
	__u32 streams;
	__u32 hanc_streams;
	__u32 reserved[12];
};

#define SDI_STREAM_CLAIMED (1U << 0)
#define SDI_STREAM_RUNNING (1U << 1)
#define SDI_STREAM_LOCKED (1U << 2) /* an input has a signal */
#define SDI_STREAM_PAYLOAD_ID (1U << 3) /* an input's signal has a payload ID */
#define SDI_STREAM_MULTIPLEX_2 (1U << 4) /* it is one of two streams on a cable */
#define SDI_STREAM_MULTIPLEX_4 (1U << 5) /* it is one of four */

/**
 * struct sdi_stream_status - One stream's state. The counters outlive ports and resets.
 * @direction: In: enum sdi_direction.
 * @stream: In: the stream's index.
 * @flags: Out: SDI_STREAM_*.
 * @owner_pid: Out: the process that claimed it; 0 if none, or not in the caller's namespace.
 * @raster: Out: what an output sends, or what an input measures.
 * @payload_id: Out: an input's last payload ID, byte 1 first.
 * @padding: Zero.
 * @frames: Out: frames sent from, or received into, a queued buffer.
 * @missed: Out: frames of a running port that had no buffer: idle, repeated or dropped.
 * @late: Out: scheduled frames that were not sent because their time had passed.
 * @damaged: Out: frames whose plane had an SDI_PLANE_* flag, and failed frames.
 * @crc_errors: Out: line CRC errors that an input counted, C and Y together.
 * @reserved: Zero.
 */
struct sdi_stream_status {
	__u32 direction;
	__u32 stream;
	__u32 flags;
	__s32 owner_pid;
	struct sdi_raster raster;
	__u8 payload_id[4];
	__u32 padding;
	__aligned_u64 frames;
	__aligned_u64 missed;
	__aligned_u64 late;
	__aligned_u64 damaged;
	__aligned_u64 crc_errors;
	__u32 reserved[12];
};

enum sdi_reference {
	SDI_REFERENCE_INTERNAL = 0,
	SDI_REFERENCE_EXTERNAL = 1,
	SDI_REFERENCE_INPUT = 2,
};

#define SDI_SET_REFERENCE (1U << 0)
#define SDI_SET_OFFSET (1U << 1)
#define SDI_SET_LOOPBACK (1U << 2)

/* The longest frame, in words: the largest offset in either direction. */
#define SDI_MAX_OFFSET_WORDS 6187500

/**
 * struct sdi_settings - A card's settings.
 * @mask: SDI_SET_*: the fields to set. Reading gives all of them.
 * @reference: enum sdi_reference.
 * @offset_words: How long after the reference each transmit frame starts.
 * @loopback: 1 to feed the inputs from the outputs inside the card, else 0.
 * @reserved: Zero.
 */
struct sdi_settings {
	__u32 mask;
	__u32 reference;
	__s32 offset_words;
	__u32 loopback;
	__u32 reserved[12];
};

enum sdi_clock_state {
	SDI_CLOCK_FREE = 0,
	SDI_CLOCK_LOCKED = 1,
	SDI_CLOCK_HOLDOVER = 2,
};

/**
 * struct sdi_clock - The card's time and the host's, read together. All out.
 * @ticks: The card's count of 27 MHz.
 * @origin_ticks: Frame n starts at this + n frame periods, rounded down, plus the offset.
 * @monotonic_ns: CLOCK_MONOTONIC at @ticks.
 * @tai_ns: CLOCK_TAI at @ticks.
 * @uncertainty_ns: How far the host's two readings may be from @ticks.
 * @epoch: Rises whenever frame numbers or their phase jump.
 * @state: enum sdi_clock_state.
 * @reserved: Zero.
 */
struct sdi_clock {
	__aligned_u64 ticks;
	__aligned_u64 origin_ticks;
	__aligned_u64 monotonic_ns;
	__aligned_u64 tai_ns;
	__u32 uncertainty_ns;
	__u32 epoch;
	__u32 state;
	__u32 reserved[5];
};

enum sdi_event_type {
	SDI_EVENT_INPUT = 1, /* lock, raster or payload ID changed */
	SDI_EVENT_CLOCK = 2, /* state or epoch changed */
	SDI_EVENT_SETTINGS = 3,
	SDI_EVENT_CLAIM = 4,
	SDI_EVENT_RELEASE = 5,
	SDI_EVENT_RESET = 6, /* the card was reset, recovered or resumed */
	SDI_EVENT_STALL = 7, /* a port's DMA stopped making progress */
};

/**
 * struct sdi_event - Something changed; read the status for what it is now. All out.
 * @number: Counts the events of this open from 0. A gap means that the oldest were dropped.
 * @monotonic_ns: When it was noticed.
 * @type: enum sdi_event_type. Ignore types that you do not know.
 * @direction: enum sdi_direction, where @streams is not 0.
 * @streams: Mask of the streams concerned.
 * @reserved: Zero.
 */
struct sdi_event {
	__aligned_u64 number;
	__aligned_u64 monotonic_ns;
	__u32 type;
	__u32 direction;
	__u32 streams;
	__u32 reserved[9];
};

#define SDI_BOARD_LINK_LOCKED (1U << 0) /* the 10G link's receiver is locked */
#define SDI_BOARD_NO_MODULE (1U << 1) /* no optical module is fitted */
#define SDI_BOARD_NO_LIGHT (1U << 2) /* the module reports a loss of signal */
#define SDI_BOARD_TX_FAULT (1U << 3) /* the module reports a fault of its laser */
#define SDI_BOARD_HAS_POWER (1U << 4)
#define SDI_BOARD_HAS_LINK (1U << 8) /* the first four flags and the two counters are valid */
#define SDI_BOARD_HAS_FPGA_TEMPERATURE (1U << 9)
#define SDI_BOARD_HAS_OPTICS_TEMPERATURE (1U << 10)

/**
 * struct sdi_board - The health of the hardware. All out. What a card does not report is zero.
 * @build_id: The gateware's build, as text with a terminating NUL.
 * @flags: SDI_BOARD_*.
 * @ptp_index: The card's clock is /dev/ptpN with this N, or -1 if it is no PTP hardware clock.
 * @code_errors: Invalid code words that the locked link has received. It outlives resets.
 * @lock_losses: Times that the link has lost lock. It outlives resets.
 * @rx_power_nw: Received optical power in nanowatts, with SDI_BOARD_HAS_POWER.
 * @tx_power_nw: Transmitted optical power, likewise.
 * @fpga_millicelsius: The logic's temperature, with SDI_BOARD_HAS_FPGA_TEMPERATURE.
 * @optics_millicelsius: The optical module's, with SDI_BOARD_HAS_OPTICS_TEMPERATURE.
 * @reserved: Zero.
 */
struct sdi_board {
	char build_id[64];
	__u32 flags;
	__s32 ptp_index;
	__aligned_u64 code_errors;
	__aligned_u64 lock_losses;
	__u32 rx_power_nw;
	__u32 tx_power_nw;
	__s32 fpga_millicelsius;
	__s32 optics_millicelsius;
	__u32 reserved[6];
};

#define SDI_TEST_SCRATCH (1U << 0) /* the scratch register holds each bit both ways */
#define SDI_TEST_INTERRUPT (1U << 1) /* the test interrupt arrives on every vector in use */

/**
 * struct sdi_self_test - Bring-up checks that disturb no port.
 * @tests: In: SDI_TEST_*.
 * @failed: Out: those of @tests that failed.
 * @scratch_bad_bits: Out: the bits of the scratch register that read back wrong.
 * @vectors: Out: interrupt vectors in use.
 * @silent_vectors: Out: mask of the vectors whose test interrupt did not come.
 * @reserved: Zero.
 */
struct sdi_self_test {
	__u32 tests;
	__u32 failed;
	__u32 scratch_bad_bits;
	__u32 vectors;
	__u32 silent_vectors;
	__u32 reserved[11];
};

/*
 * Two or four streams share each cable. The port must have whole cables, and the index of each
 * cable's first stream must be a multiple of that number.
 */
#define SDI_CLAIM_MULTIPLEX_2 (1U << 0)
#define SDI_CLAIM_MULTIPLEX_4 (1U << 1)

/**
 * struct sdi_claim - Take streams as one port.
 * @direction: In: enum sdi_direction.
 * @streams: In: mask of the streams.
 * @raster: In: their raster.
 * @flags: In: zero, or one of SDI_CLAIM_MULTIPLEX_*.
 * @fd: Out: the port, close-on-exec.
 * @lead_ticks: Out: a frame must be queued this long before its start.
 * @min_buffers: Out: the fewest buffers that stream with no gap.
 * @geometry: Out: the layout of each buffer.
 * @reserved: Zero.
 */
struct sdi_claim {
	__u32 direction;
	__u32 streams;
	struct sdi_raster raster;
	__u32 flags;
	__s32 fd;
	__u32 lead_ticks;
	__u32 min_buffers;
	struct sdi_geometry geometry;
	__u32 reserved[6];
};

#define SDI_BUFFER_DMABUF (1U << 0) /* add: use the dma-buf in @fd, not new memory */

/**
 * struct sdi_buffer - One buffer of a port.
 * @index: Out of add; into remove and export. Below SDI_MAX_BUFFERS.
 * @flags: In: SDI_BUFFER_*.
 * @fd: Into add, with SDI_BUFFER_DMABUF. Out of export, close-on-exec.
 * @padding: Zero.
 * @mmap_offset: Out of add: where to mmap the port. An imported dma-buf is mapped through its
 *	own descriptor instead.
 * @reserved: Zero.
 */
struct sdi_buffer {
	__u32 index;
	__u32 flags;
	__s32 fd;
	__u32 padding;
	__aligned_u64 mmap_offset;
	__u32 reserved[10];
};

#define SDI_QUEUE_AT_FRAME (1U << 0) /* transmit: send as @frame or not at all */

/**
 * struct sdi_queue - Hand a buffer to the card. All in.
 * @index: The buffer.
 * @flags: SDI_QUEUE_*. With none, the buffer takes the next frame that is free.
 * @frame: The clock's frame number. It must be above those already queued.
 * @cookie: Comes back in the completion.
 * @epoch: The epoch that @frame belongs to. In any other, the buffer comes back cancelled.
 * @reserved: Zero.
 */
struct sdi_queue {
	__u32 index;
	__u32 flags;
	__aligned_u64 frame;
	__aligned_u64 cookie;
	__u32 epoch;
	__u32 reserved[9];
};

enum sdi_frame_status {
	SDI_FRAME_DONE = 0, /* sent, or received as far as each plane says */
	SDI_FRAME_LATE = 1, /* not sent: its frame had passed */
	SDI_FRAME_CANCELLED = 2,
	SDI_FRAME_FAILED = 3, /* a DMA error, a stall or a reset */
};

#define SDI_PLANE_NO_SIGNAL (1U << 0)
#define SDI_PLANE_WRONG_RASTER (1U << 1)
#define SDI_PLANE_TRS_ERROR (1U << 2)
#define SDI_PLANE_SKEW (1U << 3)
#define SDI_PLANE_FIFO_ERROR (1U << 4)

/**
 * struct sdi_plane_status - How much of a plane moved.
 * @lines: Valid lines, from line 1. What lies beyond them is stale.
 * @flags: SDI_PLANE_*.
 */
struct sdi_plane_status {
	__u16 lines;
	__u16 flags;
};

/**
 * struct sdi_completion - A buffer that has come back. All out.
 * @index: The buffer.
 * @status: enum sdi_frame_status. Unless it is SDI_FRAME_DONE, no plane has valid lines and
 *	@sequence, @frame and @ticks mean nothing.
 * @cookie: As queued.
 * @sequence: Frames on this port since it started, lost ones included. A gap is the only
 *	evidence of loss.
 * @frame: The clock's frame number.
 * @ticks: The card's time at the EAV of line 1.
 * @epoch: The epoch of @frame.
 * @padding: Zero.
 * @plane: Each plane's state.
 * @reserved: Zero.
 *
 * Buffers come back in the order queued, with two exceptions. SDI_IOC_CANCEL returns its buffers at
 * once, ahead of those that stay queued. Buffers that are not sent pass one that is being repeated.
 */
struct sdi_completion {
	__u32 index;
	__u32 status;
	__aligned_u64 cookie;
	__aligned_u64 sequence;
	__aligned_u64 frame;
	__aligned_u64 ticks;
	__u32 epoch;
	__u32 padding;
	struct sdi_plane_status plane[SDI_MAX_STREAMS];
	__u32 reserved[12];
};

#define SDI_START_IDLE_BUFFER (1U << 0) /* send @idle_index, not a blank raster, when late */
#define SDI_START_REPEAT (1U << 1) /* send the last frame again when late */

/**
 * struct sdi_start - Start a port at the next frame. All in.
 * @flags: SDI_START_*, for transmit only. With SDI_START_REPEAT a buffer comes back when its
 *	successor starts, or when the port drains or stops.
 * @idle_index: The idle frame's buffer. It cannot be queued or removed until the port stops.
 * @reserved: Zero.
 */
struct sdi_start {
	__u32 flags;
	__u32 idle_index;
	__u32 reserved[6];
};

/**
 * struct sdi_cancel - Take queued transmit buffers back. All in.
 * @frame: The first buffer that would go out as this frame or later comes back cancelled, and
 *	so do all behind it, at once. A frame that the card has begun to read is still sent.
 * @reserved: Zero.
 */
struct sdi_cancel {
	__aligned_u64 frame;
	__u32 reserved[6];
};

enum sdi_port_state {
	SDI_PORT_STOPPED = 0,
	SDI_PORT_RUNNING = 1,
	SDI_PORT_DRAINING = 2,
	SDI_PORT_FAILED = 3, /* stalled; stop it and start it again */
};

#define SDI_NO_BUFFER 0xffffffffU

/**
 * struct sdi_port_status - Where a port is. All out.
 * @state: enum sdi_port_state.
 * @queued: Buffers that the card holds.
 * @done: Buffers waiting to be dequeued.
 * @current_index: The buffer that is moving now, or SDI_NO_BUFFER.
 * @lines: Lines of that buffer that have moved, for each plane. Received ones may be read.
 * @next_frame: The earliest frame that a buffer queued now can have.
 * @sequence: Frames on this port since it started.
 * @missed: Those among them that had no buffer.
 * @epoch: The epoch of @next_frame.
 * @reserved: Zero.
 */
struct sdi_port_status {
	__u32 state;
	__u32 queued;
	__u32 done;
	__u32 current_index;
	__u16 lines[SDI_MAX_STREAMS];
	__aligned_u64 next_frame;
	__aligned_u64 sequence;
	__aligned_u64 missed;
	__u32 epoch;
	__u32 reserved[9];
};

#define SDI_IOC_MAGIC 0xBD

/*
 * On the card's node. Setting, testing and claiming need it open for writing (EBADF). POLLIN means
 * that an event waits; SDI_IOC_NEXT_EVENT never blocks (EAGAIN). A claim fails with EBUSY if a
 * stream is held, or if the direction's other ports have another raster or leave too little of its
 * 11.88 Gb/s. It fails with ENOSPC if it needs more than that by itself, and with EOPNOTSUPP if the
 * card lacks the interface.
 */
#define SDI_IOC_CARD_INFO _IOR(SDI_IOC_MAGIC, 0x00, struct sdi_card_info)
#define SDI_IOC_STREAM_STATUS _IOWR(SDI_IOC_MAGIC, 0x01, struct sdi_stream_status)
#define SDI_IOC_GET_SETTINGS _IOR(SDI_IOC_MAGIC, 0x02, struct sdi_settings)
#define SDI_IOC_SET_SETTINGS _IOW(SDI_IOC_MAGIC, 0x03, struct sdi_settings)
#define SDI_IOC_CLOCK _IOR(SDI_IOC_MAGIC, 0x04, struct sdi_clock)
#define SDI_IOC_NEXT_EVENT _IOR(SDI_IOC_MAGIC, 0x05, struct sdi_event)
#define SDI_IOC_CLAIM _IOWR(SDI_IOC_MAGIC, 0x06, struct sdi_claim)
#define SDI_IOC_SELF_TEST _IOWR(SDI_IOC_MAGIC, 0x07, struct sdi_self_test)
#define SDI_IOC_BOARD _IOR(SDI_IOC_MAGIC, 0x08, struct sdi_board)

/*
 * On a port. POLLIN means that a completion waits, so SDI_IOC_DEQUEUE will not block. Without
 * one, that call fails with ENODATA if none can come (the port is not running, or holds no
 * buffer), else with EAGAIN under O_NONBLOCK, else it waits. After an EAGAIN, POLLIN also means
 * that the call would now fail with ENODATA.
 *
 * SDI_IOC_DRAIN returns at once: the port takes no more buffers (EPIPE), and stops when the last
 * has come back. SDI_IOC_STOP returns when DMA has ended and every buffer can be dequeued. It fails
 * with EIO if the card does not stop the port, and other ports are running.
 */
#define SDI_IOC_ADD_BUFFER _IOWR(SDI_IOC_MAGIC, 0x20, struct sdi_buffer)
#define SDI_IOC_REMOVE_BUFFER _IOW(SDI_IOC_MAGIC, 0x21, struct sdi_buffer)
#define SDI_IOC_EXPORT_BUFFER _IOWR(SDI_IOC_MAGIC, 0x22, struct sdi_buffer)
#define SDI_IOC_QUEUE _IOW(SDI_IOC_MAGIC, 0x23, struct sdi_queue)
#define SDI_IOC_DEQUEUE _IOR(SDI_IOC_MAGIC, 0x24, struct sdi_completion)
#define SDI_IOC_START _IOW(SDI_IOC_MAGIC, 0x25, struct sdi_start)
#define SDI_IOC_DRAIN _IO(SDI_IOC_MAGIC, 0x26)
#define SDI_IOC_CANCEL _IOW(SDI_IOC_MAGIC, 0x27, struct sdi_cancel)
#define SDI_IOC_STOP _IO(SDI_IOC_MAGIC, 0x28)
#define SDI_IOC_PORT_STATUS _IOR(SDI_IOC_MAGIC, 0x29, struct sdi_port_status)

#endif /* _UAPI_SMPTE_SDI_H */
