/* SPDX-License-Identifier: MIT */
/*
 * Cards and their ports: <sdi/smpte_sdi.h> with handles, whether the driver or sdi-sim serves it.
 * Nothing here knows of pixels; most programs want <sdi/io.h> instead.
 *
 * A call with @timeout_ms waits that long at most: 0 not at all, SDI_FOREVER without limit. It
 * gives -EAGAIN when the time is up, and -EINTR when a signal handler has run. Either way nothing
 * is lost, and the call can be made again. No other call gives -EINTR. While a card is being reset,
 * a call waits for that, whatever its timeout. Once a card is gone, every call gives -ENODEV.
 */
#ifndef SDI_DEVICE_H
#define SDI_DEVICE_H

#include <sdi/format.h>
#include <sdi/frame.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SDI_FOREVER (-1)

struct sdi_monitor;
struct sdi_card;
struct sdi_port;

/* A card that is present. It may still refuse to be opened. */
struct sdi_card_entry {
	char path[256];
	char serial[32];
	char location[32]; /* the PCI address, if it has one */
	uint32_t reserved[16];
};

/*
 * The driver's cards, then this user's sdi-sim, then the card that SDI_DEVICE names if it is none
 * of those. Returns how many there are, and fills in at most @room entries.
 */
int sdi_card_list(struct sdi_card_entry *entries, unsigned int room);

enum sdi_card_change {
	SDI_CARD_ADDED = 1,
	SDI_CARD_REMOVED = 2,
};

/*
 * Follow that list. The cards that are there at the start are reported first, as added. A card may
 * be reported a moment before udevd gives its node its group, so try again after -EACCES.
 */
int sdi_monitor_open(struct sdi_monitor **monitor);
void sdi_monitor_close(struct sdi_monitor *monitor);
/* Poll this for POLLIN, then call sdi_monitor_next() until it gives -EAGAIN. */
int sdi_monitor_fd(const struct sdi_monitor *monitor);
/* Returns an enum sdi_card_change. */
int sdi_monitor_next(struct sdi_monitor *monitor, struct sdi_card_entry *entry, int timeout_ms);

#define SDI_CARD_READ_ONLY (1U << 0) /* allows neither settings nor claims */

/*
 * Open a card by path, PCI address or serial number. With @device NULL, open the one that
 * SDI_DEVICE names, or else the only one. Gives -ENODEV if there is no such card, and -ENOTUNIQ
 * if there are several. Opening claims nothing. Any thread may use a card at any time.
 */
int sdi_card_open(const char *device, unsigned int flags, struct sdi_card **card);
void sdi_card_close(struct sdi_card *card);

const char *sdi_card_path(const struct sdi_card *card);
const struct sdi_card_info *sdi_card_get_info(const struct sdi_card *card);
/* The mask of the card's interfaces: bit n is enum sdi_interface n. Every card has bit 0. */
uint32_t sdi_card_interfaces(const struct sdi_card *card);
/*
 * Returns 0 if the card can carry @format. Otherwise it returns -EOPNOTSUPP, and sdi_last_error()
 * says what the card lacks. It does not ask whether the streams are free.
 */
int sdi_card_check_format(const struct sdi_card *card, const struct sdi_format *format);
/* @stream counts from 0. */
int sdi_card_get_stream(struct sdi_card *card, enum sdi_direction direction, unsigned int stream,
			struct sdi_stream_status *status);
/* The number of streams on the cable that carries this one: 1, 2 or 4. */
unsigned int sdi_stream_multiplex(const struct sdi_stream_status *status);
int sdi_card_get_clock(struct sdi_card *card, struct sdi_clock *clock);
/*
 * The gateware's build, the optical link, the temperatures and the PTP clock. With an older card or
 * driver this succeeds, and gives no flag, no build ID and a ptp_index of -1.
 */
int sdi_card_get_board(struct sdi_card *card, struct sdi_board *board);
int sdi_card_get_settings(struct sdi_card *card, struct sdi_settings *settings);
int sdi_card_set_settings(struct sdi_card *card, const struct sdi_settings *settings);
int sdi_card_self_test(struct sdi_card *card, struct sdi_self_test *test);

/* POLLIN means that an event is ready, and POLLHUP that the card is gone. */
int sdi_card_fd(const struct sdi_card *card);
int sdi_card_next_event(struct sdi_card *card, struct sdi_event *event, int timeout_ms);

/*
 * Claim the streams in the mask @streams. After -EBUSY, sdi_last_error() says who holds which.
 * The port may outlive @card. Its streams are not multiplexed. It gives -EOPNOTSUPP if the card
 * lacks the interface, and -ENOSPC if the streams need more than the card's 11.88 Gb/s.
 */
int sdi_port_open(struct sdi_card *card, enum sdi_direction direction, uint32_t streams,
		  const struct sdi_raster *raster, struct sdi_port **port);
/*
 * The same with the raster and the multiplex of @format. @streams must be whole cables: for 12G,
 * streams 1 to 4 or 5 to 8.
 */
int sdi_port_open_format(struct sdi_card *card, enum sdi_direction direction, uint32_t streams,
			 const struct sdi_format *format, struct sdi_port **port);
/* Stops at once, and frees the port's frames. */
void sdi_port_close(struct sdi_port *port);

/* What was granted: lead time, least number of buffers, geometry. */
const struct sdi_claim *sdi_port_get_claim(const struct sdi_port *port);
int sdi_port_get_status(struct sdi_port *port, struct sdi_port_status *status);
/*
 * POLLIN means that a frame can be dequeued or, after a dequeue gave -EAGAIN, that none can come any
 * more. POLLHUP means that the card is gone.
 */
int sdi_port_fd(const struct sdi_port *port);

/* A new buffer, as a frame that belongs to the port. Do not touch a frame while it is queued. */
int sdi_port_add_frame(struct sdi_port *port, struct sdi_frame **frame);
/*
 * The same, using the memory of a dma-buf. The caller keeps @fd. If anything else has written to
 * memory that is shared, call sdi_frame_edit() before encoding into it again.
 */
int sdi_port_import_frame(struct sdi_port *port, int fd, struct sdi_frame **frame);
/* Returns a new close-on-exec dma-buf descriptor, which the caller closes. */
int sdi_port_export_frame(struct sdi_port *port, struct sdi_frame *frame);
int sdi_port_remove_frame(struct sdi_port *port, struct sdi_frame *frame);

/* @how is NULL for the next free frame; its index is ignored. */
int sdi_port_queue(struct sdi_port *port, struct sdi_frame *frame, const struct sdi_queue *how);
/*
 * Get the oldest completed frame. sdi_frame_completion() gives its outcome. Returns -ENODATA if no
 * frame can complete.
 */
int sdi_port_dequeue(struct sdi_port *port, struct sdi_frame **frame, int timeout_ms);

/* @flags is 0 or SDI_START_REPEAT. @idle is what to send when none is queued, or NULL. */
int sdi_port_start(struct sdi_port *port, unsigned int flags, struct sdi_frame *idle);
/*
 * These work as the ioctls do. Whatever happens to a queued frame, it comes back through
 * sdi_port_dequeue().
 */
int sdi_port_drain(struct sdi_port *port);
int sdi_port_cancel(struct sdi_port *port, uint64_t from_frame);
int sdi_port_stop(struct sdi_port *port);

#ifdef __cplusplus
}
#endif

#endif /* SDI_DEVICE_H */
