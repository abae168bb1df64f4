// SPDX-License-Identifier: GPL-2.0-only
/* Words that stay packed give the same lines and marks as words that are all unpacked. */
#include <errno.h>

#include <sdi/sdi.h>

#include "kselftest_harness.h"

#include "guarded.h"
#include "wire/depacketizer.h"
#include "wire/place.h"

#define for_each_level(level)                                                     \
	for (enum sdi_cpu level = SDI_CPU_C; (level) < SDI_CPU_LEVELS; (level)++) \
		if (sdi_cpu_supports(level))

/* The raster is found in the first few dozen of these. */
#define LINES 200
#define CLEAN_LINES 60
#define MOST_WORDS ((size_t)(LINES + 40) * SDI_MAX_LINE_WORDS)
#define MOST_PACKETS (MOST_WORDS / 1000)

struct signal {
	const struct sdi_format *format;
	unsigned int seed;
	size_t count, size, packets;
	uint16_t words[MOST_WORDS];
	uint8_t levels[2 * MOST_WORDS];
	uint8_t datagrams[MOST_PACKETS][SDI_ST2022_DATAGRAM_BYTES];
};

struct receiver {
	struct sdi_framer framer;
	struct sdi_frame *frame;
	struct sdi_marks marks;
	unsigned int lines, packed_lines;
	uint64_t digest; /* of all that the framer decided */
};

static unsigned int pick(struct signal *signal, size_t choices)
{
	return rand_r(&signal->seed) % choices;
}

/* Returns how many of the line's words are sent. */
static size_t damage_line(struct signal *signal, uint16_t *words, size_t length)
{
	static const uint16_t eav[] = { 0x3ff, 0x3ff, 0, 0, 0, 0, 0x274, 0x274 };
	size_t at = pick(signal, length - 8), word = pick(signal, SDI_WORD_CRC);

	switch (pick(signal, 7)) {
	case 0:
		return 0;
	case 1:
		return at;
	case 2:
		memcpy(words + length, words, length * sizeof(*words));
		return 2 * length;
	case 3:
		words[word] ^= 0x044;
		return length;
	case 4:
		words[SDI_WORD_LN] = words[SDI_WORD_LN + 1] = sdi_ln0(at);
		return length;
	case 5:
		memcpy(words + at, eav, sizeof(eav));
		return length;
	default:
		memset(words, 0, length * sizeof(*words));
		return length;
	}
}

static void make_words(struct signal *signal)
{
	const struct sdi_raster *raster = &signal->format->raster;

	signal->count = 0;
	for (unsigned int i = 0; i < LINES; i++) {
		unsigned int line = (raster->lines - LINES + 30 + i) % raster->lines + 1;
		uint16_t *words = signal->words + signal->count;
		size_t length = raster->line_words;

		for (size_t k = 0; k < length; k++)
			words[k] = 4 + (k * 7 + line * 13) % 1016;
		sdi_line_start_words(raster, line, words);
		sdi_trs_words(raster, line, false, words + sdi_raster_sav_word(raster));
		if (i > CLEAN_LINES && !pick(signal, 30))
			length = damage_line(signal, words, length);
		signal->count += length;
	}
}

/* Each slip drops one to four bytes, which moves the words by some bits. */
static void make_levels(struct signal *signal)
{
	struct sdi_serializer *serializer;

	if (sdi_serializer_new(&serializer))
		abort();
	signal->size = sdi_serialize(serializer, signal->words, signal->count, signal->levels);
	sdi_serializer_free(serializer);
	for (size_t slip = 1; slip <= 4; slip += 1 + pick(signal, 3)) {
		size_t at = signal->size / 2 + pick(signal, signal->size / 3);

		signal->size -= slip;
		memmove(signal->levels + at, signal->levels + at + slip, signal->size - at);
	}
}

static int keep_datagram(void *opaque, const uint8_t *datagram, uint64_t ticks)
{
	struct signal *signal = opaque;
	bool lost = signal->packets > 300 && !pick(signal, 200);

	if (!lost)
		memcpy(signal->datagrams[signal->packets++], datagram, SDI_ST2022_DATAGRAM_BYTES);
	return 0;
}

static void make_datagrams(struct signal *signal)
{
	struct sdi_st2022_sender sender;

	signal->packets = 0;
	sdi_st2022_sender_init(&sender, signal->format, 0, keep_datagram, signal);
	sdi_st2022_send(&sender, signal->words, signal->count);
	sdi_st2022_send_end(&sender);
}

static void add_words(struct receiver *receiver, size_t count)
{
	const struct sdi_wire_target target = { .frame = receiver->frame,
						.marks = &receiver->marks,
						.multiplex = sdi_aligned_multiplex(1) };
	const struct sdi_wire_line *line;

	sdi_framer_add(&receiver->framer, count);
	while (sdi_framer_peek(&receiver->framer, &line) > 0) {
		const size_t facts[] = { line->count,  line->first,	  line->length,
					 line->number, line->gap,	  line->surplus,
					 line->timed,  line->starts_frame };

		/* As the assembler does, which leaves such a line for the next frame. */
		if (line->starts_frame && sdi_framer_peek(&receiver->framer, &line) <= 0)
			break;
		for (size_t i = 0; i < ARRAY_SIZE(facts); i++)
			receiver->digest = receiver->digest * 31 + facts[i];
		receiver->lines++;
		receiver->packed_lines += !!line->packed;
		sdi_place_line(&target, line);
		sdi_framer_step(&receiver->framer);
	}
}

static void receive_levels(struct signal *signal, struct receiver *receiver,
			   struct sdi_packed *packed)
{
	struct sdi_deserializer *deserializer;
	uint16_t *words;
	size_t room;

	if (sdi_deserializer_new(&deserializer))
		abort();
	for (size_t at = 0, size; at < signal->size; at += size) {
		words = sdi_framer_space(&receiver->framer, &room);
		size = 1 + pick(signal, room);
		size = size < signal->size - at ? size : signal->size - at;
		add_words(receiver, sdi_deserialize_packed(deserializer, signal->levels + at, size,
							   words, packed));
	}
	words = sdi_framer_space(&receiver->framer, &room);
	add_words(receiver, sdi_deserialize_end(deserializer, words));
	sdi_deserializer_free(deserializer);
}

static void receive_datagrams(struct signal *signal, struct receiver *receiver,
			      struct sdi_packed *packed)
{
	struct sdi_depacketizer state = { .packed = packed };
	struct sdi_st2022_packet packet;
	struct sdi_reorder *reorder;
	size_t count, room, next = 0;

	if (sdi_reorder_new(64, &reorder))
		abort();
	do {
		uint16_t *words = sdi_framer_space(&receiver->framer, &room);

		room -= pick(signal, room - (size_t)2 * SDI_DEPACKETIZER_WORDS);
		for (count = 0;; next++) {
			count += sdi_depacketize(&state, reorder, words + count, room - count);
			if (next > signal->packets || room - count < SDI_DEPACKETIZER_WORDS)
				break;
			if (next == signal->packets)
				sdi_reorder_flush(reorder);
			else if (!sdi_st2022_parse(signal->datagrams[next],
						   SDI_ST2022_DATAGRAM_BYTES, &packet))
				abort();
			else if (packed && sdi_reorder_pass(reorder, &packet))
				sdi_depacketizer_add(&state, &packet);
			else
				sdi_reorder_add(reorder, &packet);
		}
		add_words(receiver, count);
	} while (count);
	sdi_reorder_free(reorder);
}

static struct receiver *receive(struct signal *signal, bool serial, bool stay_packed)
{
	struct receiver *receiver = calloc(1, sizeof(*receiver));

	if (!receiver || sdi_frame_new(&signal->format->raster, 1, &receiver->frame))
		abort();
	(serial ? receive_levels : receive_datagrams)(
		signal, receiver, stay_packed ? &receiver->framer.packed : NULL);
	sdi_framer_end(&receiver->framer);
	add_words(receiver, 0);
	return receiver;
}

TEST(packed_words_give_the_same_lines_however_they_are_damaged)
{
	/* The lines of the first are no whole number of groups. */
	static const char *const names[] = { "720p24", "720p60", "1080i50" };
	static struct signal signal;

	for (unsigned int turn = 0; turn < (getenv("SDI_TEST_QUICK") ? 6 : 24); turn++) {
		struct receiver *plain, *packed;
		bool serial = turn % 2;

		ASSERT_EQ(0, sdi_format_parse(names[turn % 3], &signal.format));
		signal.seed = turn;
		make_words(&signal);
		(serial ? make_levels : make_datagrams)(&signal);
		plain = receive(&signal, serial, false);
		packed = receive(&signal, serial, true);
		EXPECT_LT(LINES - 20, plain->lines);
		EXPECT_EQ(0, plain->packed_lines);
		EXPECT_LT(20, packed->packed_lines);
		EXPECT_EQ(plain->digest, packed->digest);
		EXPECT_EQ(plain->framer.interlaced, packed->framer.interlaced);
		EXPECT_EQ(0, memcmp(&plain->marks, &packed->marks, sizeof(plain->marks)));
		EXPECT_EQ(0, memcmp(plain->frame->memory, packed->frame->memory,
				    plain->frame->geometry.size));
		sdi_frame_free(plain->frame);
		sdi_frame_free(packed->frame);
		free(plain);
		free(packed);
	}
}

static bool bit_at(const uint8_t *bytes, size_t bit)
{
	return bytes[bit / 8] >> bit % 8 & 1;
}

TEST(a_row_is_copied_from_any_bit)
{
	for (unsigned int turn = 0; turn < 64; turn++) {
		const struct sdi_geometry geometry = { .pitch = 64 * (1 + turn % 5),
						       .padding_bits = turn * 74 % 512 };
		size_t size = geometry.pitch + 1, first = geometry.padding_bits + turn % 8;
		uint8_t *bytes = guarded_alloc(size, turn / 8 % 2);
		uint8_t *row = guarded_alloc(geometry.pitch, true);

		fill_seeded(bytes, size, turn + 1);
		for_each_level(level)
		{
			sdi_cpu_set_level(level);
			memset(row, 0xa5, geometry.pitch);
			sdi_row_copy(&geometry, bytes, first, row);
			for (size_t bit = 0; bit < (size_t)geometry.pitch * 8; bit++)
				ASSERT_EQ(bit >= geometry.padding_bits &&
						  bit_at(bytes, bit + turn % 8),
					  bit_at(row, bit));
		}
		guarded_free_all();
	}
}

TEST(every_word_counts_in_a_merge)
{
	for (size_t count = 1; count < 140; count += 3) {
		uint16_t *words = (uint16_t *)guarded_alloc(count * sizeof(*words), count % 2);

		for_each_level(level)
		{
			sdi_cpu_set_level(level);
			for (size_t at = 0; at < count; at++) {
				memset(words, 0, count * sizeof(*words));
				words[at] = 1 << at % 16;
				ASSERT_EQ(words[at], sdi_merge_words(words, count));
			}
		}
		guarded_free_all();
	}
}

TEST_HARNESS_MAIN
