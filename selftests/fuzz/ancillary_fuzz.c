// SPDX-License-Identifier: GPL-2.0-only
/*
 * Detection, the ancillary reader and the inserter, on frames whose first lines hold anything.
 * The input is a byte that picks the format, then runs: plane, line, place, count and the words.
 */
#include <sdi/sdi.h>

#include "codec/anc_reader.h"
#include "line/line.h"
#include "fuzz/fuzz.h"

#define LINES 12
#define RUN_HEADER 4

static const char *const names[] = { "720p24", "2048x1080p30", "1080p50", "2160p30" };

static struct subject {
	const struct sdi_format *format;
	struct sdi_frame *frame;
	struct sdi_anc_reader *reader;
	uint8_t *clean; /* the lines of each plane as encoded */
} subjects[sizeof(names) / sizeof(names[0])];

static size_t lines_size(const struct subject *subject)
{
	return (size_t)(LINES + 1) * subject->frame->geometry.pitch;
}

static void set_up(struct subject *subject, const char *name)
{
	struct sdi_encoder_config config = { .audio.channels = 8 };
	struct sdi_completion completion = { 0 };
	struct sdi_encoder *encoder;
	unsigned int planes;

	fuzz_assert(!sdi_format_parse(name, &config.format) && !sdi_encoder_new(&config, &encoder));
	subject->format = config.format;
	planes = sdi_format_streams(config.format);
	fuzz_assert(!sdi_frame_new(sdi_format_raster(config.format), planes, &subject->frame));
	fuzz_assert(!sdi_encode_blanking(encoder, subject->frame, 0, NULL));
	fuzz_assert(!sdi_anc_reader_new(&(struct sdi_decoder_config){ .format = config.format },
					&subject->reader));
	sdi_encoder_free(encoder);
	subject->clean = malloc(planes * lines_size(subject));
	fuzz_assert(subject->clean);
	for (unsigned int i = 0; i < planes; i++) {
		completion.plane[i].lines = LINES;
		memcpy(subject->clean + i * lines_size(subject),
		       sdi_frame_line(subject->frame, i, 1), lines_size(subject));
	}
	fuzz_assert(!sdi_frame_set_completion(subject->frame, &completion));
}

/* The place's low bits pick the channel, the space, and whether to count from the space's end. */
static size_t write_run(struct sdi_frame *frame, const uint8_t *data, size_t size)
{
	const struct sdi_raster *raster = &frame->raster;
	unsigned int first = data[2] & 2 ? sdi_raster_active_word(raster) : SDI_WORD_HANC;
	unsigned int end = data[2] & 2 ? raster->line_words : sdi_raster_sav_word(raster);
	unsigned int word = (data[2] & 4 ? end - 2 * (data[2] >> 3) : first + 2 * (data[2] >> 3)) +
			    (data[2] & 1);
	size_t at = RUN_HEADER;

	for (unsigned int i = 0; i < data[3] && at + 2 <= size && word < end;
	     i++, at += 2, word += 2) {
		uint16_t value = (data[at] | data[at + 1] << 8) & 0x3ff;

		sdi_frame_put(frame, data[0] % frame->geometry.planes, 1 + data[1] % LINES, word, 1,
			      &value);
	}
	return at;
}

static void read_all(const struct subject *subject)
{
	struct sdi_detection detection;
	struct sdi_ancillary got;
	struct sdi_links links;

	if (!sdi_detect_frame(subject->frame, &detection))
		fuzz_assert(detection.format && !detection.missing && !detection.doubled);
	if (sdi_links_order(subject->format, subject->frame, &links))
		return;
	fuzz_assert(!sdi_anc_reader_read(subject->reader, subject->frame, &links, &got));
	for (size_t i = 0; i < (size_t)got.sample_count * SDI_AUDIO_CHANNELS; i++)
		fuzz_assert(!got.samples[i] || got.present[0] >> i % SDI_AUDIO_CHANNELS & 1);
	for (size_t i = 0; i < got.packet_count && !links.crossed; i++) {
		struct sdi_packet packet = got.packets[i];

		fuzz_assert(!sdi_frame_delete_packet(subject->frame, subject->format, &packet));
		fuzz_assert(!sdi_frame_insert_packet(subject->frame, subject->format, &packet));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	size_t row = size ? data[0] % (sizeof(names) / sizeof(names[0])) : 0;
	struct subject *subject = &subjects[row];

	if (!subject->format)
		set_up(subject, names[row]);
	for (unsigned int i = 0; i < subject->frame->geometry.planes; i++)
		memcpy(sdi_frame_line(subject->frame, i, 1),
		       subject->clean + i * lines_size(subject), lines_size(subject));
	for (size_t at = 1; at + RUN_HEADER <= size;)
		at += write_run(subject->frame, data + at, size - at);
	read_all(subject);
	return 0;
}

void fuzz_make_seeds(void)
{
	/* A payload ID over stream 1's own, a packet in the VANC, and one among the sound. */
	static const uint8_t runs[][3] = { { 0, 9, 1 }, { 1, 4, 3 }, { 0, 2, 0 } };
	uint8_t seed[1 + RUN_HEADER + 2 * SDI_PAYLOAD_ID_WORDS] = { [4] = SDI_PAYLOAD_ID_WORDS };
	uint16_t words[SDI_PAYLOAD_ID_WORDS];
	struct sdi_packet packet;

	for (size_t i = 0; i < 3 * sizeof(names) / sizeof(names[0]); i++) {
		sdi_packet_init(&packet, i % 3 ? 0x50 : 0x41, 1,
				(const uint8_t *)"\xa0\xc7\x20\x41", 4);
		sdi_packet_to_words(&packet, words, SDI_PAYLOAD_ID_WORDS);
		seed[0] = i / 3;
		memcpy(seed + 1, runs[i % 3], 3);
		memcpy(seed + 1 + RUN_HEADER, words, sizeof(words));
		fuzz_seed(seed, sizeof(seed));
	}
}
