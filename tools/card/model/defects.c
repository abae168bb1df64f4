// SPDX-License-Identifier: MIT
/*
 * The table of deliberate defects, and those that can be put between the model and its front.
 * The rest test card->defect where they strike, or are in ../qemu/defects.c.
 */
#include <stdio.h>
#include <string.h>

#include "control.h"
#include "model.h"

#define SLOW_LOCK_FRAMES (3ULL * SDI_HW_LOCK_FRAMES)

/* Four words pack into this many bytes. */
#define QUAD_BYTES 5
#define QUAD(c, y) (((c) | (y) << 10) * (1ULL | 1ULL << 20))

static const struct {
	const char *name;
	const char *section;
	enum card_bus needs;
	const char *description;
} defects[CARD_DEFECTS] = {
	[CARD_LAWFUL] = { .name = "off" },
	[CARD_DEFECT_ADDRESS_32] = { "address-32", "1", CARD_BUS_PCIE,
				     "Plane data at bus addresses from 4 GiB on is lost" },
	[CARD_DEFECT_LATE_WRITE] = { "late-write", "2", CARD_BUS_IOMMU,
				     "A register write takes effect after the next read" },
	[CARD_DEFECT_SCRATCH_BIT] = { "scratch-bit", "2.1", CARD_BUS_PCIE,
				      "One bit of SCRATCH is stuck at zero" },
	[CARD_DEFECT_PADDING] = { "padding", "3", CARD_BUS_NONE,
				  "The padding of received rows is not zero" },
	[CARD_DEFECT_NO_1001] = { "no-1001", "3", CARD_BUS_NONE,
				  "Rates divided by 1.001 do not cross a cable" },
	[CARD_DEFECT_FIRST_SEGMENT] = { "first-segment", "4.2", CARD_BUS_PCIE,
					"Plane data beyond a list's first segment is lost" },
	[CARD_DEFECT_NO_LINK] = { "no-link", "4.2", CARD_BUS_PCIE,
				  "Plane data beyond a list's first table is lost" },
	[CARD_DEFECT_EARLY_RETIRED] = { "early-retired", "4.3", CARD_BUS_IOMMU,
					"The end of a received plane lands after RETIRED" },
	[CARD_DEFECT_WRITE_AFTER_STOP] = { "write-after-stop", "5", CARD_BUS_IOMMU,
					   "A receive group writes to a plane after STOPPED" },
	[CARD_DEFECT_SHORT_DRAIN] = { "short-drain", "5", CARD_BUS_NONE,
				      "DRAIN stops a group before its entries have retired" },
	[CARD_DEFECT_NO_SCHEDULE] = { "no-schedule", "6.1", CARD_BUS_NONE, "AT_FRAME is ignored" },
	[CARD_DEFECT_NO_REPEAT] = { "no-repeat", "6.3", CARD_BUS_NONE,
				    "A blank raster goes out in place of a repeat" },
	[CARD_DEFECT_NO_CANCEL] = { "no-cancel", "6.4", CARD_BUS_PCIE, "CANCEL is ignored" },
	[CARD_DEFECT_UNCOUNTED_DROPS] = { "uncounted-drops", "7", CARD_BUS_NONE,
					  "A dropped frame raises neither SEQUENCE nor MISSED" },
	[CARD_DEFECT_SLOW_LOCK] = { "slow-lock", "8", CARD_BUS_NONE,
				    "An input takes 24 frames to lock" },
	[CARD_DEFECT_NO_CRC_COUNT] = { "no-crc-count", "8", CARD_BUS_NONE,
				       "Wrong CRCs are not counted" },
	[CARD_DEFECT_NO_INPUT_IRQ] = { "no-input-irq", "8", CARD_BUS_NONE,
				       "The input interrupt is never raised" },
	[CARD_DEFECT_NO_CLOCK_IRQ] = { "no-clock-irq", "9", CARD_BUS_NONE,
				       "The clock interrupt is never raised" },
	[CARD_DEFECT_NO_EPOCH] = { "no-epoch", "9", CARD_BUS_NONE,
				   "A new OFFSET does not raise the epoch" },
	[CARD_DEFECT_LOST_HANC] = { "lost-hanc", "10", CARD_BUS_NONE,
				    "The link loses the HANC of streams in HANC_STREAMS" },
	[CARD_DEFECT_CHECKFIELD] = { "checkfield", "10", CARD_BUS_NONE,
				     "Lines of the checkfield cross a cable with a bit error" },
	[CARD_DEFECT_NO_GROUP_IRQ] = { "no-group-irq", "11", CARD_BUS_PCIE,
				       "The groups' interrupts are never raised" },
	[CARD_DEFECT_ONE_VECTOR] = { "one-vector", "11", CARD_BUS_PCIE,
				     "Only vector 0 sends messages" },
	[CARD_DEFECT_RESET_KEEPS_OUTPUTS] = { "reset-keeps-outputs", "12", CARD_BUS_NONE,
					      "The outputs go on sending after a reset" },
	[CARD_DEFECT_MULTIPLEX_ORDER] = { "multiplex-order", "13.3", CARD_BUS_NONE,
					  "Each pair of streams in a multiplex is swapped" },
	[CARD_DEFECT_NO_STEP] = { "no-step", "14.3", CARD_BUS_PCIE, "STEP is ignored" },
};

uint64_t card_defect_lock_frames(const struct card *card)
{
	return card->defect == CARD_DEFECT_SLOW_LOCK ? SLOW_LOCK_FRAMES : card->lock_frames;
}

bool card_defect_loses_signal(const struct card *card, const struct sdi_raster *raster)
{
	return card->defect == CARD_DEFECT_NO_1001 && card_half_ticks(raster) % 1001 == 0;
}

static void swap_pairs(struct card_entry *entry)
{
	for (unsigned int plane = 0; plane < CARD_STREAMS; plane += 2) {
		uint64_t list = entry->list[plane];

		entry->list[plane] = entry->list[plane + 1];
		entry->list[plane + 1] = list;
	}
}

static void fetch_wrongly(struct card *card, unsigned int unit, unsigned int slot,
			  struct card_entry *entry)
{
	card->front->fetch(card, unit, slot, entry);
	if (card->defect == CARD_DEFECT_NO_SCHEDULE)
		entry->at_frame = false;
	if (card->defect == CARD_DEFECT_MULTIPLEX_ORDER && card_direction(unit) == SDI_TRANSMIT &&
	    card->group[unit].multiplex && !card->loopback)
		swap_pairs(entry);
}

/* Whether a row ends in the equalizer test or the PLL test of RP 198. */
static bool is_checkfield(const uint8_t *end)
{
	uint64_t words = 0;

	for (int i = 1; i <= QUAD_BYTES; i++)
		words = words << 8 | end[-i];
	return words == QUAD(0x300, 0x198) || words == QUAD(0x200, 0x110);
}

static const uint8_t *read_wrongly(struct card *card, unsigned int unit, unsigned int plane,
				   uint32_t offset, uint32_t bytes)
{
	const struct card_group *group = &card->group[unit];
	const struct card_wire *wire = &card->wire[card_stream_of(group, plane)];
	bool on_link = !group->multiplex && !card_raster_is_3g(&group->raster);
	uint32_t pitch = card_pitch(&group->raster);
	const uint8_t *rows = card_read_ahead(card, unit, plane, offset, bytes);

	if (!rows || card->loopback)
		return rows;
	memmove(card->outgoing, rows, bytes);
	for (uint8_t *row = card->outgoing; row < card->outgoing + bytes; row += pitch) {
		if (card->defect == CARD_DEFECT_LOST_HANC && on_link)
			card_blank_hanc(&wire->blank, &group->raster, row);
		if (card->defect == CARD_DEFECT_CHECKFIELD && is_checkfield(row + pitch))
			row[pitch - QUAD_BYTES] ^= 1;
	}
	return card->outgoing;
}

static bool write_padding(struct card *card, unsigned int unit, unsigned int plane, uint32_t offset,
			  const uint8_t *data, uint32_t bytes)
{
	uint32_t pitch = card_pitch(&card->group[unit].raster);

	memmove(card->scratch, data, bytes);
	for (uint32_t row = 0; row < bytes; row += pitch)
		card->scratch[row] = 0xff;
	return card->front->write(card, unit, plane, offset, card->scratch, bytes);
}

static void interrupt_wrongly(struct card *card, uint32_t sources)
{
	if (card->defect == CARD_DEFECT_NO_INPUT_IRQ)
		sources &= ~SDI_HW_IRQ_INPUT;
	if (card->defect == CARD_DEFECT_NO_CLOCK_IRQ)
		sources &= ~SDI_HW_IRQ_CLOCK;
	if (card->defect == CARD_DEFECT_NO_GROUP_IRQ)
		sources &= ~SDI_HW_IRQ_GROUPS;
	if (sources)
		card->front->interrupt(card, sources);
}

void card_set_defect(struct card *card, enum card_defect defect)
{
	struct card_ops *ops = &card->wrapped;

	card->defect = defect;
	*ops = *card->front;
	ops->open = card_open_ahead;
	ops->read = card_read_ahead;
	if (defect == CARD_LAWFUL)
		return;

	ops->fetch = fetch_wrongly;
	ops->interrupt = interrupt_wrongly;
	if (defect == CARD_DEFECT_PADDING)
		ops->write = write_padding;
	if (defect == CARD_DEFECT_LOST_HANC || defect == CARD_DEFECT_CHECKFIELD)
		ops->read = read_wrongly;
}

static enum card_defect read_defect(struct card_line *line)
{
	const char *name = card_line_word(line, "the name of a defect, or off");

	for (enum card_defect defect = CARD_LAWFUL; defect < CARD_DEFECTS; defect++)
		if (!strcmp(name, defects[defect].name))
			return defect;
	card_line_fail(line, "there is no defect '%s'; 'defects' lists them", name);
	return CARD_LAWFUL;
}

void card_do_defect(struct card *card, struct card_line *line)
{
	enum card_defect defect = read_defect(line);

	if (defects[defect].needs > card->config.bus)
		card_line_fail(line, "the defect '%s' needs the QEMU card%s", defects[defect].name,
			       defects[defect].needs == CARD_BUS_IOMMU ? " behind an IOMMU" : "");
	if (!card_line_end(line))
		return;
	card_set_defect(card, defect);
	card_inputs_update(card);
}

void card_do_defects(struct card *card, struct card_line *line)
{
	enum card_defect one = card_line_has_more(line) ? read_defect(line) : CARD_LAWFUL;
	int used = 0;

	if (!card_line_end(line))
		return;
	if (one != CARD_LAWFUL) {
		snprintf(line->reply, CARD_TEXT_BYTES, "%s (section %s)", defects[one].description,
			 defects[one].section);
		return;
	}
	for (enum card_defect i = CARD_LAWFUL + 1; i < CARD_DEFECTS && used < CARD_TEXT_BYTES; i++)
		if (defects[i].needs <= card->config.bus)
			used += snprintf(line->reply + used, CARD_TEXT_BYTES - used, "%s%s:%s",
					 used ? " " : "", defects[i].name, defects[i].section);
}
