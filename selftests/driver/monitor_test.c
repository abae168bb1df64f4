// SPDX-License-Identifier: GPL-2.0-only
/* libsdi's monitor, on the real driver's sysfs and uevents. */
#include <sdi/device.h>

#include "fixture.h"

static int next_change(const struct rig *rig, struct sdi_monitor *cards)
{
	struct sdi_card_entry entry;
	int change = sdi_monitor_next(cards, &entry, PATIENCE_MS);

	must(change > 0 && !strcmp(entry.location, rig->address));
	return change;
}

TEST_F(card, is_reported_as_it_goes_and_comes)
{
	const struct rig *rig = &self->rig;
	struct sdi_card_entry entry;
	struct sdi_monitor *cards;

	ASSERT_EQ(0, sdi_monitor_open(&cards));
	EXPECT_EQ(SDI_CARD_ADDED, next_change(rig, cards));
	ASSERT_EQ(0, write_text(rig->address, DRIVER_DIR "/unbind"));
	EXPECT_EQ(SDI_CARD_REMOVED, next_change(rig, cards));
	ASSERT_EQ(0, write_text(rig->address, DRIVER_DIR "/bind"));
	EXPECT_EQ(SDI_CARD_ADDED, next_change(rig, cards));

	/* A card that is back before anyone looked has still lost its ports. */
	ASSERT_EQ(0, write_text(rig->address, DRIVER_DIR "/unbind"));
	ASSERT_EQ(0, write_text(rig->address, DRIVER_DIR "/bind"));
	EXPECT_EQ(SDI_CARD_REMOVED, next_change(rig, cards));
	EXPECT_EQ(SDI_CARD_ADDED, next_change(rig, cards));
	EXPECT_EQ(-EAGAIN, sdi_monitor_next(cards, &entry, 0));
	sdi_monitor_close(cards);
}

TEST_HARNESS_MAIN
