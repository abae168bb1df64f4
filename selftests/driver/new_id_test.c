// SPDX-License-Identifier: GPL-2.0-only
/*
 * Someone else's board: another PCI ID, two streams, and a serial number that is no file name.
 *
 * vm: --memory 768 --card device-id=0x9999,streams=2,clock=auto,vectors=3,serial=../a/b,awkward=off
 */
#include "kselftest_harness.h"

#include "rig.h"

TEST(another_pci_id_binds_through_new_id)
{
	struct sdi_card_info info;
	struct port port;
	struct loop loop;
	struct rig rig;

	if (!rig_in_guest(&rig))
		SKIP(return, RIG_NEEDS_GUEST);
	EXPECT_EQ(NULL, rig_node_name(&rig));
	ASSERT_EQ(0, write_text("1234 9999", DRIVER_DIR "/new_id"));
	rig.fd = rig_open(&rig, O_RDWR);
	ASSERT_EQ(0, call(rig.fd, SDI_IOC_CARD_INFO, &info));
	EXPECT_STREQ("_._a_b", info.serial);
	EXPECT_EQ(-EINVAL, port_try_claim(&port, rig.fd, SDI_RECEIVE, 4, &small_raster));
	loop_open(&loop, &rig, 3, &small_raster, 1);
	loop_start(&loop);
	loop_run(&loop, 2);
}

TEST_HARNESS_MAIN
