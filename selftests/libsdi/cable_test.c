// SPDX-License-Identifier: GPL-2.0-only
/* The cables of 3G, 6G and 12G equal the model's, and are read back as words, bits and datagrams. */
#include <errno.h>

#include "checked.h"
#include "kselftest_harness.h"
#include "libsdi/model/model.h"
#include "runner/counts.h"
#include "wire/assembler.h"
#include "wire/depacketizer.h"

struct rig {
	struct checked signal;
	struct model_format model;
	const struct sdi_format *format;
	size_t line; /* words on a cable */
	struct sdi_wire_stream stream[4];
	struct sdi_assembler *assembler;
	struct sdi_wire_frame got;
	bool has_frame;
};

static struct rig bench;

static void rig_open(struct rig *rig, const char *name)
{
	struct sdi_wire_config config = { .streams = rig->stream };

	checked_close(&rig->signal);
	sdi_assembler_free(rig->assembler);
	memset(rig, 0, sizeof(*rig));
	rig->signal.pattern = SDI_PATTERN_NOISE;
	rig->signal.config.audio.channels = 4;
	checked_open(&rig->signal, name);
	checked_encode(&rig->signal, NULL);
	rig->format = rig->signal.config.format;
	config.count = sdi_format_cables(rig->format);
	for (unsigned int i = 0; i < config.count; i++)
		rig->stream[i].number = i + 1;
	if (!model_format_named(sdi_format_name(rig->format), &rig->model) ||
	    sdi_assembler_new(&config, &rig->assembler))
		abort();
	rig->line = (size_t)rig->model.line_words * rig->model.streams / rig->model.cables;
}

static void model_words(const struct rig *rig, int cable, int line, bool sync, uint16_t *words)
{
	static uint16_t planes[SDI_MAX_STREAMS][MODEL_MAX_LINE_WORDS];
	const uint16_t *lines[SDI_MAX_STREAMS] = { NULL };
	int each = rig->model.streams / rig->model.cables;

	for (int i = cable * each; i < (cable + 1) * each; i++) {
		sdi_frame_read_words(rig->signal.frame, i, line, 0, rig->model.line_words,
				     planes[i]);
		lines[i] = planes[i];
	}
	model_cable_line(&rig->model, cable + 1, lines, words);
	if (sync)
		model_insert_sync_bits(&rig->model, words);
}

static void take_frame(struct rig *rig)
{
	rig->has_frame = rig->has_frame || sdi_assembler_next(rig->assembler, &rig->got) > 0;
}

static void feed(struct rig *rig, int cable, const uint16_t *words, size_t count)
{
	while (count) {
		size_t room;
		uint16_t *to = sdi_framer_space(&rig->stream[cable].framer, &room);

		if (!room)
			abort();
		room = room < count ? room : count;
		memcpy(to, words, room * sizeof(*words));
		sdi_framer_add(&rig->stream[cable].framer, room);
		words += room;
		count -= room;
		take_frame(rig);
	}
}

/* End the input. Returns whether the frame came back in its format, from line @first on. */
static bool came_back(struct rig *rig, unsigned int first)
{
	uint16_t words[2][MODEL_MAX_LINE_WORDS];
	size_t length = rig->model.line_words;

	for (int i = 0; i < rig->model.cables; i++)
		sdi_framer_end(&rig->stream[i].framer);
	take_frame(rig);
	if (!rig->has_frame || rig->got.signal.format != rig->format || rig->got.damaged ||
	    rig->got.partial != (first > 1))
		return false;
	for (int plane = 0; plane < rig->model.streams; plane++) {
		for (int line = (int)first; line <= rig->model.lines; line++) {
			sdi_frame_read_words(rig->signal.frame, plane, line, 0, length, words[0]);
			sdi_frame_read_words(rig->got.frame, plane, line, 0, length, words[1]);
			if (memcmp(words[0], words[1], length * 2) != 0 ||
			    rig->got.marks->line[plane][line - 1].flags)
				return false;
		}
	}
	return true;
}

/* Odd lines are sent with sync bits, and even ones without. */
static bool send_words(struct rig *rig)
{
	unsigned int planes = sdi_format_cable_planes(rig->format);
	uint16_t ours[SDI_MAX_CABLE_WORDS], model[SDI_MAX_CABLE_WORDS];

	for (int line = 1; line <= rig->model.lines; line++) {
		for (int cable = 0; cable < rig->model.cables; cable++) {
			model_words(rig, cable, line, line % 2, model);
			sdi_multiplex_line(rig->signal.frame, cable * planes, planes, line, ours);
			if (line % 2 && planes == 4)
				sdi_insert_sync_bits(sdi_format_raster(rig->format), ours);
			if (memcmp(ours, model, rig->line * 2) != 0)
				return false;
			feed(rig, cable, model, rig->line);
		}
	}
	return true;
}

FIXTURE(cables){};

FIXTURE_SETUP(cables)
{
}

FIXTURE_TEARDOWN(cables)
{
}

/* A short run takes the first format of each interface. */
TEST_F_TIMEOUT(cables, equal_the_model_and_come_back, 3000)
{
	enum sdi_interface last = SDI_INTERFACE_1G5;
	const struct sdi_format *format;

	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++) {
		if (format->interface == (is_long_run() ? SDI_INTERFACE_1G5 : last))
			continue;
		last = format->interface;
		rig_open(&bench, format->name);
		EXPECT_TRUE(send_words(&bench) && came_back(&bench, 1) && !bench.got.signal.guessed)
		TH_LOG("%s", format->name);
	}
	EXPECT_EQ(SDI_INTERFACE_QUAD_3G_B, last);
}

TEST(the_words_tell_the_interface_with_no_payload_id)
{
	static const char *const names[] = { "1080p50@3g-a", "1080p59.94@3g-b", "2160p25@6g",
					     "2160p60@12g" };

	for (size_t i = 0; i < sizeof(names) / sizeof(names[0]); i++) {
		char fault[64];

		rig_open(&bench, names[i]);
		for (int stream = 1; stream <= bench.model.streams; stream++) {
			snprintf(fault, sizeof(fault), "payload-id-missing:stream=%d", stream);
			checked_break(&bench.signal, fault);
		}
		EXPECT_TRUE(send_words(&bench) && came_back(&bench, 1) && bench.got.signal.guessed)
		TH_LOG("%s", names[i]);
	}
}

/* The model's levels, without the first @skip, in pieces of many sizes. */
static void send_bits(struct rig *rig, int first_line, size_t skip)
{
	static uint8_t levels[SDI_MAX_CABLE_WORDS * 10], bytes[SDI_MAX_CABLE_WORDS * 2];
	static uint16_t words[SDI_MAX_CABLE_WORDS + 32];
	struct sdi_deserializer *deserializer;
	unsigned int state = 0, bits = 0, byte = 0;

	if (sdi_deserializer_new(&deserializer))
		abort();
	rig->stream->serial = true;
	for (int line = first_line; line <= rig->model.lines; line++, skip = 0) {
		size_t size = 0, piece = line % 23;

		model_words(rig, 0, line, true, words);
		model_scramble(&state, words, rig->line, levels);
		for (size_t i = skip; i < rig->line * 10; i++) {
			byte = byte >> 1 | levels[i] << 7;
			if (++bits % 8 == 0)
				bytes[size++] = byte;
		}
		if (line == rig->model.lines && bits % 8)
			bytes[size++] = byte >> (8 - bits % 8);
		feed(rig, 0, words, sdi_deserialize(deserializer, bytes, piece, words));
		feed(rig, 0, words,
		     sdi_deserialize(deserializer, bytes + piece, size - piece, words));
	}
	feed(rig, 0, words, sdi_deserialize_end(deserializer, words));
	sdi_deserializer_free(deserializer);
}

TEST(bits_may_start_anywhere)
{
	static const char *const names[] = { "1080p59.94@3g-b", "2160p59.94@12g" };

	for (size_t i = 0; i < sizeof(names) / sizeof(names[0]); i++) {
		for (size_t skip = 33; skip < 33 + (is_long_run() ? 16 : 2); skip++) {
			rig_open(&bench, names[i]);
			send_bits(&bench, 1100, skip);
			EXPECT_TRUE(came_back(&bench, 1101))
			TH_LOG("%s from bit %zu", names[i], skip);
		}
	}
}

/* Twelve values of 20 levels from another maker's level A transmitter: the EAV of line 10. */
TEST(an_outside_signal_is_descrambled_and_framed)
{
	static const uint32_t values[] = { 0x8405a, 0x14c18, 0xa414b, 0xf6329, 0x513b2, 0x7e5a8,
					   0x313db, 0xf59fc, 0xebf55, 0xa295e, 0x3f057, 0x12546 };
	static const uint16_t known[] = { 0x3ff, 0x3ff, 0x000, 0x000, 0x000, 0x000,
					  0x2d8, 0x2d8, 0x228, 0x228, 0x200, 0x200,
					  0x1fc, 0x1b0, 0x22b, 0x1ff, 0x200, 0x040 };
	struct sdi_framer *framer = &bench.stream->framer;
	struct sdi_deserializer *deserializer;
	const struct sdi_wire_line *line;
	uint8_t bytes[30] = { 0 };
	size_t count, room;
	uint16_t *words;

	for (size_t bit = 0; bit < 8 * sizeof(bytes); bit++)
		bytes[bit / 8] |= (values[bit / 20] >> bit % 20 & 1) << bit % 8;
	/* The model supplies the rest of the line. */
	rig_open(&bench, "1080p60@3g-a");
	words = sdi_framer_space(framer, &room);
	model_words(&bench, 0, 10, false, words);
	memset(words, 0x01, sizeof(known));
	ASSERT_EQ(0, sdi_deserializer_new(&deserializer));
	count = sdi_deserialize(deserializer, bytes, sizeof(bytes), words);
	count += sdi_deserialize_end(deserializer, words + count);
	sdi_deserializer_free(deserializer);
	ASSERT_EQ(sizeof(known) / 2, count);
	sdi_framer_add(framer, bench.line);
	sdi_framer_end(framer);
	ASSERT_EQ(1, sdi_framer_peek(framer, &line));
	EXPECT_EQ(1, framer->multiplex.planes);
	EXPECT_EQ(10, line->number);
	EXPECT_EQ(0, memcmp(known, line->words, sizeof(known)));
}

struct link {
	struct sdi_reorder *reorder;
	struct sdi_depacketizer depacketizer;
	uint32_t codes;
	unsigned int packets, markers;
};

static void receive(struct link *link)
{
	uint16_t words[2 * SDI_DEPACKETIZER_WORDS];
	size_t count;

	while ((count = sdi_depacketize(&link->depacketizer, link->reorder, words,
					sizeof(words) / 2))) {
		bench.stream->declared = link->depacketizer.format;
		feed(&bench, 0, words, count);
	}
}

static int pass_datagram(void *opaque, const uint8_t *datagram, uint64_t ticks)
{
	struct sdi_st2022_packet packet;
	struct link *link = opaque;

	if (!sdi_st2022_parse(datagram, SDI_ST2022_DATAGRAM_BYTES, &packet))
		return -EINVAL;
	link->codes = sdi_get_be32(datagram + 16);
	link->packets++;
	link->markers += packet.marker;
	sdi_reorder_add(link->reorder, &packet);
	receive(link);
	return 0;
}

TEST(datagrams_carry_levels_a_and_b)
{
	static const struct {
		const char *name;
		uint32_t codes; /* MAP, FRAME, FRATE and SAMPLE */
		unsigned int packets;
	} flows[] = {
		{ "1080p59.94@3g-a", 0x02111100, 4497 },
		{ "2048x1080p47.95@3g-a", 0x02315100, 5621 },
		{ "1080p50@3g-b", 0x12112100, 10793 },
		{ "1080i59.94:rgb-12@3g-b", 0x12017600, 8994 },
	};
	uint16_t words[SDI_MAX_CABLE_WORDS];

	for (size_t i = 0; i < sizeof(flows) / sizeof(flows[0]); i++) {
		struct sdi_st2022_sender sender;
		struct link link = { 0 };

		rig_open(&bench, flows[i].name);
		bench.stream->in_packets = true;
		ASSERT_EQ(0, sdi_reorder_new(256, &link.reorder));
		sdi_st2022_sender_init(&sender, bench.format, 1, pass_datagram, &link);
		for (int line = 1; line <= bench.model.lines; line++) {
			model_words(&bench, 0, line, false, words);
			ASSERT_EQ(0, sdi_st2022_send(&sender, words, bench.line));
		}
		sdi_reorder_flush(link.reorder);
		receive(&link);
		sdi_reorder_free(link.reorder);
		EXPECT_EQ(flows[i].codes, link.codes);
		EXPECT_EQ(flows[i].packets, link.packets);
		EXPECT_EQ(1, link.markers);
		EXPECT_TRUE(came_back(&bench, 1))
		TH_LOG("%s", flows[i].name);
	}
}

TEST_HARNESS_MAIN
