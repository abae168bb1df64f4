// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads the clock and the streams, and writes the settings. Whichever reader first sees a change
 * raises its event, so an event never comes later than a status that shows it.
 */

#include <linux/ktime.h>

#include "driver.h"

SDI_ASSERT_SAME(SDI_HW_CLOCK_FREE, SDI_CLOCK_FREE);
SDI_ASSERT_SAME(SDI_HW_CLOCK_LOCKED, SDI_CLOCK_LOCKED);
SDI_ASSERT_SAME(SDI_HW_CLOCK_HOLDOVER, SDI_CLOCK_HOLDOVER);
SDI_ASSERT_SAME(SDI_HW_REFERENCE_INTERNAL, SDI_REFERENCE_INTERNAL);
SDI_ASSERT_SAME(SDI_HW_REFERENCE_EXTERNAL, SDI_REFERENCE_EXTERNAL);
SDI_ASSERT_SAME(SDI_HW_REFERENCE_INPUT, SDI_REFERENCE_INPUT);

static bool sdi_epoch_after(u32 a, u32 b)
{
	return (s32)(a - b) > 0;
}

/* Turns an epoch of the card's, which may be an old frame's, into the one that user space knows. */
u32 sdi_status_epoch(struct sdi_card *card, u32 hw_epoch)
{
	u32 epoch = card->epoch_base + hw_epoch;

	if (sdi_epoch_after(epoch, card->epoch_top))
		card->epoch_top = epoch;
	if (sdi_epoch_after(epoch, card->epoch)) {
		card->epoch = epoch;
		sdi_event_raise(card, SDI_EVENT_CLOCK, 0, 0);
	}
	return epoch;
}

int sdi_status_clock(struct sdi_card *card, struct sdi_clock *clock)
{
	ktime_t before, after;
	u32 epoch;

	if (!card->online)
		return -EIO;
	before = ktime_get();
	sdi_write(card, SDI_REG_CLOCK_SNAPSHOT, 0);
	/* The write is posted: only a read shows that it has arrived. */
	epoch = sdi_card_read_any(card, SDI_REG_CLOCK_EPOCH);
	after = ktime_get();
	clock->ticks = sdi_card_read64(card, SDI_REG_CLOCK_TICKS);
	clock->origin_ticks = sdi_card_read64(card, SDI_REG_CLOCK_ORIGIN);
	clock->state = sdi_card_read(card, SDI_REG_CLOCK_STATE);
	if (!card->online)
		return -EIO;

	/* A state from a later version promises nothing that this driver knows of. */
	if (clock->state > SDI_CLOCK_HOLDOVER)
		clock->state = SDI_CLOCK_FREE;
	clock->uncertainty_ns = min_t(u64, (after - before + 1) >> 1, U32_MAX);
	clock->monotonic_ns = before + ((after - before) >> 1);
	clock->tai_ns = ktime_mono_to_any(clock->monotonic_ns, TK_OFFS_TAI);
	clock->epoch = card->epoch_base + epoch;
	if (clock->state != card->clock_state || clock->epoch != card->epoch)
		sdi_event_raise(card, SDI_EVENT_CLOCK, 0, 0);
	/* Even if it is lower: one wild epoch in a completion must not hide all later changes. */
	card->epoch = clock->epoch;
	if (sdi_epoch_after(clock->epoch, card->epoch_top))
		card->epoch_top = clock->epoch;
	card->clock_state = clock->state;
	return 0;
}

/* Brings a unit's signal and CRC count up to date. Returns 1 if the signal has changed. */
static int sdi_status_read_unit(struct sdi_card *card, unsigned int index)
{
	struct sdi_unit *unit = &card->units[index];
	u32 base = SDI_REG_STREAM(index);
	struct sdi_signal signal;
	u64 crc_errors;
	bool changed;

	if (!card->online)
		return -EIO;
	sdi_write(card, base + SDI_HW_STREAM_SNAPSHOT, 0);
	sdi_raster_read(card, base + SDI_HW_STREAM_RASTER, &signal.raster);
	signal.payload_id = sdi_card_read_any(card, base + SDI_HW_STREAM_PAYLOAD_ID);
	crc_errors = sdi_card_read64(card, base + SDI_HW_STREAM_CRC_ERRORS);
	signal.flags = sdi_card_read(card, base + SDI_HW_STREAM_FLAGS) & SDI_HW_STREAM_FLAGS_KNOWN;
	if (!card->online)
		return -EIO;

	if (crc_errors > unit->hw_crc_errors)
		unit->crc_errors += crc_errors - unit->hw_crc_errors;
	unit->hw_crc_errors = crc_errors;
	changed = memcmp(&signal, &unit->signal, sizeof(signal));
	unit->signal = signal;
	return changed;
}

/* The inputs that may have changed since they were last read. */
u32 sdi_status_stale_inputs(struct sdi_card *card)
{
	u32 all = GENMASK(card->info.streams - 1, 0);

	return card->has_input_changes ? sdi_card_read(card, SDI_REG_INPUT_CHANGES) & all : all;
}

/* Call sdi_status_report_inputs() afterwards. One call of that serves for several inputs. */
int sdi_status_read_input(struct sdi_card *card, unsigned int stream)
{
	/* The card's own record also shows a dropout that is over by now. */
	bool marked = card->has_input_changes && (sdi_status_stale_inputs(card) & BIT(stream));
	int ret;

	if (marked && card->online)
		sdi_write(card, SDI_REG_INPUT_CHANGES, BIT(stream));
	ret = sdi_status_read_unit(card, SDI_HW_UNIT(SDI_RECEIVE, stream));
	if (ret < 0)
		return ret;
	if (ret || marked)
		card->inputs_changed |= BIT(stream);
	return 0;
}

void sdi_status_report_inputs(struct sdi_card *card)
{
	if (card->inputs_changed)
		sdi_event_raise(card, SDI_EVENT_INPUT, SDI_RECEIVE, card->inputs_changed);
	card->inputs_changed = 0;
}

void sdi_status_inputs(struct sdi_card *card)
{
	unsigned int stream;

	for (stream = 0; stream < card->info.streams; stream++)
		sdi_status_read_input(card, stream);
	sdi_status_report_inputs(card);
}

static void sdi_status_input(const struct sdi_unit *unit, struct sdi_stream_status *status)
{
	__le32 bytes = cpu_to_le32(unit->signal.payload_id);

	if (unit->signal.flags & SDI_HW_STREAM_LOCKED)
		status->flags |= SDI_STREAM_LOCKED;
	if (unit->signal.flags & SDI_HW_STREAM_HAS_PAYLOAD_ID) {
		status->flags |= SDI_STREAM_PAYLOAD_ID;
		memcpy(status->payload_id, &bytes, sizeof(bytes));
	}
	status->crc_errors = unit->crc_errors;
}

static u32 sdi_status_multiplex(const struct sdi_signal *signal)
{
	switch ((signal->flags >> SDI_HW_STREAM_MULTIPLEX_SHIFT) & SDI_HW_MULTIPLEX_MASK) {
	case 1:
		return SDI_STREAM_MULTIPLEX_2;
	case 2:
		return SDI_STREAM_MULTIPLEX_4;
	default:
		return 0;
	}
}

/* Fills in @status, which holds the direction and the stream and is otherwise zero. */
int sdi_status_stream(struct sdi_card *card, unsigned int index, struct sdi_stream_status *status)
{
	struct sdi_unit *unit = &card->units[index];
	struct sdi_group_snapshot snapshot;
	int ret;

	if (status->direction == SDI_RECEIVE) {
		ret = sdi_status_read_input(card, status->stream);
		sdi_status_report_inputs(card);
		sdi_status_input(unit, status);
	} else {
		ret = sdi_status_read_unit(card, index);
	}
	if (ret < 0)
		return ret;
	if (unit->owner) {
		status->flags |= SDI_STREAM_CLAIMED;
		status->owner_pid = pid_vnr(unit->owner->pid);
	}
	if (unit->owner && sdi_port_active(unit->owner)) {
		status->flags |= SDI_STREAM_RUNNING;
		/* For the missed frames. If it fails, the last count stands. */
		sdi_group_snapshot(unit->owner, &snapshot);
	}
	status->flags |= sdi_status_multiplex(&unit->signal);
	status->raster = unit->signal.raster;
	status->frames = unit->frames;
	status->missed = unit->missed;
	status->late = unit->late;
	status->damaged = unit->damaged;
	return 0;
}

void sdi_status_write_settings(struct sdi_card *card)
{
	sdi_write(card, SDI_REG_REFERENCE, card->settings.reference);
	sdi_write(card, SDI_REG_OFFSET, card->settings.offset_words);
	sdi_write(card, SDI_REG_LOOPBACK, card->settings.loopback);
}

/* Restores the settings, and starts a new epoch whatever the reset did to the card's. */
void sdi_status_after_reset(struct sdi_card *card)
{
	struct sdi_clock clock;
	unsigned int unit;

	sdi_status_write_settings(card);
	sdi_write(card, SDI_REG_CLOCK_SNAPSHOT, 0);
	card->epoch_base = card->epoch_top + 1 - sdi_card_read_any(card, SDI_REG_CLOCK_EPOCH);
	sdi_status_clock(card, &clock);

	for (unit = 0; unit < SDI_HW_UNITS; unit++)
		card->units[unit].hw_crc_errors = 0;
	sdi_status_inputs(card);
}
