// SPDX-License-Identifier: GPL-2.0-only
/* The payload IDs of 3G, 6G and 12G: known answers, and the formats that are found from them. */
#include <errno.h>

#include "kselftest_harness.h"

#include "anc_rig.h"
#include "model/model.h"

static uint32_t id_of(const char *name, const struct sdi_payload_id_config *config,
		      unsigned int link)
{
	uint8_t bytes[4];

	if (sdi_payload_id_build(anc_format(name), config, link, bytes))
		return 0;
	return (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

#define BYTES(id) ((const uint8_t[4]){ (id) >> 24, (id) >> 16 & 0xff, (id) >> 8 & 0xff, (id)&0xff })

static bool explains(uint32_t id, const char *line)
{
	char text[SDI_PAYLOAD_ID_TEXT_SIZE];

	sdi_payload_id_explain(BYTES(id), text, sizeof(text));
	return strstr(text, line);
}

TEST(known_ids)
{
	static const struct {
		const char *format;
		uint32_t first, step;
	} rows[] = {
		{ "1080p59.94@3g-a", 0x89ca8001, 0 },
		{ "1080p59.94@3g-b", 0x8a4a2001, 0x40 },
		{ "2160p29.97@dual-3g", 0x96c62001, 0x40 },
		{ "2160p59.94@quad-3g-a", 0x97ca8001, 0x40 },
		{ "2160p59.94@quad-3g-b", 0x984a2001, 0x20 },
		{ "2160p29.97@6g", 0xc0c68001, 0 },
		{ "2160p59.94@12g", 0xceca8001, 0 },
	};
	static const uint16_t packet[] = { 0x000, 0x3ff, 0x3ff, 0x241, 0x101, 0x104,
					   0x1ce, 0x2ca, 0x180, 0x101, 0x15f };
	struct anc_rig rig;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		for (unsigned int link = 0; link < sdi_format_streams(anc_format(rows[i].format));
		     link++)
			EXPECT_EQ(rows[i].first + link * rows[i].step,
				  id_of(rows[i].format, NULL, link));

	anc_open(&rig, "2160p59.94", NULL);
	ASSERT_EQ(0, anc_send(&rig, NULL, 0));
	for (unsigned int stream = 0; stream < 8; stream++)
		EXPECT_TRUE(anc_holds(&rig, stream / 2, 10, 16 + stream % 2, packet,
				      ARRAY_SIZE(packet)));
	anc_close(&rig);
}

TEST(every_id_is_the_models_and_names_its_format)
{
	static struct model_format models[MODEL_MAX_FORMATS];
	int count = model_all_formats(models);

	for (const struct model_format *model = models; model < models + count; model++) {
		const struct sdi_format *format = anc_format(model->name), *named = NULL;
		uint8_t expected[4], built[4];

		model_payload_id(model, model->streams, expected);
		ASSERT_EQ(0, sdi_payload_id_build(format, NULL, model->streams - 1, built));
		EXPECT_EQ(0, memcmp(expected, built, 4)) TH_LOG("%s", model->name);
		EXPECT_EQ(0, sdi_payload_id_format(expected, &named));
		EXPECT_EQ(format, named);
		EXPECT_EQ(model->id != 0x84 && model->id != 0x90 && model->id != 0xa0,
			  sdi_payload_id_has_color(format));
	}
}

TEST(color_goes_both_ways)
{
	static const struct {
		const char *format;
		uint32_t id;
	} rows[] = {
		{ "1080p50@3g-a", 0x89e9a010 },
		{ "1080p50@3g-b", 0x8a69a010 },
		{ "2160p25@dual-3g", 0x96e5a010 },
		{ "2160p50@quad-3g-a", 0x97e9a010 },
		{ "2160p50@quad-3g-b", 0x9869a010 },
		{ "2160p25:ycbcr444-12@quad-3g-b", 0x98e5a113 },
		{ "4096x2160p25@6g", 0xc0e56010 },
		{ "4096x2160p50@12g", 0xcee96010 },
		{ "4096x2160p25@dual-3g", 0x96e5c010 },
	};
	const struct sdi_payload_id_config config = {
		.transfer = SDI_TRANSFER_PQ,
		.colorimetry = SDI_COLORIMETRY_BT2020,
		.flags = SDI_PAYLOAD_FULL_RANGE | SDI_PAYLOAD_ICTCP,
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct sdi_payload_id id;

		EXPECT_EQ(rows[i].id, id_of(rows[i].format, &config, 0));
		ASSERT_EQ(0, sdi_payload_id_parse(BYTES(rows[i].id), &id));
		EXPECT_EQ(config.transfer, id.transfer);
		EXPECT_EQ(config.colorimetry, id.colorimetry);
		EXPECT_EQ(config.flags, id.flags);
		EXPECT_TRUE(explains(rows[i].id, "transfer: PQ\ncolorimetry: BT.2020, as ICtCp\n"));
		EXPECT_FALSE(explains(rows[i].id, "reserved"));
	}
	EXPECT_TRUE(explains(0xced9a001, "transfer: HLG\ncolorimetry: BT.2020\n"));
	EXPECT_TRUE(explains(0xceca8001, "colorimetry: BT.709\nlink: any of 4"));
	EXPECT_TRUE(
		explains(0x97ca8045, "link: 2 of 4\ndivision: 2-sample interleave\naudio: a copy"));
}

TEST(what_an_interface_lacks_is_refused)
{
	static const char *const no_square[] = { "2160p25@6g", "2160p25@dual-3g", "2160p50@12g" };
	const struct sdi_payload_id_config after_sav = { .placement = SDI_PLACEMENT_SAV };
	struct sdi_detection found;

	for (size_t i = 0; i < ARRAY_SIZE(no_square); i++) {
		struct sdi_encoder_config encoding = { .format = anc_format(no_square[i]),
						       .division = SDI_DIVISION_SQUARE };
		struct sdi_decoder_config decoding = { .format = encoding.format,
						       .division = SDI_DIVISION_SQUARE };
		struct sdi_encoder *encoder;
		struct sdi_decoder *decoder;

		EXPECT_EQ(-ENOTSUP, sdi_encoder_new(&encoding, &encoder));
		EXPECT_EQ(-ENOTSUP, sdi_decoder_new(&decoding, &decoder));
		EXPECT_TRUE(error_has("no square division"));
	}
	EXPECT_EQ(0, id_of("1080p50@3g-b", &after_sav, 0));
	EXPECT_TRUE(error_has("after the CRC only"));
	EXPECT_EQ(-ENOTSUP, sdi_detect_stream(sdi_format_raster(anc_format("1080p50@3g-a")),
					      BYTES(0x89c58201), &found));
	EXPECT_TRUE(error_has("1920x1080p25:rgb-10@3g-b"));
}

/* Encode a black frame in which plane n has the ID of link @order[n]; with NULL, no IDs. */
static void send(struct anc_rig *rig, const char *name, const char *ids_of, uint32_t flags,
		 const char *order)
{
	struct sdi_encoder_config config = { .payload_id.placement =
						     order ? 0 : SDI_PLACEMENT_NONE };
	const struct sdi_payload_id_config id = { .flags = flags };

	for (unsigned int plane = 0; order && order[plane]; plane++) {
		config.payload_id.override |= 1U << plane;
		if (sdi_payload_id_build(anc_format(ids_of), &id, order[plane] - '0',
					 config.payload_id.bytes[plane]))
			abort();
	}
	anc_open(rig, name, &config);
	if (anc_send(rig, NULL, 0))
		abort();
}

TEST(formats_are_found_and_crossed_cables_put_right)
{
	static const struct {
		const char *format, *ids_of, *order;
		uint32_t flags, crossed, assumed;
	} rows[] = {
		{ "1080p50@3g-a", NULL, "0", 0, 0, 0 },
		{ "1080p50@3g-b", NULL, "10", 0, 0x3, 0 },
		{ "2160p25@6g", NULL, "0123", 0, 0, 0 },
		{ "2160p25@dual-3g", NULL, "2301", 0, 0xf, 0 },
		{ "2160p50@12g", NULL, "0123", 0, 0, 0 },
		{ "2160p50@quad-3g-a", NULL, "0321", 0, 0xa, 0 },
		{ "2160p50@quad-3g-b", NULL, "23014567", 0, 0x0f, 0 },
		/* With no ID, or that of another interface, the multiplex tells. */
		{ "1080p50@3g-a", NULL, NULL, 0, 0, 1 },
		{ "1080p50@3g-b", NULL, NULL, 0, 0, 1 },
		{ "2160p25@6g", NULL, NULL, 0, 0, 1 },
		{ "2160p50@12g", NULL, NULL, 0, 0, 1 },
		{ "2160p50@quad-3g-a", NULL, NULL, 0, 0, 1 },
		{ "1080p25:rgb-12@3g-b", "1080p25:rgb-12", "01", 0, 0, 1 },
		{ "2160p50@12g", "2160p50@quad-3g-a", "0123", 0, 0, 1 },
		/* Quadrants have no numbers, but links A and B of a cable do. */
		{ "2160p50:420@quad-3g-a", NULL, "0123", SDI_PAYLOAD_SQUARE, 0, 1 },
		{ "2160p50:420@quad-3g-b", NULL, "01234576", SDI_PAYLOAD_SQUARE, 0xc0, 1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct sdi_decode_report report;
		struct sdi_detection found;
		struct anc_rig rig;

		send(&rig, rows[i].format, rows[i].ids_of ?: rows[i].format, rows[i].flags,
		     rows[i].order);
		ASSERT_EQ(0, sdi_detect_cables(rig.frame, sdi_format_cables(rig.format), &found))
		TH_LOG("row %zu: %s", i, sdi_last_error());
		EXPECT_STREQ(sdi_format_name(rig.format), sdi_format_name(found.format));
		EXPECT_EQ(rows[i].crossed, found.crossed);
		EXPECT_EQ(rows[i].assumed, found.assumed);
		EXPECT_EQ(rows[i].flags ? SDI_DIVISION_SQUARE : SDI_DIVISION_2SI, found.division);
		if (!rows[i].assumed) {
			EXPECT_EQ(0, sdi_detect_frame(rig.frame, &found));
			EXPECT_EQ(rig.format, found.format);
		}
		ASSERT_EQ(0, sdi_decode_pictures(rig.decoder, rig.frame, NULL, 0, &report));
		for (unsigned int plane = 0; rows[i].order && rows[i].order[plane]; plane++)
			EXPECT_EQ(rows[i].order[plane] - '0', report.link[plane]);
		anc_close(&rig);
	}
}

TEST(a_doubled_cable_is_named)
{
	struct sdi_detection found;
	struct anc_rig rig;

	send(&rig, "2160p50@quad-3g-a", "2160p50@quad-3g-a", 0, "0113");
	EXPECT_EQ(-ENOLINK, sdi_detect_cables(rig.frame, 4, &found));
	EXPECT_TRUE(error_has("link 2 of 3840x2160p50:ycbcr422-10@quad-3g-a is doubled"));
	EXPECT_EQ(-EINVAL, sdi_detect_cables(rig.frame, 3, &found));
	anc_close(&rig);
}

TEST(square_division_sends_the_ids_of_1080_lines)
{
	static const char *const names[] = { "2160p59.94@quad-3g-a", "2160p59.94@quad-3g-b" };
	static const uint32_t ids[2][2] = { { 0x89ca8001, 0x89ca8001 },
					    { 0x8a4a2001, 0x8a4a2041 } };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		struct anc_rig rig;
		uint8_t bytes[4];

		anc_open(&rig, names[i],
			 &(struct sdi_encoder_config){ .division = SDI_DIVISION_SQUARE });
		ASSERT_EQ(0, anc_send(&rig, NULL, 0));
		for (unsigned int plane = 0; plane < sdi_format_streams(rig.format); plane++) {
			ASSERT_EQ(10, sdi_frame_payload_id(rig.frame, plane, bytes));
			EXPECT_EQ(0, memcmp(BYTES(ids[i][plane % 2]), bytes, 4));
		}
		anc_close(&rig);
	}
}

TEST_HARNESS_MAIN
