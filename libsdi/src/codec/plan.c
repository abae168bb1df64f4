// SPDX-License-Identifier: MIT
/* From the tables of layouts and mappings to the shuffles that the kernels run. */
#include <string.h>

#include "codec/kernels.h"

#define NO_BYTE 0x80

/* Narrow lanes all do the same. */
static void repeat_lane(void *table, unsigned int lane)
{
	for (unsigned int at = lane; at < SDI_SLACK; at += lane)
		memcpy((uint8_t *)table + at, table, lane);
}

/*
 * A lane holds lane / 4 groups, and meets the packed words in two halves. Under two-sample
 * interleave the halves are the even and the odd groups, so the division costs nothing.
 */
void sdi_map_plan_init(struct sdi_map_plan *plan, enum sdi_mapping mapping, bool interleave,
		       enum sdi_coding direction, unsigned int lane)
{
	unsigned int per_half = lane / 8;

	*plan = (struct sdi_map_plan){ .mapping = mapping, .interleave = interleave };
	for (unsigned int group = 0; group < 2 * per_half; group++) {
		unsigned int half = interleave ? group % 2 : group / per_half;
		unsigned int at = (interleave ? group / 2 : group % per_half) * SDI_GROUP_BYTES;

		for (unsigned int i = 0; i < 4; i++) {
			if (direction == SDI_ENCODE) {
				plan->index[half][at + i] = 4 * group + i;
				plan->index[half][at + 4] = lane + 4 * group + 3;
			} else {
				/* Word k of a group lies in its bytes k and k + 1. */
				plan->index[0][4 * group + i] = half * lane + at + i;
				plan->index[1][4 * group + i] = half * lane + at + i + 1;
			}
		}
	}
	repeat_lane(plan->index[0], lane);
	repeat_lane(plan->index[1], lane);
}

static unsigned int byte_of(const struct sdi_layout_info *info, unsigned int sample,
			    unsigned int bit)
{
	unsigned int byte = info->big_endian ? info->word_bytes - 1 - bit / 8 : bit / 8;

	return sample / info->word_samples * info->word_bytes + byte;
}

/* The top @bits bits of a block's sample number @i. */
static struct sdi_field find_field(const struct sdi_layout_info *info, const char *samples,
				   unsigned int i, unsigned int bits)
{
	static const char letters[] = "GBRAYU";
	unsigned int top = (i % info->word_samples + 1) * info->depth, earlier = 0;
	bool chroma = samples[i] == 'U' || samples[i] == 'V';

	for (unsigned int k = 0; k < i; k++)
		earlier += samples[k] == samples[i];
	return (struct sdi_field){
		.component = chroma ? SDI_B : (strchr(letters, samples[i]) - letters) % 4,
		.place = chroma ? 2 * earlier + (samples[i] == 'V') : earlier,
		.low = byte_of(info, i, top - bits),
		.high = byte_of(info, i, top - 1),
		.shift = (top - bits) % 8,
	};
}

static void find_fields(struct sdi_pack_plan *plan, const struct sdi_layout_info *info,
			const char *samples, bool alpha)
{
	unsigned int last = 0;

	plan->first = SDI_COMPONENTS;
	for (unsigned int i = 0; samples[i]; i++) {
		struct sdi_field field = find_field(info, samples, i, plan->bits);

		if (field.component == SDI_A && !alpha) {
			plan->block_fill[field.low] = 0xff;
			plan->block_fill[field.high] = 0xff;
			plan->traits |= SDI_PACK_FILL;
			continue;
		}
		plan->field[plan->fields++] = field;
		if (field.component < plan->first)
			plan->first = field.component;
		if (field.component > last)
			last = field.component;
	}
	plan->components = last - plan->first + 1;
}

/* Join byte @packed of a step with byte @sample of a component's lane, in each window on it. */
static void route(struct sdi_pack_plan *plan, unsigned int component, unsigned int packed,
		  unsigned int sample, enum sdi_coding direction, unsigned int lane)
{
	for (unsigned int window = 0; window < plan->windows; window++) {
		unsigned int within = packed - plan->window_offset[window];
		unsigned int to = direction == SDI_ENCODE ? sample : within;

		if (within >= lane)
			continue;
		plan->index[component][window][to] = direction == SDI_ENCODE ? within : sample;
		plan->keep[component][window][to] = 0xff;
	}
}

static void route_block(struct sdi_pack_plan *plan, unsigned int block, enum sdi_coding direction,
			unsigned int lane)
{
	unsigned int base = block * plan->block_bytes;

	for (unsigned int i = 0; i < plan->fields; i++) {
		const struct sdi_field *field = &plan->field[i];
		unsigned int component = field->component - plan->first;
		unsigned int place = block * plan->block_pixels + field->place;
		/* A lone byte counts as the high one, so that every field can be at the top. */
		unsigned int shift = field->shift + (field->high == field->low ? 8 : 0);
		unsigned int dropped = plan->traits & SDI_PACK_BITS ? 0 : plan->depth - plan->bits;

		route(plan, component, base + field->high, 2 * place + 1, direction, lane);
		if (field->high != field->low)
			route(plan, component, base + field->low, 2 * place, direction, lane);
		/* A multiplication is the shift by a count for each element that all sets have. */
		plan->scale[component][place] =
			1u << (direction == SDI_ENCODE ? 16 - plan->bits - shift : shift - dropped);
	}
}

static void plan_steps(struct sdi_pack_plan *plan, enum sdi_coding direction, unsigned int lane)
{
	unsigned int blocks = lane / 2 / plan->block_pixels;

	/* A power of two divides every row. */
	while (blocks & (blocks - 1))
		blocks--;
	plan->step_pixels = blocks * plan->block_pixels;
	plan->step_bytes = blocks * plan->block_bytes;
	if (plan->step_bytes < lane || plan->step_bytes > SDI_MAX_WINDOWS * lane)
		return;
	plan->windows = (plan->step_bytes + lane - 1) / lane;
	if (plan->step_bytes % lane)
		plan->traits |= SDI_PACK_OVERLAP;
	if (plan->step_pixels < lane / 2)
		plan->traits |= SDI_PACK_SHORT;
	for (unsigned int window = 0; window < plan->windows; window++) {
		/* The last window overlaps the one before, so none reaches past the row. */
		unsigned int offset =
			window + 1 < plan->windows ? window * lane : plan->step_bytes - lane;

		plan->window_offset[window] = offset;
		for (unsigned int i = 0; i < SDI_SLACK; i++)
			plan->fill[window][i] =
				plan->block_fill[(offset + i % lane) % plan->block_bytes];
	}
	memset(plan->index, NO_BYTE, sizeof(plan->index));
	for (unsigned int block = 0; block < blocks; block++)
		route_block(plan, block, direction, lane);
	for (unsigned int component = 0; component < plan->components; component++) {
		repeat_lane(plan->scale[component], lane);
		for (unsigned int window = 0; window < plan->windows; window++) {
			repeat_lane(plan->index[component][window], lane);
			repeat_lane(plan->keep[component][window], lane);
		}
	}
}

void sdi_pack_plan_init(struct sdi_pack_plan *plan, enum sdi_layout layout, unsigned int plane,
			const struct sdi_format *format, enum sdi_coding direction,
			unsigned int lane)
{
	const struct sdi_layout_info *info = sdi_layout_info(layout);

	*plan = (struct sdi_pack_plan){
		.block_pixels = info->block_pixels,
		.block_bytes = sdi_layout_bytes(layout, format, plane, info->block_pixels),
		.depth = format->depth,
		.bits = info->depth < format->depth ? info->depth : format->depth,
	};
	if (info->depth % 8)
		plan->traits = SDI_PACK_BITS | (plan->bits < plan->depth ? SDI_PACK_SPARE : 0);
	find_fields(plan, info, info->samples[plane], sdi_format_has_alpha(format));
	plan_steps(plan, direction, lane);
}
