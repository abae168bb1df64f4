// SPDX-License-Identifier: MIT
/* Makes the frames that the checks send, with only what a lawful signal may hold. */
#include "frames.h"

#define HANC_WORD 16
/* ST 291 leaves this one to users. */
#define USER_DID 0xc0
#define ADF_WORDS 3

static void free_frame(void *frame)
{
	sdi_frame_free(frame);
}

static void free_encoder(void *encoder)
{
	sdi_encoder_free(encoder);
}

static void free_picture(void *picture)
{
	sdi_picture_free(picture);
}

struct sdi_frame *frame_new(const struct sdi_format *format)
{
	struct sdi_frame *frame;

	must(sdi_frame_new(sdi_format_raster(format), sdi_format_streams(format), &frame));
	rig_keep(free_frame, frame);
	return frame;
}

struct sdi_frame *frame_of_planes(const struct port *port, unsigned int buffer, unsigned int first,
				  unsigned int count)
{
	const struct sdi_geometry *whole = &port->claim.geometry;
	struct sdi_geometry part = {
		.size = whole->size - whole->offset[first],
		.planes = count,
		.pitch = whole->pitch,
		.padding_bits = whole->padding_bits,
	};
	struct sdi_frame *frame;

	for (unsigned int i = 0; i < count; i++)
		part.offset[i] = whole->offset[first + i] - whole->offset[first];
	must(sdi_frame_wrap(&port->claim.raster, &part, port->memory[buffer] + whole->offset[first],
			    &frame));
	rig_keep(free_frame, frame);
	return frame;
}

void frame_draw(struct sdi_frame *frame, const struct sdi_format *format, enum sdi_pattern pattern,
		unsigned int number)
{
	static struct sdi_picture picture;
	struct sdi_encoder_config config = { .format = format };
	struct sdi_encoder *encoder;

	must(sdi_encoder_new(&config, &encoder));
	rig_keep(free_encoder, encoder);
	must(sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &picture));
	rig_keep(free_picture, &picture);
	must(sdi_pattern_draw(pattern, format, (uint64_t)number * sdi_format_slots(format), 0,
			      &picture));
	must(sdi_encode(encoder, frame, number, (struct sdi_picture[]){ picture, picture }, NULL));
	rig_release(&picture);
	rig_release(encoder);
}

static uint16_t with_bit_9(unsigned int value)
{
	return (value & 0x1ff) | (~value & 0x100) << 1;
}

/* The packet goes in the C channel, which leaves the payload ID alone. No CRC covers it. */
void frame_tag_hanc(struct sdi_frame *frame, unsigned int plane, unsigned int tag)
{
	for (unsigned int line = 1; line <= sdi_frame_raster(frame)->lines; line++) {
		const uint8_t bytes[] = { USER_DID, 0, 3, tag, line, line >> 8 };
		uint16_t words[2 * (ADF_WORDS + sizeof(bytes) + 1)];
		uint16_t *word = words;
		unsigned int sum = 0;

		must(sdi_frame_read_words(frame, plane, line, HANC_WORD, ARRAY_SIZE(words), words));
		for (unsigned int i = 0; i < ADF_WORDS; i++, word += 2)
			*word = i ? 0x3ff : 0;
		for (size_t i = 0; i < sizeof(bytes); i++, word += 2) {
			*word = with_bit_9(bytes[i] | __builtin_parity(bytes[i]) << 8);
			sum += *word;
		}
		*word = with_bit_9(sum);
		must(sdi_frame_write_words(frame, plane, line, HANC_WORD, ARRAY_SIZE(words),
					   words));
	}
}
