/* SPDX-License-Identifier: MIT */
/* Finding what signal a card's inputs have, from their status alone. */
#ifndef SDI_IO_SIGNAL_H
#define SDI_IO_SIGNAL_H

#include <sdi/detect.h>
#include <sdi/device.h>

/* sdi_detect_stream() for a stream that came on a cable with @multiplex streams. */
int sdi_detect_multiplexed(const struct sdi_raster *raster, unsigned int multiplex,
			   const uint8_t *payload_id, struct sdi_detection *detection);

/*
 * The signal on the inputs in the mask @streams. signal->format is NULL if there is none.
 *
 * Returns -ENOTSUP if all that was found is a signal on the first stream that libsdi cannot carry.
 * If its raster is known, @signal is then the plainest format of that raster and multiplex,
 * which can still be checked.
 *
 * Four 3G cables with the same 1080-line format may be four sources or the quadrants of one. They
 * are joined only if @division is square.
 */
int sdi_find_signal(struct sdi_card *card, uint32_t streams, enum sdi_division division,
		    struct sdi_detection *signal);

#endif
