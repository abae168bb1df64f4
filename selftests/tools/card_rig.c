// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "card_rig.h"

#define NOISE_SAMPLES 20000

struct rig rig;

static struct sdi_frame *kept[RIG_RECORDS];
static unsigned int kept_count;

static void fetch(struct card *card, unsigned int unit, unsigned int slot, struct card_entry *entry)
{
	*entry = rig.group[unit].ring[slot];
}

static bool open_plane(struct card *card, unsigned int unit, unsigned int plane, uint64_t list)
{
	memcpy(&rig.group[unit].plane[plane], &list, sizeof(uint8_t *));
	return list;
}

static const uint8_t *read_plane(struct card *card, unsigned int unit, unsigned int plane,
				 uint32_t offset, uint32_t bytes)
{
	return rig.group[unit].plane[plane] + offset;
}

static bool write_plane(struct card *card, unsigned int unit, unsigned int plane, uint32_t offset,
			const uint8_t *data, uint32_t bytes)
{
	memcpy(rig.group[unit].plane[plane] + offset, data, bytes);
	return true;
}

static void retire(struct card *card, unsigned int unit, const struct card_completion *done)
{
	rig.group[unit].done[done->entry % RIG_RECORDS] = *done;
}

static void interrupt(struct card *card, uint32_t sources)
{
	rig.raised |= sources;
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++)
		rig.group[unit].interrupts += sources >> unit & 1;
}

static bool no_control(struct card *card, struct card_line *line)
{
	return false;
}

void rig_use(const char *format)
{
	if (sdi_format_parse(format, &rig.format))
		abort();
}

void rig_init(enum card_clock_mode clock, unsigned int ports, const char *format)
{
	static const struct card_ops ops = {
		.fetch = fetch,
		.open = open_plane,
		.read = read_plane,
		.write = write_plane,
		.retire = retire,
		.interrupt = interrupt,
		.control = no_control,
	};
	struct card_config config = { .clock = clock, .ports = ports, .streams = CARD_STREAMS };

	while (kept_count)
		sdi_frame_free(kept[--kept_count]);
	memset(&rig, 0, sizeof(rig));
	rig_use(format);
	card_init(&rig.card, &ops, &config, 0);
}

struct sdi_frame *rig_empty_frame(void)
{
	if (kept_count == RIG_RECORDS ||
	    sdi_frame_new(sdi_format_raster(rig.format), sdi_format_streams(rig.format),
			  &kept[kept_count]))
		abort();
	return kept[kept_count++];
}

struct sdi_frame *rig_frame(uint64_t number)
{
	struct sdi_encoder_config config = { .format = rig.format };
	struct sdi_frame *frame = rig_empty_frame();
	struct sdi_encoder *encoder;
	struct sdi_picture picture;

	if (sdi_picture_alloc(rig.format, SDI_LAYOUT_PLANAR, &picture))
		abort();
	for (size_t i = 0; i < NOISE_SAMPLES; i++)
		((uint16_t *)picture.data[0])[i] = 64 + (i * 2654435761U + number * 97) % 800;
	if (sdi_encoder_new(&config, &encoder) ||
	    sdi_encode(encoder, frame, number, &picture, NULL))
		abort();
	sdi_encoder_free(encoder);
	sdi_picture_free(&picture);
	return frame;
}

bool rig_same(const struct sdi_frame *a, const struct sdi_frame *b)
{
	return !memcmp(sdi_frame_data(a), sdi_frame_data(b), sdi_frame_geometry(a)->size);
}

struct card_entry *rig_set(unsigned int unit, unsigned int slot, struct sdi_frame *frame)
{
	const struct sdi_geometry *geometry = sdi_frame_geometry(frame);
	struct card_entry *entry = &rig.group[unit].ring[slot];

	*entry = (struct card_entry){ 0 };
	for (unsigned int i = 0; i < geometry->planes; i++)
		entry->list[i] = (uintptr_t)sdi_frame_edit(frame) + geometry->offset[i];
	return entry;
}

static void ring(unsigned int unit)
{
	if (!card_group_doorbell(&rig.card, unit, rig.card.group[unit].doorbell + 1))
		abort();
}

void rig_queue(unsigned int unit, struct sdi_frame *frame)
{
	rig_set(unit, rig.card.group[unit].doorbell % SDI_HW_RING_ENTRIES, frame);
	ring(unit);
}

void rig_queue_at(unsigned int unit, struct sdi_frame *frame, uint64_t number, uint32_t epoch)
{
	struct card_entry *entry =
		rig_set(unit, rig.card.group[unit].doorbell % SDI_HW_RING_ENTRIES, frame);

	entry->at_frame = true;
	entry->frame = number;
	entry->epoch = epoch;
	ring(unit);
}

const char *rig_start(unsigned int unit, uint32_t control)
{
	uint32_t streams = ((1U << sdi_format_streams(rig.format)) - 1) << unit % CARD_STREAMS;

	return card_group_start(
		&rig.card, unit, streams, sdi_format_raster(rig.format),
		__builtin_ctz(sdi_format_streams(rig.format) / sdi_format_cables(rig.format)),
		control);
}

uint64_t rig_run(void)
{
	uint64_t due;

	do
		due = card_run(&rig.card, rig.host_ns);
	while (due <= rig.host_ns);
	return due;
}

bool rig_do(const char *command)
{
	bool done = card_control(&rig.card, command, rig.reply, rig.host_ns);

	rig_run();
	return done;
}
