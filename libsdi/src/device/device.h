/* SPDX-License-Identifier: MIT */
/* What the files of the device layer share. */
#ifndef SDI_DEVICE_DEVICE_H
#define SDI_DEVICE_DEVICE_H

#include <sdi/device.h>

#include "device/backend.h"

#define SDI_SUBSYSTEM "smpte_sdi"
/* The most cards that discovery reports. */
#define SDI_MAX_CARDS 64

struct sdi_card {
	struct sdi_handle *handle;
	struct sdi_card_info info;
	char *path;
};

struct sdi_card_set {
	unsigned int count;
	struct sdi_card_entry entry[SDI_MAX_CARDS];
};

/* What sdi_card_list() gives. */
int sdi_card_scan(struct sdi_card_set *set);

/* sdi_card_open() once the choice is made. */
int sdi_card_open_path(const char *path, unsigned int flags, struct sdi_card **card);

/* An ioctl that sets the error text. @what ends "cannot ...". */
int sdi_request(struct sdi_handle *handle, unsigned long request, void *arg, const char *what);

/* Repeat an ioctl that gives -EAGAIN, each time that @handle is readable. */
int sdi_request_wait(struct sdi_handle *handle, unsigned long request, void *arg, uint64_t deadline,
		     const char *what);

/* The planes on each of a format's cables. */
static inline unsigned int sdi_format_multiplex(const struct sdi_format *format)
{
	return sdi_format_streams(format) / sdi_format_cables(format);
}

/* 0, or the error that the card would give to this claim even with all its streams free. */
int sdi_claim_check(const struct sdi_card *card, uint32_t streams, const struct sdi_raster *raster,
		    unsigned int multiplex);
/* Fail with -EBUSY, saying what stood in the way of @claim. */
int sdi_claim_explain_busy(struct sdi_card *card, const struct sdi_claim *claim);

/* sdi_port_dequeue() with a deadline. */
int sdi_port_dequeue_until(struct sdi_port *port, struct sdi_frame **frame, uint64_t deadline);

/* The frame in buffer @index, or NULL. */
struct sdi_frame *sdi_port_frame(const struct sdi_port *port, uint32_t index);

#endif
