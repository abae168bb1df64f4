// SPDX-License-Identifier: MIT
/* Capture 50 pictures of whatever comes. Try: sdi-sim --input pattern:bars -- ./capture */
#include <stdio.h>

#include <sdi/sdi.h>

int main(void)
{
	struct sdi_input_event event = { 0 };
	struct sdi_picture picture = { 0 };
	struct sdi_input *input = NULL;
	int err = sdi_input_open(NULL, &input);

	while (!err && event.number + event.count < 50) {
		err = sdi_input_next(input, &event, 10000);
		if (!err && event.type == SDI_INPUT_FORMAT) {
			printf("format %s\n", sdi_format_name(event.format));
			sdi_picture_free(&picture);
			err = sdi_picture_alloc(event.format, SDI_LAYOUT_PLANAR, &picture);
		} else if (!err && event.type == SDI_INPUT_PICTURE && picture.data[0]) {
			err = sdi_input_decode(input, &picture, NULL);
			printf("picture %d starts with %u%s\n", (int)event.number,
			       *(uint16_t *)picture.data[0], event.damaged ? " (damaged)" : "");
		} else if (!err && event.type == SDI_INPUT_LOSS) {
			printf("lost %d: %s\n", (int)event.count, event.reason);
		}
	}
	if (err)
		fprintf(stderr, "capture: %s (error %d)\n", sdi_last_error(), err);
	sdi_input_close(input);
	sdi_picture_free(&picture);
	return err != 0;
}
