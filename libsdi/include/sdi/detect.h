/* SPDX-License-Identifier: MIT */
/* Working out a signal's format from its raster and its payload IDs. */
#ifndef SDI_DETECT_H
#define SDI_DETECT_H

#include <sdi/frame.h>
#include <sdi/payload_id.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Masks and arrays are indexed by plane, except for @missing. */
struct sdi_detection {
	const struct sdi_format *format;
	uint32_t assumed; /* 1 if the IDs did not settle the format; @note says what was assumed */
	uint32_t identified; /* the planes that have an ID */
	uint32_t crossed; /* those that carry another plane's link; the decoder reorders them */
	uint32_t doubled; /* those that carry a link that an earlier plane has */
	uint32_t mismatched; /* those whose ID is of another format */
	uint32_t missing; /* mask of the links with picture that no plane carries */
	uint8_t link[SDI_MAX_STREAMS]; /* the link, from 0, that each carries; or SDI_NO_LINK */
	uint8_t payload_id[SDI_MAX_STREAMS][4];
	char note[256]; /* one line for people on what was assumed or crossed; else empty */
	union {
		uint32_t reserved[16];
		__extension__ struct {
			/* An enum sdi_division. It is square only where sdi_detect_cables() finds that. */
			uint32_t division;
			uint32_t unused[15];
		};
	};
};

/*
 * The format of a frame. Payload IDs are found on any valid line. One plane with no ID is taken
 * for the single-link format of its raster. System 8.2 needs only its four odd streams.
 *
 * Returns -ENODATA if no plane has a signal, or several have and none has an ID; -ENOTSUP if the
 * ID is of a format that libsdi lacks; and -ENOLINK if a link is missing, doubled or mismatched,
 * which sdi_last_error() names. After -ENOLINK, @detection is still filled in.
 */
int sdi_detect_frame(const struct sdi_frame *frame, struct sdi_detection *detection);

/*
 * The same for a frame whose planes came from @cables cables, an equal run of them from each. The
 * multiplex then tells the interface, even with no ID or with the ID of another interface. Four 3G
 * cables with the IDs of 1080-line pictures are taken for square division, so pass the detection's
 * division on to the decoder.
 */
int sdi_detect_cables(const struct sdi_frame *frame, unsigned int cables,
		      struct sdi_detection *detection);

/*
 * The format that one stream is part of, from what a card reports of an input. @payload_id is
 * four bytes, or NULL if it has none. The stream counts as plane 0; no link is missing or crossed.
 */
int sdi_detect_stream(const struct sdi_raster *raster, const uint8_t *payload_id,
		      struct sdi_detection *detection);

/*
 * The same from an input's status, which also tells the multiplex. Use this for a card's inputs: it
 * names the interface even if there is no ID. Returns -ENODATA if the input is not locked.
 */
int sdi_detect_status(const struct sdi_stream_status *status, struct sdi_detection *detection);

/* A plane's first payload ID. Returns its line, or -ENOMSG. */
int sdi_frame_payload_id(const struct sdi_frame *frame, unsigned int plane, uint8_t bytes[4]);

#ifdef __cplusplus
}
#endif

#endif /* SDI_DETECT_H */
