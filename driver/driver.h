/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The driver's objects, and what its files ask of one another.
 *
 * Locks, outermost first:
 *
 *   card->maps   Read: buffers may be mapped and unmapped for DMA. That can wait for another
 *                driver without limit, so only the end of a removal takes it for writing.
 *   card->gate   Read: the card cannot be reset or removed, so its registers and DMA mappings
 *                may be used. Write: nothing else runs but the service of interrupts.
 *   port->mutex  One caller at a time changes a port.
 *   card->lock   All that the interrupt handler touches, and the snapshot registers.
 *
 * A writer that waits for the gate holds up every port. So the gate is taken for writing only when
 * the whole card goes off line, and never to deal with one port.
 *
 * User memory is never touched under any of them, and mmap takes only the last.
 *
 * Files hold the card, so it outlives its PCI device. Once card->gone is set, nothing reaches the
 * device.
 */
#ifndef SMPTE_SDI_DRIVER_H
#define SMPTE_SDI_DRIVER_H

#include <linux/cdev.h>
#include <linux/device.h>
#include <linux/dma-mapping.h>
#include <linux/dmapool.h>
#include <linux/io-64-nonatomic-lo-hi.h>
#include <linux/mutex.h>
#include <linux/pci.h>
#include <linux/rwsem.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "board.h"
#include "compat.h"
#include "regs.h"
#include "smpte_sdi.h"

#define SDI_EVENTS 64

/* How long AER recovery may take. When it fails, older kernels do not tell the driver. */
#define SDI_ERROR_RECOVERY_MS 30000

/* For values that pass between the card and user space as they are. */
#define SDI_ASSERT_SAME(hw, uapi) static_assert((hw) == (uapi))

/* Coherent memory for a ring or a scatter table. */
struct sdi_block {
	void *cpu;
	dma_addr_t dma;
};

/* What a stream's registers say of its signal. */
struct sdi_signal {
	struct sdi_raster raster;
	u32 flags;
	u32 payload_id;
};

/* One stream in one direction, and the group of the same number. */
struct sdi_unit {
	struct sdi_port *owner;
	struct sdi_block ring;
	struct sdi_block completions;
	struct sdi_signal signal;
	u64 frames;
	u64 missed;
	u64 late;
	u64 damaged;
	u64 crc_errors;
	u64 hw_crc_errors; /* the card's count, which a reset clears, when last added in */
};

/* The events that one open of the node has yet to read. */
struct sdi_event_queue {
	struct list_head node;
	u64 first;
	u64 end;
	struct sdi_event events[SDI_EVENTS];
};

struct sdi_vector {
	struct sdi_card *card;
	u32 sources;
};

/* Why the PCI core, or the compliance test, has the card to itself. These can overlap. */
enum sdi_pause {
	SDI_PAUSE_RESET = BIT(0),
	SDI_PAUSE_ERROR = BIT(1), /* the link is about to be reset, and DMA may go on until then */
	SDI_PAUSE_SLEEP = BIT(2),
	SDI_PAUSE_RAW = BIT(3),
};

struct sdi_card {
	struct device dev;
	struct cdev cdev;
	struct pci_dev *pdev;
	void __iomem *regs;
	struct dentry *debugfs;
	struct pci_saved_state *config; /* configuration space as probe set it up */
	struct sdi_raw *raw; /* while the compliance test has the card */
	struct delayed_work watchdog;
	struct delayed_work signal_work; /* serves the input and clock interrupts */
	struct sdi_card_info info;
	struct sdi_board_state board;
	u32 lead_ticks;
	bool has_input_changes;
	struct dma_pool *blocks;
	int node; /* the NUMA node that the card is on */
	bool low_memory; /* the bus does not reach all memory, so buffers go below 4 GiB */
	unsigned int vector_count;
	struct sdi_vector vectors[SDI_HW_VECTORS];
	struct mutex test_mutex; /* one self test at a time; taken before the gate */
	wait_queue_head_t wait; /* for events, the self test, and changes of online and gone */

	struct rw_semaphore maps;
	struct rw_semaphore gate;
	unsigned int paused; /* enum sdi_pause */
	bool quiet; /* DMA has been turned off */
	ktime_t quiet_since;
	unsigned int bad_passes; /* of the watchdog, in a row, that found it off line */
	unsigned int function_resets; /* by the watchdog, since it last found the card on line */

	spinlock_t lock; /* the rest */
	bool online; /* the card is set up, and believed to work */
	bool gone; /* for good; set with the gate held too */
	struct sdi_settings settings;
	u32 clock_state;
	u32 epoch; /* the last that user space was told of */
	u32 epoch_top; /* the highest that it was ever told of */
	u32 epoch_base; /* added to the card's, so that a reset starts a new one */
	u32 irq_enabled; /* what IRQ_ENABLE should hold */
	u32 vectors_heard;
	u32 inputs_changed; /* seen, and not yet reported */
	struct sdi_unit units[SDI_HW_UNITS];
	struct list_head event_queues;
};

enum sdi_buffer_state {
	SDI_BUFFER_FREE,
	SDI_BUFFER_USER,
	SDI_BUFFER_QUEUED,
	SDI_BUFFER_DONE,
	SDI_BUFFER_IDLE,
};

/* A buffer's memory as the card sees it. It changes only while the buffer is free. */
struct sdi_mapping {
	struct dma_buf *dmabuf;
	bool imported;
	struct dma_buf_attachment *attachment; /* unless the driver maps it itself */
	struct sg_table *sgt;
	bool needs_sync;
	unsigned int table_count;
	struct sdi_block *tables;
	dma_addr_t lists[SDI_MAX_STREAMS];
};

struct sdi_port_buffer {
	enum sdi_buffer_state state;
	struct sdi_mapping mapping;
	struct sdi_queue request;
	struct sdi_completion result;
	struct list_head done;
	u16 synced_lines[SDI_MAX_STREAMS]; /* of each plane, while it is being received */
};

struct sdi_port {
	struct sdi_card *card;
	struct pid *pid;
	enum sdi_direction direction;
	unsigned long streams;
	unsigned int unit; /* of the lowest stream, whose group the port uses */
	struct sdi_raster raster;
	unsigned int multiplex; /* streams on each cable: 1, 2 or 4 */
	struct sdi_geometry geometry;
	struct mutex mutex; /* see the top of this file */
	wait_queue_head_t wait;
	struct delayed_work repair;

	/* Under card->lock. */
	enum sdi_port_state state;
	u32 control; /* as written at the start */
	bool faulty; /* stalled, or reporting nonsense: the watchdog will fail it */
	bool stuck; /* its group did not stop, so the card may still use the queued buffers */
	bool closed; /* while stuck: the watchdog will release it */
	bool awaited; /* the last answer to a non-blocking dequeue was EAGAIN */
	bool overdue; /* the oldest entry has retired, but its completion is not in memory */
	unsigned long overdue_limit; /* in jiffies */
	u16 head; /* entries retired */
	u16 tail; /* entries written */
	struct sdi_port_buffer *slots[SDI_HW_RING_ENTRIES];
	struct sdi_port_buffer *repeated;
	struct sdi_port_buffer *idle;
	struct list_head done;
	u64 sequence;
	u64 missed;
	u64 sequence_base; /* frames before the group last started */
	u64 hw_sequence; /* the least that the next completion may have */
	u64 hw_missed;
	bool watched; /* the oldest entry has been due since watched_ticks */
	u64 watched_ticks;
	struct sdi_port_buffer buffers[SDI_MAX_BUFFERS];
};

/* A group's snapshot registers. */
struct sdi_group_snapshot {
	u64 next_frame;
	u32 epoch;
	u16 taken;
};

extern struct workqueue_struct *sdi_workqueue;

static inline u32 sdi_read(struct sdi_card *card, u32 reg)
{
	return readl(card->regs + reg);
}

static inline void sdi_write(struct sdi_card *card, u32 reg, u32 value)
{
	writel(value, card->regs + reg);
}

static inline void sdi_write64(struct sdi_card *card, u32 reg, u64 value)
{
	lo_hi_writeq(value, card->regs + reg);
}

static inline u32 sdi_group_read(struct sdi_port *port, u32 reg)
{
	return sdi_read(port->card, SDI_REG_GROUP(port->unit) + reg);
}

static inline void sdi_group_write(struct sdi_port *port, u32 reg, u32 value)
{
	sdi_write(port->card, SDI_REG_GROUP(port->unit) + reg, value);
}

/* The port that uses a unit's group, or NULL. Hold card->lock, or the gate for writing. */
static inline struct sdi_port *sdi_group_port(struct sdi_card *card, unsigned int unit)
{
	struct sdi_port *port = card->units[unit].owner;

	return port && port->unit == unit ? port : NULL;
}

static inline struct sdi_unit *sdi_port_unit(struct sdi_port *port, unsigned int stream)
{
	return &port->card->units[SDI_HW_UNIT(port->direction, stream)];
}

static inline bool sdi_port_active(const struct sdi_port *port)
{
	return port->state == SDI_PORT_RUNNING || port->state == SDI_PORT_DRAINING;
}

static inline struct sdi_port_buffer *sdi_ring_buffer(struct sdi_port *port, u16 entry)
{
	return port->slots[entry % SDI_HW_RING_ENTRIES];
}

/* How many entries there are from one count up to another. */
static inline u16 sdi_ring_span(u16 from, u16 to)
{
	return to - from;
}

/* buffer.c: DMA mappings and scatter lists. Hold card->maps or the gate. */
int sdi_mapping_create(struct sdi_port *port, struct sdi_mapping *mapping, struct dma_buf *dmabuf,
		       bool imported);
void sdi_mapping_destroy(struct sdi_port *port, struct sdi_mapping *mapping);
void sdi_mapping_sync_for_card(struct sdi_port *port, struct sdi_mapping *mapping);
void sdi_mapping_sync_for_cpu(struct sdi_port *port, struct sdi_mapping *mapping);
void sdi_mapping_sync_range_for_cpu(struct sdi_port *port, struct sdi_mapping *mapping, u32 offset,
				    u32 end);

/* card.c: going on and off line. */
unsigned int sdi_scaled(unsigned int limit);
int sdi_card_hold(struct sdi_card *card);
int sdi_card_hold_online(struct sdi_card *card);
int sdi_card_hold_thawed(struct sdi_card *card);
void sdi_card_drop(struct sdi_card *card);
int sdi_card_hold_maps(struct sdi_card *card);
void sdi_card_drop_maps(struct sdi_card *card);
void sdi_card_distrust(struct sdi_card *card, const char *why);
u32 sdi_card_read(struct sdi_card *card, u32 reg);
u32 sdi_card_read_any(struct sdi_card *card, u32 reg);
u64 sdi_card_read64(struct sdi_card *card, u32 reg);
void sdi_card_stop_dma(struct sdi_card *card);
int sdi_card_start(struct sdi_card *card);
void sdi_card_recover(struct sdi_card *card);
void sdi_card_abandon(struct sdi_card *card);
void sdi_card_pause(struct sdi_card *card, enum sdi_pause reason);
void sdi_card_resume(struct sdi_card *card, enum sdi_pause reason);
void sdi_card_retire(struct sdi_card *card);

/* claim.c */
struct file *sdi_claim_port(struct sdi_card *card, struct sdi_claim *claim);
void sdi_release_port(struct sdi_port *port);
void sdi_release_closed_ports(struct sdi_card *card);
void sdi_release_buffers(struct sdi_port *port);

/* config.c: configuration space. */
int sdi_config_keep(struct sdi_card *card);
bool sdi_config_lost(struct sdi_card *card);
void sdi_config_restore(struct sdi_card *card);

/* debugfs.c */
void sdi_debugfs_init(void);
void sdi_debugfs_exit(void);
void sdi_debugfs_add(struct sdi_card *card);

/* dma.c */
int sdi_dma_init(struct sdi_card *card);
int sdi_block_alloc(struct sdi_card *card, struct sdi_block *block);
void sdi_block_free(struct sdi_card *card, struct sdi_block *block);

/* events.c: hold card->lock. */
void sdi_event_raise(struct sdi_card *card, enum sdi_event_type type, u32 direction, u32 streams);
int sdi_event_next(struct sdi_event_queue *queue, struct sdi_event *event);

/* group.c: a port's group registers. Hold the gate, and card->lock except to stop. */
void sdi_group_configure(struct sdi_port *port);
void sdi_group_start(struct sdi_port *port);
void sdi_group_restart(struct sdi_port *port, u64 lost_frames);
int sdi_group_stop(struct sdi_port *port, enum sdi_port_state state, enum sdi_frame_status status);
void sdi_group_watch_stuck(struct sdi_port *port);
int sdi_group_snapshot(struct sdi_port *port, struct sdi_group_snapshot *snapshot);
void sdi_group_service(struct sdi_port *port);

/* irq.c */
int sdi_irq_init(struct sdi_card *card);
void sdi_irq_exit(struct sdi_card *card);
unsigned int sdi_irq_vector(struct sdi_card *card, unsigned int unit);
void sdi_irq_start(struct sdi_card *card);
bool sdi_irq_check(struct sdi_card *card);
void sdi_irq_poll(struct sdi_card *card);
int sdi_irq_test(struct sdi_card *card, u32 *silent);

/* memory.c: the driver's own buffer memory, as dma-bufs. */
struct dma_buf *sdi_memory_create(const struct sdi_card *card, size_t size);
bool sdi_memory_is_ours(const struct dma_buf *dmabuf);
struct sg_table *sdi_memory_map(struct dma_buf *dmabuf, struct device *dev,
				enum dma_data_direction direction);
void sdi_memory_unmap(struct sg_table *sgt, struct device *dev, enum dma_data_direction direction);

/* node.c, port.c, sysfs.c */
extern const struct file_operations sdi_node_fops;
extern const struct file_operations sdi_port_fops;
extern const struct attribute_group *sdi_card_groups[];

/* raster.c */
bool sdi_raster_valid(const struct sdi_raster *raster);
bool sdi_raster_is_3g(const struct sdi_raster *raster);
u64 sdi_raster_frames(const struct sdi_raster *raster, u64 ticks);
void sdi_raster_layout(const struct sdi_raster *raster, u32 planes, struct sdi_geometry *geometry);
void sdi_raster_read(struct sdi_card *card, u32 reg, struct sdi_raster *raster);
void sdi_raster_write(struct sdi_card *card, u32 reg, const struct sdi_raster *raster);

/* raw.c */
void sdi_raw_add(struct sdi_card *card);

/* ring.c: entries and completions. Hold card->lock. */
void sdi_ring_push(struct sdi_port *port, struct sdi_port_buffer *buffer);
void sdi_ring_set_idle(struct sdi_port *port, struct sdi_port_buffer *buffer);
bool sdi_ring_in_order(struct sdi_port *port, const struct sdi_queue *request);
void sdi_ring_harvest(struct sdi_port *port, u32 status);
int sdi_ring_cancel(struct sdi_port *port, u64 frame);
void sdi_ring_flush(struct sdi_port *port, enum sdi_frame_status status);

/* status.c: the clock, the streams and the settings. Hold card->lock. */
int sdi_status_clock(struct sdi_card *card, struct sdi_clock *clock);
u32 sdi_status_stale_inputs(struct sdi_card *card);
int sdi_status_read_input(struct sdi_card *card, unsigned int stream);
void sdi_status_report_inputs(struct sdi_card *card);
void sdi_status_inputs(struct sdi_card *card);
int sdi_status_stream(struct sdi_card *card, unsigned int unit, struct sdi_stream_status *status);
void sdi_status_write_settings(struct sdi_card *card);
void sdi_status_after_reset(struct sdi_card *card);
u32 sdi_status_epoch(struct sdi_card *card, u32 hw_epoch);

/* watchdog.c */
void sdi_watchdog_start(struct sdi_card *card);
void sdi_watchdog_repair_port(struct work_struct *work);

#endif
