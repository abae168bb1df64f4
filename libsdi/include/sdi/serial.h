/* SPDX-License-Identifier: MIT */
/*
 * The serial code of ST 292-1 sections 6 and 7: words go out least significant bit first,
 * scrambled, as NRZI. In memory the first bit of a run is bit 0 of its first byte.
 */
#ifndef SDI_SERIAL_H
#define SDI_SERIAL_H

#include <sdi/base.h>

#ifdef __cplusplus
extern "C" {
#endif

struct sdi_serializer;
struct sdi_deserializer;

/* The scrambler starts from all zeros, and the line low. */
int sdi_serializer_new(struct sdi_serializer **serializer);
void sdi_serializer_free(struct sdi_serializer *serializer);

/*
 * Send @count words. Returns the bytes written to @bits, which needs room for count * 10 / 8 + 1.
 * Bits that do not fill a byte wait for the next call.
 */
size_t sdi_serialize(struct sdi_serializer *serializer, const uint16_t *words, size_t count,
		     uint8_t *bits);

/* End the run: write the bits that wait, with the last level held. Returns 0 or 1 bytes. */
size_t sdi_serialize_end(struct sdi_serializer *serializer, uint8_t *bits);

int sdi_deserializer_new(struct sdi_deserializer **deserializer);
void sdi_deserializer_free(struct sdi_deserializer *deserializer);

/*
 * Receive @size bytes of a run that may start at any bit, in either polarity. Returns the words
 * written to @words, which needs room for size * 8 / 10 + 16.
 *
 * Words start with the first timing reference, which gives the word alignment. After a slip, the
 * next timing reference aligns the words again, and the broken word before it is dropped.
 * The words of 3G, 6G and 12G come out multiplexed, and with any sync bits that they have.
 */
size_t sdi_deserialize(struct sdi_deserializer *deserializer, const uint8_t *bits, size_t size,
		       uint16_t *words);

/*
 * End the run: write the last words. Up to 6 are held back in case they start a timing reference,
 * or up to 12 in a multiplex of four or eight data streams.
 */
size_t sdi_deserialize_end(struct sdi_deserializer *deserializer, uint16_t *words);

#ifdef __cplusplus
}
#endif

#endif /* SDI_SERIAL_H */
