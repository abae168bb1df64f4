// SPDX-License-Identifier: GPL-2.0-only
/* ST 436 elements. A packet that was read is written and read again unchanged. */
#include "lib/media/st436.h"
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct sdi_packet packet, again;
	size_t offset = 0;

	while (st436_read(data, size, &offset, &packet)) {
		uint8_t bytes[ST436_ROOM(1)] = { 0 };
		size_t length = 2, at = 0;

		fuzz_assert(st436_append(&packet, sdi_format_at(0), bytes, sizeof(bytes), &length));
		fuzz_assert(st436_read(bytes, length, &at, &again));
		fuzz_assert(again.did == packet.did && again.count == packet.count);
		fuzz_assert(!memcmp(again.words, packet.words, 2UL * packet.count));
	}
	return 0;
}

void fuzz_make_seeds(void)
{
	struct sdi_packet packets[2] = { { .did = 0x50, .count = 2, .words = { 0x004, 0x3fb } } };
	uint8_t bytes[ST436_ROOM(2)] = { 0 };
	size_t size = 2;

	sdi_packet_init(&packets[1], 0x41, 0x05, (const uint8_t *)"12345678", 8);
	for (int i = 0; i < 2; i++)
		st436_append(&packets[i], sdi_format_at(0), bytes, sizeof(bytes), &size);
	fuzz_seed(bytes, size);
}
