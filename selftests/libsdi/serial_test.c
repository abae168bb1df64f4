// SPDX-License-Identifier: GPL-2.0-only
/* The serial code against the bit-serial model, and the checkfield's runs on the wire. */
#include <sdi/sdi.h>

#include "kselftest_harness.h"

#include "model/model.h"

#define LINE_WORDS 1001
#define WORDS (12UL * LINE_WORDS)
#define BITS (WORDS * 10)

static uint16_t words[WORDS], received[WORDS + 32];
static uint8_t levels[BITS], bytes[BITS / 8 + 8];

/* Lines of legal noise, each starting with a timing reference. */
static void make_words(void)
{
	srandom(292);
	for (size_t i = 0; i < WORDS; i++) {
		size_t place = i % LINE_WORDS;

		words[i] = place < 2 ? 0x3ff : place < 6 ? 0 : 4 + random() % 1016;
	}
}

static size_t pack_levels(const uint8_t *from, size_t count, bool inverted)
{
	memset(bytes, 0, sizeof(bytes));
	for (size_t i = 0; i < count; i++)
		bytes[i / 8] |= (from[i] ^ inverted) << i % 8;
	return (count + 7) / 8;
}

/* Receive the packed levels in pieces of random sizes up to @largest. */
static size_t receive(size_t size, size_t largest)
{
	struct sdi_deserializer *deserializer;
	size_t count = 0;

	if (sdi_deserializer_new(&deserializer))
		abort();
	for (size_t done = 0, piece; done < size; done += piece) {
		piece = 1 + random() % largest;
		piece = piece < size - done ? piece : size - done;
		count += sdi_deserialize(deserializer, bytes + done, piece, received + count);
	}
	count += sdi_deserialize_end(deserializer, received + count);
	sdi_deserializer_free(deserializer);
	return count;
}

TEST(sending_equals_the_model_in_pieces_of_any_size)
{
	static uint8_t sent[sizeof(bytes)];
	struct sdi_serializer *serializer;
	unsigned int state = 0;

	make_words();
	model_scramble(&state, words, WORDS, levels);
	ASSERT_EQ(0, sdi_serializer_new(&serializer));

	for (size_t total = WORDS - 40; total <= WORDS; total++) {
		size_t size = 0;

		for (size_t done = 0, piece; done < total; done += piece) {
			uint8_t *room;
			size_t got;

			piece = 1 + random() % (total % 2 ? 12 : 5000);
			piece = piece < total - done ? piece : total - done;
			/* Exactly the room that the header asks for, so that ASan sees more. */
			room = malloc(piece * 10 / 8 + 1);
			got = sdi_serialize(serializer, words + done, piece, room);
			memcpy(sent + size, room, got);
			size += got;
			free(room);
		}
		size += sdi_serialize_end(serializer, sent + size);

		ASSERT_EQ((total * 10 + 7) / 8, size);
		for (size_t i = 0; i < size * 8; i++)
			ASSERT_EQ(levels[i < total * 10 ? i : total * 10 - 1],
				  sent[i / 8] >> i % 8 & 1);
	}
	sdi_serializer_free(serializer);
}

TEST(receiving_starts_at_any_bit_in_either_polarity)
{
	make_words();
	for (size_t skipped = 0; skipped < 100; skipped++) {
		size_t lost = skipped ? LINE_WORDS : 0;
		unsigned int state = random() % 1024;

		model_scramble(&state, words, WORDS, levels);
		for (int inverted = 0; inverted < 2; inverted++) {
			size_t size = pack_levels(levels + skipped, BITS - skipped, inverted);

			ASSERT_EQ(WORDS - lost, receive(size, inverted ? 9 : 10000));
			ASSERT_EQ(0, memcmp(words + lost, received, (WORDS - lost) * 2));
		}
	}
}

TEST(a_slip_costs_only_the_rest_of_its_line)
{
	const size_t slip_word = 2 * LINE_WORDS + 500, tail = WORDS - 3UL * LINE_WORDS;

	make_words();
	for (size_t dropped = 1; dropped < 10; dropped++) {
		unsigned int state = 0;
		size_t count;

		model_scramble(&state, words, WORDS, levels);
		memmove(levels + slip_word * 10, levels + slip_word * 10 + dropped,
			BITS - slip_word * 10 - dropped);
		count = receive(pack_levels(levels, BITS - dropped, false), dropped * dropped);

		ASSERT_EQ(WORDS - 1, count);
		EXPECT_EQ(0, memcmp(words, received, slip_word * 2));
		EXPECT_EQ(0, memcmp(words + WORDS - tail, received + count - tail, tail * 2));
	}
}

TEST(noise_with_no_timing_reference_gives_no_words)
{
	srandom(1);
	for (size_t i = 0; i < BITS; i++)
		levels[i] = random() & 1;
	EXPECT_EQ(0, receive(pack_levels(levels, BITS, false), 1000));
}

/* Whether the wire's runs, after the first few, are @a and @b bits long in turn. */
static bool has_runs(const uint8_t *wire, size_t size, size_t a, size_t b)
{
	size_t runs = 0, length = 0, before = 0;

	for (size_t i = 1; i < size * 8; i++) {
		length++;
		if (((wire[i / 8] >> i % 8 ^ wire[(i - 1) / 8] >> (i - 1) % 8) & 1) == 0)
			continue;
		if (++runs > 2 && !(length == a && before == b) && !(length == b && before == a))
			return false;
		before = length;
		length = 0;
	}
	return runs > 100;
}

/* How many of the scrambler's 512 states turn one active line into such runs. */
static int states_with_runs(const struct sdi_frame *frame, unsigned int line, size_t a, size_t b)
{
	struct sdi_serializer *serializer;
	uint16_t run[4 + 3840] = { 0 };
	int states = 0;

	if (sdi_serializer_new(&serializer) ||
	    sdi_frame_read_words(frame, 0, line, 560, 3840, run + 4))
		abort();
	/* The nine last bits before the line take the scrambler to each of its states. */
	for (unsigned int lead = 0; lead < 512; lead++) {
		size_t size;

		run[3] = lead << 1;
		size = sdi_serialize(serializer, run, ARRAY_SIZE(run), bytes);
		states += has_runs(bytes + 5, size - 5, a, b);
		sdi_serialize_end(serializer, bytes);
	}
	sdi_serializer_free(serializer);
	return states;
}

TEST(the_checkfield_gives_runs_of_19_and_1_and_of_20_and_20)
{
	struct sdi_encoder_config config = { 0 };
	struct sdi_encoder *encoder;
	struct sdi_picture picture;
	struct sdi_frame *frame;

	ASSERT_EQ(0, sdi_format_parse("1080p30", &config.format));
	ASSERT_EQ(0, sdi_picture_alloc(config.format, SDI_LAYOUT_PLANAR, &picture));
	ASSERT_EQ(0, sdi_pattern_draw(SDI_PATTERN_CHECKFIELD, config.format, 0, 0, &picture));
	ASSERT_EQ(0, sdi_frame_new(sdi_format_raster(config.format), 1, &frame));
	ASSERT_EQ(0, sdi_encoder_new(&config, &encoder));
	ASSERT_EQ(0, sdi_encode(encoder, frame, 0, &picture, NULL));

	EXPECT_EQ(1, states_with_runs(frame, 100, 19, 1));
	EXPECT_EQ(0, states_with_runs(frame, 100, 20, 20));
	EXPECT_EQ(1, states_with_runs(frame, 1000, 20, 20));
	EXPECT_EQ(0, states_with_runs(frame, 1000, 19, 1));

	sdi_encoder_free(encoder);
	sdi_frame_free(frame);
	sdi_picture_free(&picture);
}

TEST_HARNESS_MAIN
