// SPDX-License-Identifier: GPL-2.0-only
/*
 * The virtual card's controls, one a line, given to a card that is streaming. Whatever they are,
 * time never goes back, a refusal says why, and a short plane has a flag.
 */
#include "card/model/control.h"
#include "fuzz/fuzz.h"

#define MAX_TURNS 6
#define TURN_NS 7000000

static const struct sdi_raster raster = { 450000, 750, 3300, 2560, 0, 0 };
static struct card model;

static void fetch(struct card *card, unsigned int unit, unsigned int slot, struct card_entry *entry)
{
}

static bool open_plane(struct card *card, unsigned int unit, unsigned int plane, uint64_t list)
{
	return true;
}

static bool write_plane(struct card *card, unsigned int unit, unsigned int plane, uint32_t offset,
			const uint8_t *data, uint32_t bytes)
{
	fuzz_assert(offset + bytes <= card_plane_bytes(&raster));
	return true;
}

static void retire(struct card *card, unsigned int unit, const struct card_completion *done)
{
	for (unsigned int i = 0; i < card_planes(&card->group[unit]); i++)
		fuzz_assert(done->plane[i].lines == raster.lines || done->plane[i].flags);
}

static void interrupt(struct card *card, uint32_t sources)
{
}

static bool control(struct card *card, struct card_line *line)
{
	return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct card_ops ops = { .fetch = fetch,
					     .open = open_plane,
					     .write = write_plane,
					     .retire = retire,
					     .interrupt = interrupt,
					     .control = control };
	static const struct card_config config = { CARD_CLOCK_MANUAL, 1, .streams = 2 };
	char *text = fuzz_string(data, size);
	char reply[CARD_TEXT_BYTES];
	uint64_t host_ns = 0;
	uint64_t ticks = 0;
	char *rest = text;

	card_init(&model, &ops, &config, host_ns);
	card_group_start(&model, 0, 3, &raster, 0, 0);
	card_group_doorbell(&model, CARD_STREAMS, SDI_HW_RING_ENTRIES);
	card_group_start(&model, CARD_STREAMS, 3, &raster, 0, 0);

	for (unsigned int turn = 0; rest && turn < MAX_TURNS; turn++) {
		fuzz_assert(card_control(&model, strsep(&rest, "\n"), reply, host_ns) || reply[0]);
		for (const char *c = reply; *c; c++)
			fuzz_assert(*c >= ' ' && *c <= '~');
		host_ns += TURN_NS;
		card_run(&model, host_ns);
		fuzz_assert(card_ticks(&model, host_ns) >= ticks);
		ticks = card_ticks(&model, host_ns);
	}
	free(text);
	return 0;
}

void fuzz_make_seeds(void)
{
	fuzz_seed_text("pull 1-2 after 0 line 20 frames 1\nstep 30 lines\nplug all\nstep 2");
	fuzz_seed_text("source-ppm -100\njump 24h\nskip 5\nsource-ppm 0\ncount ticks");
	fuzz_seed_text("clock real\nppm 100\nreference present 5\nclock auto\nports 2\ncounts");
	fuzz_seed_text("awkward on\nstep 730 lines\npull 1\nplug 1\nlock\nstep 2");
	fuzz_seed_text("defect padding\nlock-frames 1\nstep 9 lines\ndefects\ndefects no-link");
	fuzz_seed_text("cross 1 2\nskew 2 500\nhanc drop\nstall rx 1\nslow-dma rx 50\ndefaults");
}
