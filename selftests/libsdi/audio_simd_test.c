// SPDX-License-Identifier: GPL-2.0-only
/* Each vector routine that embeds sound, against the plain one. */
#include "kselftest_harness.h"

#include "anc_rig.h"
#include "guarded.h"
#include "base/cpu.h"

/* Two frames of different cadence into one buffer, with the samples against a guard page. */
static void embed_at(struct __test_metadata *_metadata, struct anc_rig *rig, enum sdi_cpu level,
		     const char *name, unsigned int channels)
{
	sdi_cpu_set_level(level);
	anc_open(rig, name, &(struct sdi_encoder_config){ .audio.channels = channels });
	for (unsigned int number = 0; number < 2; number++) {
		unsigned int count = sdi_audio_frame_samples(rig->format, number);
		size_t size = sizeof(int32_t) * count * channels;
		void *samples = guarded_alloc(size, number);
		const struct sdi_ancillary ancillary = { .samples = samples,
							 .sample_count = count };

		fill_seeded(samples, size, number + 1);
		ASSERT_EQ(0, sdi_encode_blanking(rig->encoder, rig->frame, number, &ancillary));
	}
	guarded_free_all();
}

TEST(simd_equals_c_between_guard_pages)
{
	/* Each geometry puts the HANC elsewhere in a cache line. */
	static const char *const names[] = {
		"720p59.94",	"720p24",	  "720p25",	"720p29.97",
		"720p50",	"1080p24",	  "1080i50",	"2048x1080p29.97",
		"2048x1080p25", "2048x1080psf24", "1080p29.97", "1080i59.94:rgb-10",
	};

	if (sdi_cpu_level() == SDI_CPU_C)
		SKIP(return, "this CPU has only the plain routines");
	for (unsigned int step = 0; step < 2 * ARRAY_SIZE(names); step++) {
		const char *name = names[step % ARRAY_SIZE(names)];
		unsigned int room = sdi_audio_room(anc_format(name));
		unsigned int channels = step + 1 < room ? step + 1 : room;
		struct anc_rig plain, fast;

		embed_at(_metadata, &plain, SDI_CPU_C, name, channels);
		for (enum sdi_cpu level = SDI_CPU_C + 1; level < SDI_CPU_LEVELS; level++) {
			if (!sdi_cpu_supports(level))
				continue;
			embed_at(_metadata, &fast, level, name, channels);
			EXPECT_TRUE(anc_same_bytes(plain.frame, fast.frame))
			TH_LOG("%s, %s, %u channels", sdi_cpu_name(level), name, channels);
			anc_close(&fast);
		}
		anc_close(&plain);
	}
}

TEST_HARNESS_MAIN
