// SPDX-License-Identifier: GPL-2.0-only
/* Play and capture 1080i50 as loop.py does, and print the CPU seconds that the loop took. */
#include <stdio.h>
#include <stdlib.h>

#include <sdi/sdi.h>

#define AHEAD 4
#define SAMPLES 1920

static void check(int result)
{
	if (result < 0) {
		fprintf(stderr, "loop: %s\n", sdi_last_error());
		exit(1);
	}
}

static void write_picture(struct sdi_output *output, const struct sdi_format *format,
			  const struct sdi_picture *picture, unsigned int number)
{
	static const uint8_t afd[8] = { 0x44 };
	static int32_t samples[SAMPLES * SDI_AUDIO_CHANNELS];
	struct sdi_rate rate = sdi_format_rate(format);
	struct sdi_timecode timecode;
	struct sdi_packet packets[4];
	const struct sdi_ancillary ancillary = { .samples = samples,
						 .packets = packets,
						 .sample_count = SAMPLES,
						 .packet_count = 4 };

	check(sdi_timecode_from_count(number, rate, 0, &timecode));
	for (enum sdi_timecode_kind kind = SDI_TIMECODE_LTC; kind <= SDI_TIMECODE_VITC2; kind++)
		check(sdi_timecode_to_packet(&timecode, rate, kind, &packets[kind]));
	check(sdi_packet_init(&packets[3], 0x41, 0x05, afd, sizeof(afd)));
	check(sdi_output_write(output, picture, &ancillary, SDI_FOREVER));
}

static void read_picture(struct sdi_input *input, const struct sdi_picture *picture)
{
	struct sdi_decode_report report;
	struct sdi_input_event event;
	struct sdi_timecode timecode;

	do
		check(sdi_input_next(input, &event, SDI_FOREVER));
	while (event.type == SDI_INPUT_FORMAT);
	check(sdi_input_decode(input, picture, &report));
	check(sdi_timecode_find(event.ancillary.packets, event.ancillary.packet_count,
				sdi_format_rate(event.format), &timecode));
}

int main(int argc, char **argv)
{
	struct sdi_output_config config = { .audio.channels = SDI_AUDIO_CHANNELS };
	unsigned long count = argc == 2 ? strtoul(argv[1], NULL, 10) : 0;
	struct sdi_picture sent, received;
	struct sdi_output *output;
	struct sdi_input *input;
	clock_t start;

	check(sdi_format_parse("1080i50", &config.format));
	check(sdi_picture_alloc(config.format, SDI_LAYOUT_PLANAR, &sent));
	check(sdi_picture_alloc(config.format, SDI_LAYOUT_PLANAR, &received));
	check(sdi_pattern_draw(SDI_PATTERN_BARS, config.format, 0, 0, &sent));
	check(sdi_input_open(&(struct sdi_input_config){ .format = config.format }, &input));
	check(sdi_output_open(&config, &output));
	for (unsigned int i = 0; i < AHEAD; i++)
		write_picture(output, config.format, &sent, i);
	start = clock();
	for (unsigned int i = 0; i < count; i++) {
		read_picture(input, &received);
		write_picture(output, config.format, &sent, AHEAD + i);
	}
	printf("%f\n", (double)(clock() - start) / CLOCKS_PER_SEC);
	sdi_output_close(output);
	sdi_input_close(input);
	sdi_picture_free(&sent);
	sdi_picture_free(&received);
	return 0;
}
