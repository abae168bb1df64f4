// SPDX-License-Identifier: MIT
/*
 * Frames from a card. This uses a port, not an sdi_input, because it wants every frame as it came,
 * however broken.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <sdi/detect.h>
#include <sdi/device.h>

#include "analyze.h"
#include "anc/payload_id.h"
#include "io/common.h"
#include "io/signal.h"
#include "lib/cli/times.h"

#define BUFFERS 8
#define POLL_MS 100

struct live {
	struct live_options options;
	struct sdi_card *card;
	struct sdi_port *port;
	struct sdi_frame *held;
	struct sdi_detection signal;
	uint32_t streams;
	bool begun; /* this port has had a signal */
};

/* Gives -EAGAIN for no signal. One that libsdi cannot carry is checked as a single link. */
static int probe(struct live *live, struct sdi_detection *signal)
{
	struct sdi_detection found;
	int err =
		sdi_find_signal(live->card, live->options.streams, live->options.division, &found);

	if (err && err != -ENOTSUP)
		return err;
	if (!found.format)
		return -EAGAIN;
	*signal = found;
	return 0;
}

static void detach(struct live *live)
{
	sdi_port_close(live->port);
	live->port = NULL;
	live->held = NULL;
	live->begun = false;
}

static int attach(struct live *live)
{
	const struct sdi_format *format = live->signal.format;
	struct sdi_frame *frame;
	int err;

	live->streams = sdi_lowest_streams(live->options.streams, sdi_format_streams(format));
	if (!live->streams)
		return cli_fail("%s has %u streams; name that many with --streams",
				sdi_format_name(format), sdi_format_streams(format));
	err = sdi_port_open_format(live->card, SDI_RECEIVE, live->streams, format, &live->port);
	for (unsigned int i = 0; !err && i < BUFFERS; i++)
		err = sdi_port_add_frame(live->port, &frame) ?:
			      sdi_port_queue(live->port, frame, NULL);
	err = err ?: sdi_port_start(live->port, 0, NULL);
	return err ? cli_fail_sdi() : 0;
}

int live_open(const struct live_options *options, struct live **out)
{
	struct live *live = calloc(1, sizeof(*live));

	*out = live;
	if (!live)
		return cli_fail("out of memory");
	live->options = *options;
	live->signal.format = options->format;
	if (sdi_card_open(options->device, 0, &live->card))
		return cli_fail_sdi();
	if (!options->streams)
		live->options.streams = (1u << sdi_card_get_info(live->card)->streams) - 1;
	return options->format ? attach(live) : 0;
}

const char *live_name(const struct live *live)
{
	return sdi_card_path(live->card);
}

void live_close(struct live *live)
{
	if (!live)
		return;
	sdi_port_close(live->port);
	sdi_card_close(live->card);
	free(live);
}

static bool has_whole_plane(const struct sdi_frame *frame)
{
	for (unsigned int i = 0; i < sdi_frame_geometry(frame)->planes; i++)
		if (sdi_frame_completion(frame)->plane[i].lines == sdi_frame_raster(frame)->lines)
			return true;
	return false;
}

/*
 * The card's status is newer than the frame, so both must say so. A signal that only loses its ID,
 * or gets a wrong one, keeps its format: that is for the checker to report.
 */
static bool format_has_changed(struct live *live)
{
	const struct sdi_format *named = NULL;
	struct sdi_detection now;
	uint8_t id[4];

	if (live->options.format || probe(live, &now) || now.format == live->signal.format)
		return false;
	if (sdi_frame_completion(live->held)->plane[0].flags & SDI_PLANE_WRONG_RASTER)
		return true;
	if (now.assumed || sdi_frame_payload_id(live->held, 0, id) <= 0 ||
	    sdi_payload_id_format(id, &named))
		return false;
	if (now.division == SDI_DIVISION_SQUARE)
		return sdi_payload_id_whole(named, id) == now.format;
	/* A quadrant that has gone is a fault of the picture, and no new format. */
	return named == now.format && (live->signal.division != SDI_DIVISION_SQUARE ||
				       sdi_payload_id_whole(named, id) != live->signal.format);
}

static int search(struct live *live)
{
	struct sdi_event event;
	int err = probe(live, &live->signal);

	if (!err && live->signal.assumed)
		cli_note("%s", live->signal.note);
	if (!err)
		return attach(live) ? -1 : 0;
	if (err == -EAGAIN)
		err = sdi_card_next_event(live->card, &event, POLL_MS);
	if (!err || err == -EAGAIN || err == -EINTR)
		return 0;
	cli_fail_sdi();
	return -1;
}

/* Returns 1 with a frame in live->held, 0 to try again, or -1. */
static int step(struct live *live)
{
	int err;

	if (!live->port)
		return search(live);
	err = live->held ? sdi_port_queue(live->port, live->held, NULL) : 0;
	live->held = NULL;
	err = err ?: sdi_port_dequeue(live->port, &live->held, POLL_MS);
	if (err == -EAGAIN || err == -EINTR)
		return 0;
	/* The port has stalled, and its failed frames have been reported. */
	if (err == -EIO || err == -ENODATA || (!err && format_has_changed(live))) {
		detach(live);
		return live->options.format && attach(live) ? -1 : 0;
	}
	if (err) {
		cli_fail_sdi();
		return -1;
	}
	live->begun = live->begun || has_whole_plane(live->held);
	return live->begun;
}

int live_read(struct live *live, struct stream_frame *frame)
{
	double start = seconds_now();
	int ret = 0;

	while (!ret && !cli_stopping() &&
	       (!live->options.timeout || seconds_now() - start < live->options.timeout))
		ret = step(live);
	*frame = (struct stream_frame){
		.frame = live->held,
		.info = { .format = live->signal.format, .streams = live->streams },
		.format_guessed = live->signal.assumed,
	};
	return ret;
}
