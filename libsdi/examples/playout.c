// SPDX-License-Identifier: MIT
/* Play 50 pictures of moving bars. Try: sdi-sim -- ./playout 1080i50 */
#include <stdio.h>

#include <sdi/sdi.h>

int main(int argc, char **argv)
{
	struct sdi_output_config config = { 0 };
	struct sdi_picture picture = { 0 };
	struct sdi_output *output = NULL;
	int err = sdi_format_parse(argc > 1 ? argv[1] : "1080p25", &config.format);

	if (!err)
		err = sdi_picture_alloc(config.format, SDI_LAYOUT_PLANAR, &picture);
	if (!err)
		err = sdi_output_open(&config, &output);

	/* Writing waits for a free buffer, so the card sets the pace. */
	for (int n = 0; !err && n < 50; n++) {
		err = sdi_pattern_draw(SDI_PATTERN_MOVING_BARS, config.format, n, 0, &picture);
		if (!err)
			err = sdi_output_write(output, &picture, NULL, SDI_FOREVER);
	}
	if (!err)
		err = sdi_output_drain(output, SDI_FOREVER);
	if (err)
		fprintf(stderr, "playout: %s (error %d)\n", sdi_last_error(), err);
	sdi_output_close(output);
	sdi_picture_free(&picture);
	return err != 0;
}
