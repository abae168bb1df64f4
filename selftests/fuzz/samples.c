// SPDX-License-Identifier: GPL-2.0-only
#include "fuzz/samples.h"

#define SPOILT_LINES 44
#define EDIT_BYTES 5
#define MOST_WORDS (1 << 20)

struct sdi_frame *sample_frame(unsigned int index, const struct sdi_format **format)
{
	static const char *const names[SAMPLES] = { "720p60",	    "720p24",
						    "2048x1080p60", "2160p30:ycbcr420-12",
						    "1080p60@3g-b", "2160p60:ycbcr420-10@12g" };
	static struct sdi_frame *frames[SAMPLES];
	struct sdi_encoder_config config = { .audio.channels = 8 };
	struct sdi_ancillary ancillary = { .packet_count = 1 };
	struct sdi_encoder *encoder;
	struct sdi_packet packet;

	fuzz_assert(!sdi_format_parse(names[index], format));
	if (frames[index])
		return frames[index];
	config.format = *format;
	ancillary.packets = &packet;
	fuzz_assert(!sdi_packet_init(&packet, 0x61, 0x02, (const uint8_t *)"608", 3));
	fuzz_assert(!sdi_encoder_new(&config, &encoder));
	fuzz_assert(!sdi_frame_new(sdi_format_raster(*format), sdi_format_streams(*format),
				   &frames[index]));
	fuzz_assert(!sdi_encode(encoder, frames[index], 0, NULL, &ancillary));
	sdi_encoder_free(encoder);
	return frames[index];
}

size_t sample_line(const struct sdi_frame *frame, bool sync_bits, const uint8_t step[2],
		   size_t place, unsigned int *line, uint16_t *words)
{
	const struct sdi_raster *raster = sdi_frame_raster(frame);
	size_t planes = sdi_frame_geometry(frame)->planes, length = raster->line_words * planes;
	unsigned int amount = step[1] / 8;

	place %= length;
	*line = (step[0] & 0x80 ? step[0] * 6 : *line + step[0] % 4) % raster->lines;
	sdi_multiplex_line(frame, 0, planes, *line + 1, words);
	if (sync_bits && planes == SDI_MAX_CABLE_PLANES)
		sdi_insert_sync_bits(raster, words);
	switch (step[1] % 8) {
	case 1:
		return place;
	case 2:
		memmove(words, words + place, (length - place) * sizeof(*words));
		return length - place;
	case 3:
		memmove(words + place + amount, words + place, (length - place) * sizeof(*words));
		return length + amount;
	case 4:
		memset(words, step[1] & 0x80, place * sizeof(*words));
		return length;
	case 5:
		words[place % 16] ^= amount << 2;
		words[place % 16 ^ 1] ^= amount << 2;
		return length;
	case 6:
		/* One data stream is early. */
		for (size_t i = place % (2 * planes); i + 2 * planes < length; i += 2 * planes)
			words[i] = words[i + 2 * planes];
		return length;
	case 7:
		words[place] ^= 1 << amount % 16;
		return length;
	default:
		return length;
	}
}

/* Plane and line; word; and 10 bits to flip, with a mode above them. */
static void edit(struct sdi_frame *frame, const uint8_t *bytes)
{
	const struct sdi_raster *raster = sdi_frame_raster(frame);
	unsigned int plane = (bytes[4] >> 5) % sdi_frame_geometry(frame)->planes;
	unsigned int line = bytes[0] % SPOILT_LINES + 1, word = bytes[1] | bytes[2] << 8;
	uint16_t value = bytes[3] | (bytes[4] & 3) << 8, old;

	word %= raster->line_words;
	fuzz_assert(!sdi_frame_read_words(frame, plane, line, word, 1, &old));
	if (bytes[4] & 4)
		value ^= old;
	fuzz_assert(!sdi_frame_write_words(frame, plane, line, word, 1, &value));
}

struct sdi_frame *sample_spoil(const uint8_t *data, size_t size, const struct sdi_format **format)
{
	static struct sdi_frame *copies[SAMPLES];
	struct sdi_completion completion = { 0 };
	const struct sdi_geometry *geometry;
	struct sdi_frame *clean, **copy;

	if (size < 3)
		return NULL;
	clean = sample_frame(data[0] % SAMPLES, format);
	copy = &copies[data[0] % SAMPLES];
	geometry = sdi_frame_geometry(clean);
	fuzz_assert(*copy || !sdi_frame_new(sdi_frame_raster(clean), geometry->planes, copy));
	for (unsigned int i = 0; i < geometry->planes; i++) {
		memcpy((uint8_t *)sdi_frame_edit(*copy) + geometry->offset[i],
		       (const uint8_t *)sdi_frame_data(clean) + geometry->offset[i],
		       (size_t)SPOILT_LINES * geometry->pitch);
		completion.plane[i].lines =
			data[1] >> i & 1 ? data[2] % SPOILT_LINES : SPOILT_LINES;
		completion.plane[i].flags = data[1] >> i & 1 ? data[2] >> 3 : 0;
	}
	fuzz_assert(!sdi_frame_set_completion(*copy, &completion));
	for (size_t at = 3; at + EDIT_BYTES <= size; at += EDIT_BYTES)
		edit(*copy, data + at);
	return *copy;
}

void sample_spoil_seeds(void)
{
	for (uint8_t sample = 0; sample < SAMPLES; sample++) {
		for (uint8_t word = 6; word < 80; word += 7) {
			const uint8_t seed[] = { sample, 0,  0,	   9, word, 0,	 1,
						 4,	 42, word, 8, 0,    0xa0 };

			fuzz_seed(seed, sizeof(seed));
		}
	}
}

void sample_file_seed(const char *kind, unsigned int hex_width, const char *prefix)
{
	struct stream_options options = { .first_line = 9,
					  .last_line = 10,
					  .hex_width = hex_width & ~SAMPLE_SCRAMBLED,
					  .scrambled = hex_width & SAMPLE_SCRAMBLED };
	static uint8_t bytes[1 << 16];
	struct stream_frame frame = { 0 };
	const char *path = fuzz_file(bytes, 0);
	size_t size = strlen(prefix);
	struct stream_writer *writer;
	char name[64];
	FILE *file;

	frame.frame = sample_frame(0, &frame.info.format);
	snprintf(name, sizeof(name), "%s:%s", kind, path);
	fuzz_assert(!stream_writer_open(name, frame.info.format, &options, &writer));
	fuzz_assert(!stream_write(writer, &frame) && !stream_writer_close(writer));
	memcpy(bytes, prefix, size + 1);
	file = fopen(path, "re");
	fuzz_assert(file);
	size += fread(bytes + size, 1, sizeof(bytes) - size, file);
	fclose(file);
	fuzz_seed(bytes, size);
}

void sample_drain(const struct stream_kind *kind, const char *flow, const uint8_t *data,
		  size_t size)
{
	sample_drain_with(kind, &(struct stream_options){ .flow = flow }, data, size);
}

void sample_drain_with(const struct stream_kind *kind, const struct stream_options *options,
		       const uint8_t *data, size_t size)
{
	struct stream_input input = { .options = options };
	struct word_source *source = NULL;
	static uint16_t words[SDI_MAX_LINE_WORDS];
	ssize_t got;

	fuzz_assert(!stream_input_open(&input, fuzz_file(data, size)));
	snprintf(input.flow, sizeof(input.flow), "%s", options->flow ?: "");
	if (size % 8 == 0)
		stream_kind_by_content(&input);
	got = size && !word_source_open(kind, &input, &source);
	for (size_t total = 0; got > 0 && total < MOST_WORDS; total += got) {
		got = source->read(source, words, SDI_MAX_LINE_WORDS);
		for (ssize_t i = 0; i < got; i++)
			fuzz_assert(words[i] <= 0x3ff || words[i] == SDI_WORD_UNKNOWN);
	}
	word_source_close(source);
	stream_input_close(&input);
}
