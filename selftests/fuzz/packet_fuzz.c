// SPDX-License-Identifier: GPL-2.0-only
/*
 * The parsers of single packets, payload IDs and time code text. Whatever one accepts must build
 * again, and read back the same.
 */
#include <sdi/sdi.h>

#include "fuzz/fuzz.h"

#define PARTS 10

static const struct sdi_rate rates[] = { { 24, 1 }, { 25, 1 }, { 30000, 1001 },
					 { 48, 1 }, { 50, 1 }, { 60000, 1001 } };

/* Read @type from the packet, build it again, and read that. */
#define ROUND_TRIP(type, packet)                                           \
	do {                                                               \
		struct sdi_##type first_, second_;                         \
		struct sdi_packet again_;                                  \
                                                                           \
		if (sdi_##type##_from_packet(packet, &first_))             \
			break;                                             \
		fuzz_assert(!sdi_##type##_to_packet(&first_, &again_));    \
		fuzz_assert(!sdi_##type##_from_packet(&again_, &second_)); \
		fuzz_assert(!memcmp(&first_, &second_, sizeof(first_)));   \
	} while (0)

static void try_timecode(const struct sdi_timecode *timecode, struct sdi_rate rate)
{
	int count = sdi_timecode_to_count(timecode, rate);
	struct sdi_timecode again;
	struct sdi_packet packet;

	fuzz_assert(count >= 0 && !sdi_timecode_from_count(count, rate, timecode->flags, &again));
	again.user_bits = timecode->user_bits;
	fuzz_assert(!memcmp(timecode, &again, sizeof(again)));
	fuzz_assert(!sdi_timecode_to_packet(timecode, rate, SDI_TIMECODE_VITC1, &packet));
	fuzz_assert(sdi_timecode_from_packet(&packet, rate, &again) > 0);
	fuzz_assert(!memcmp(timecode, &again, sizeof(again)));
}

/* The fuzzer would rarely find the checksum, so it is put right. */
static void try_captions(const uint8_t *data, size_t size)
{
	uint8_t bytes[SDI_PACKET_MAX_WORDS] = { 0 };
	struct sdi_captions first, second;
	struct sdi_packet packet;

	memcpy(bytes, data, size);
	if (bytes[2] > 3) {
		bytes[bytes[2] - 1] = 0;
		for (size_t i = 0; i + 1 < bytes[2]; i++)
			bytes[bytes[2] - 1] -= bytes[i];
	}
	sdi_packet_init(&packet, 0x61, 0x01, bytes, size);
	if (sdi_captions_from_packet(&packet, &first))
		return;
	fuzz_assert(!sdi_captions_to_packet(&first, &packet) &&
		    !sdi_captions_from_packet(&packet, &second));
	fuzz_assert(second.count >= first.count && second.sequence == first.sequence);
}

static void try_typed(const uint8_t *data, size_t size)
{
	struct sdi_timecode timecode;
	struct sdi_packet packet;

	sdi_packet_init(&packet, 0x41, 0x05, data, size);
	ROUND_TRIP(afd, &packet);
	sdi_packet_init(&packet, 0x61, 0x02, data, size);
	ROUND_TRIP(cea608, &packet);
	sdi_packet_init(&packet, 0x60, 0x60, data, size);
	for (size_t i = 0; i < sizeof(rates) / sizeof(rates[0]); i++)
		if (sdi_timecode_from_packet(&packet, rates[i], &timecode) >= 0)
			try_timecode(&timecode, rates[i]);
	try_captions(data, size);
}

static void try_scte104(const uint8_t *data, size_t size)
{
	uint8_t message[SDI_SCTE104_MAX_BYTES];
	struct sdi_packet parts[PARTS];
	struct sdi_splice splice;
	size_t count = 0;
	int length;

	sdi_splice_from_message(data, size, &splice);
	for (; size && count < PARTS; count++) {
		size_t part = size < SDI_PACKET_MAX_WORDS ? size : SDI_PACKET_MAX_WORDS;

		sdi_packet_init(&parts[count], 0x41, 0x07, data, part);
		data += part;
		size -= part;
	}
	length = sdi_scte104_from_packets(parts, count, message, NULL);
	if (length >= 0)
		fuzz_assert(sdi_scte104_to_packets(message, length, parts, PARTS) > 0);
}

static void try_payload_id(const uint8_t *data, size_t size)
{
	char text[SDI_PAYLOAD_ID_TEXT_SIZE];
	struct sdi_detection detection;
	uint8_t bytes[4];

	fuzz_assert(sdi_payload_id_from_klv(data, size, bytes) <= (int)size);
	if (size < 5)
		return;
	fuzz_assert(sdi_payload_id_explain(data, text, sizeof(text)) < (int)sizeof(text));
	if (!sdi_detect_stream(sdi_format_raster(sdi_format_at(data[4])), data, &detection))
		fuzz_assert(detection.link[0] < sdi_format_streams(detection.format));
}

static void try_words(const uint8_t *data, size_t size)
{
	uint16_t *words = malloc(size + !size);
	uint16_t again[SDI_PACKET_MAX_WORDS + SDI_PACKET_OVERHEAD];
	struct sdi_packet packet;
	uint8_t bytes[4];
	int length;

	fuzz_assert(words);
	memcpy(words, data, size);
	sdi_payload_id_from_words(words, size / 2, bytes);
	length = sdi_packet_from_words(words, size / 2, &packet);
	if (length > 0 && packet.did) {
		fuzz_assert(sdi_packet_to_words(&packet, again, length) == length);
		fuzz_assert(!memcmp(words + 3, again + 3, (length - 3) * sizeof(*words)));
	}
	free(words);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = fuzz_string(data, size);
	struct sdi_timecode timecode;

	if (!sdi_timecode_from_text(text, rates[5], &timecode))
		try_timecode(&timecode, rates[5]);
	free(text);
	if (size <= SDI_PACKET_MAX_WORDS)
		try_typed(data, size);
	try_scte104(data, size);
	try_payload_id(data, size);
	try_words(data, size);
	return 0;
}

static void seed_packet(const struct sdi_packet *packet)
{
	uint16_t words[SDI_PACKET_MAX_WORDS + SDI_PACKET_OVERHEAD];
	uint8_t bytes[SDI_PACKET_MAX_WORDS];

	fuzz_seed(bytes, sdi_packet_bytes(packet, bytes));
	fuzz_seed(bytes + 1, packet->count - 1);
	fuzz_seed(words, 2 * (size_t)sdi_packet_to_words(packet, words, sizeof(words) / 2));
}

void fuzz_make_seeds(void)
{
	const uint8_t id[] = { 0xa0, 0xc5, 0x22, 0x42, 0x03 };
	uint8_t klv[SDI_PAYLOAD_ID_KLV_SIZE];
	struct sdi_packet packet;

	sdi_captions_to_packet(&(struct sdi_captions){ .rate = rates[5] }, &packet);
	seed_packet(&packet);
	sdi_afd_to_packet(&(struct sdi_afd){ .bars = SDI_AFD_LETTERBOX }, &packet);
	seed_packet(&packet);
	sdi_splice_to_packet(&(struct sdi_splice){ .type = SDI_SPLICE_START }, &packet);
	seed_packet(&packet);
	sdi_timecode_to_packet(&(struct sdi_timecode){ .hours = 9 }, rates[1], SDI_TIMECODE_LTC,
			       &packet);
	seed_packet(&packet);
	sdi_packet_init(&packet, 0x41, 0x01, id, 4);
	seed_packet(&packet);
	sdi_payload_id_to_klv(id, klv);
	fuzz_seed(klv, sizeof(klv));
	fuzz_seed(id, sizeof(id));
	fuzz_seed_text("10:01:00;04");
}
