// SPDX-License-Identifier: GPL-2.0-only
/* The board's build ID, link and sensors, through the ioctl and through hwmon. */
#include <glob.h>

#include "fixture.h"

#define SENSORS (SDI_BOARD_HAS_FPGA_TEMPERATURE | SDI_BOARD_HAS_OPTICS_TEMPERATURE)

/* The card's hwmon folder, or NULL. */
static char *find_hwmon(const struct rig *rig)
{
	char pattern[128], *folder;
	glob_t found;

	snprintf(pattern, sizeof(pattern), "/sys/bus/pci/devices/%s/hwmon/hwmon*", rig->address);
	if (glob(pattern, 0, NULL, &found))
		return NULL;
	folder = strdup(found.gl_pathv[0]);
	globfree(&found);
	return folder;
}

TEST_F(card, the_link_and_its_counts_outlive_a_reset)
{
	struct sdi_board before, board;
	struct loop loop;

	loop_open(&loop, &self->rig, 1, &small_raster, 1);
	loop_start(&loop);
	loop_run(&loop, 1);
	control(&self->rig, "board temperature optics -1");
	before = rig_board(&self->rig);
	EXPECT_STREQ("model-1.1", before.build_id);
	EXPECT_STREQ("model-1.1\n",
		     read_text("/sys/class/smpte_sdi/%s/build_id", rig_node_name(&self->rig)));
	EXPECT_EQ(SDI_BOARD_HAS_LINK | SDI_BOARD_LINK_LOCKED | SDI_BOARD_HAS_POWER | SENSORS,
		  before.flags);
	EXPECT_EQ(500000, before.rx_power_nw);
	EXPECT_EQ(630000, before.tx_power_nw);
	EXPECT_EQ(52000, before.fpga_millicelsius);
	EXPECT_EQ(-1, before.optics_millicelsius);

	/* Nothing reads these counts before the reset but the driver itself. */
	control(&self->rig, "board code-errors 5000000000");
	control(&self->rig, "board light 0");
	ASSERT_EQ(0, write_text("1", "/sys/bus/pci/devices/%s/reset", self->rig.address));
	control(&self->rig, "board code-errors 2");
	board = rig_board(&self->rig);
	EXPECT_EQ(SDI_BOARD_HAS_LINK | SDI_BOARD_NO_LIGHT | SDI_BOARD_HAS_POWER | SENSORS,
		  board.flags);
	EXPECT_EQ(before.code_errors + 5000000002, board.code_errors);
	EXPECT_EQ(before.lock_losses + 1, board.lock_losses);
}

TEST_F(card, hwmon_shows_the_temperatures)
{
	static const char *const files[][2] = {
		{ "name", "smpte_sdi\n" },     { "temp1_label", "FPGA\n" },
		{ "temp1_input", "-12500\n" }, { "temp1_max", "85000\n" },
		{ "temp1_crit", "100000\n" },  { "temp2_label", "Optics\n" },
		{ "temp2_input", "41500\n" },  { "temp2_max", "70000\n" },
	};
	char *hwmon = find_hwmon(&self->rig);

	if (access("/sys/class/hwmon", F_OK))
		SKIP(return, "this kernel has no hwmon");
	ASSERT_NE(NULL, hwmon);
	control(&self->rig, "board temperature fpga -12500");
	for (unsigned int i = 0; i < ARRAY_SIZE(files); i++)
		EXPECT_STREQ(files[i][1], read_text("%s/%s", hwmon, files[i][0]) ?: "");
	control(&self->rig, "board optics absent");
	EXPECT_EQ(ENODATA, read_text("%s/temp2_input", hwmon) ? 0 : errno);
	ASSERT_EQ(0, write_text(self->rig.address, DRIVER_DIR "/unbind"));
	EXPECT_EQ(NULL, find_hwmon(&self->rig));
}

TEST_F(card, a_card_with_none_of_the_parts_works)
{
	const struct sdi_board nothing = { .ptp_index = -1 };
	struct sdi_board board;

	ASSERT_EQ(0, write_text(self->rig.address, DRIVER_DIR "/unbind"));
	control(&self->rig, "board parts none");
	ASSERT_EQ(0, write_text(self->rig.address, DRIVER_DIR "/bind"));
	self->rig.fd = rig_open(&self->rig, O_RDWR);
	board = rig_board(&self->rig);
	EXPECT_EQ(0, memcmp(&nothing, &board, sizeof(board)));
	EXPECT_EQ(NULL, find_hwmon(&self->rig));
	rig_check_works(&self->rig, 1);
	/* So that the driver sees the parts again. */
	ASSERT_EQ(0, write_text(self->rig.address, DRIVER_DIR "/unbind"));
}

TEST_HARNESS_MAIN
