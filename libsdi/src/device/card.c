// SPDX-License-Identifier: MIT
/* An open card: its information, settings, clock and events. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "device/device.h"
#include "device/wait.h"
#include "base/error.h"

static int request_failed(int err, const char *what)
{
	if (err == -ENODEV)
		return sdi_fail(err, "the card is gone");
	if (err == -EBADF)
		return sdi_fail(err, "cannot %s: the card is open read-only", what);
	return sdi_fail(err, "cannot %s: %s", what, strerror(-err));
}

/*
 * These wait only while the card is being reset, which is soon over. They come in the middle of
 * larger steps that could not be taken up again, so a signal does not end them.
 */
int sdi_request(struct sdi_handle *handle, unsigned long request, void *arg, const char *what)
{
	int err;

	do
		err = handle->backend->ioctl(handle, request, arg);
	while (err == -EINTR);
	return err ? request_failed(err, what) : 0;
}

int sdi_request_wait(struct sdi_handle *handle, unsigned long request, void *arg, uint64_t deadline,
		     const char *what)
{
	for (;;) {
		int err = handle->backend->ioctl(handle, request, arg);

		if (err != -EAGAIN)
			return err ? request_failed(err, what) : 0;
		err = sdi_wait(handle->fd, deadline, "the card");
		if (err)
			return err;
	}
}

static int open_handle(const char *path, bool writable, struct sdi_handle **handle)
{
	struct stat st;

	if (stat(path, &st)) {
		if (errno == ENOENT)
			return sdi_fail(-ENODEV,
					"there is no card at %s; \"sdi-ctl list\" shows the cards",
					path);
		return sdi_fail(errno == EACCES ? -EACCES : -ENODEV, "cannot open %s: %m", path);
	}
	if (S_ISSOCK(st.st_mode))
		return sdi_sim_backend.open(path, writable, handle);
	if (S_ISCHR(st.st_mode))
		return sdi_chardev_backend.open(path, writable, handle);
	return sdi_fail(-ENOTTY, "%s is not an SDI card; \"sdi-ctl list\" shows the cards", path);
}

static int read_info(struct sdi_card *card)
{
	struct sdi_card_info *info = &card->info;
	int err = sdi_request(card->handle, SDI_IOC_CARD_INFO, info, "identify the card");

	if (err == -ENOTTY || err == -EINVAL)
		return sdi_fail(-ENOTTY, "%s is not an SDI card; \"sdi-ctl list\" shows the cards",
				card->path);
	info->serial[sizeof(info->serial) - 1] = '\0';
	info->location[sizeof(info->location) - 1] = '\0';
	if (info->streams > SDI_MAX_STREAMS)
		info->streams = SDI_MAX_STREAMS;
	return err;
}

int sdi_card_open_path(const char *path, unsigned int flags, struct sdi_card **out)
{
	struct sdi_card *card = calloc(1, sizeof(*card));
	int err;

	if (!card)
		return sdi_fail_memory();
	card->path = strdup(path);
	if (card->path)
		err = open_handle(path, !(flags & SDI_CARD_READ_ONLY), &card->handle);
	else
		err = sdi_fail_memory();
	if (!err)
		err = read_info(card);
	if (err) {
		sdi_card_close(card);
		return err;
	}
	*out = card;
	return 0;
}

void sdi_card_close(struct sdi_card *card)
{
	if (!card)
		return;
	if (card->handle)
		card->handle->backend->close(card->handle);
	free(card->path);
	free(card);
}

const char *sdi_card_path(const struct sdi_card *card)
{
	return card->path;
}

const struct sdi_card_info *sdi_card_get_info(const struct sdi_card *card)
{
	return &card->info;
}

int sdi_card_get_stream(struct sdi_card *card, enum sdi_direction direction, unsigned int stream,
			struct sdi_stream_status *status)
{
	*status = (struct sdi_stream_status){ .direction = direction, .stream = stream };
	return sdi_request(card->handle, SDI_IOC_STREAM_STATUS, status, "read a stream's status");
}

int sdi_card_get_clock(struct sdi_card *card, struct sdi_clock *clock)
{
	return sdi_request(card->handle, SDI_IOC_CLOCK, clock, "read the card's clock");
}

int sdi_card_get_board(struct sdi_card *card, struct sdi_board *board)
{
	int err = sdi_request(card->handle, SDI_IOC_BOARD, board, "read the board's status");

	if (err == -ENOTTY) {
		*board = (struct sdi_board){ .ptp_index = -1 };
		return 0;
	}
	board->build_id[sizeof(board->build_id) - 1] = '\0';
	return err;
}

int sdi_card_get_settings(struct sdi_card *card, struct sdi_settings *settings)
{
	return sdi_request(card->handle, SDI_IOC_GET_SETTINGS, settings, "read the settings");
}

int sdi_card_set_settings(struct sdi_card *card, const struct sdi_settings *settings)
{
	struct sdi_settings copy = *settings;

	return sdi_request(card->handle, SDI_IOC_SET_SETTINGS, &copy, "change the settings");
}

int sdi_card_self_test(struct sdi_card *card, struct sdi_self_test *test)
{
	return sdi_request(card->handle, SDI_IOC_SELF_TEST, test, "run the self test");
}

int sdi_card_fd(const struct sdi_card *card)
{
	return card->handle->fd;
}

int sdi_card_next_event(struct sdi_card *card, struct sdi_event *event, int timeout_ms)
{
	return sdi_request_wait(card->handle, SDI_IOC_NEXT_EVENT, event, sdi_deadline(timeout_ms),
				"read an event");
}
