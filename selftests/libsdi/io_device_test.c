// SPDX-License-Identifier: GPL-2.0-only
/* Finding cards, and the handles of cards and ports. */
#include <signal.h>
#include <sys/stat.h>
#include <time.h>

#include "io_fixture.h"

#define NEEDS_NO_REAL_CARD()                                       \
	do {                                                       \
		if (!access("/sys/class/smpte_sdi", F_OK))         \
			SKIP(return, "the driver has cards here"); \
	} while (0)

/* File times move in ticks of up to 10 ms. Wait until a new file would be newer than @path. */
static int await_later_file_time(const char *path)
{
	struct timespec now;
	struct stat file;

	if (stat(path, &file))
		return -errno;
	do {
		usleep(1000);
		clock_gettime(CLOCK_REALTIME_COARSE, &now);
	} while (now.tv_sec < file.st_mtim.tv_sec ||
		 (now.tv_sec == file.st_mtim.tv_sec && now.tv_nsec <= file.st_mtim.tv_nsec));
	return 0;
}

/* Where a plain sdi-sim would listen; the rig has made its own folder the runtime folder. */
static void default_socket(const struct rig *rig, char folder[64], char path[80])
{
	snprintf(folder, 64, "%s/sdi-sim", rig->folder);
	snprintf(path, 80, "%s/card", folder);
	mkdir(folder, 0700);
}

static bool opens(const char *name, const char *path)
{
	struct sdi_card *card;
	bool right;

	if (sdi_card_open(name, SDI_CARD_READ_ONLY, &card))
		return false;
	right = !strcmp(sdi_card_path(card), path);
	sdi_card_close(card);
	return right;
}

TEST_F(card, is_chosen_by_path_serial_environment_or_being_alone)
{
	struct rig *rig = &self->rig;
	struct sdi_card_entry entries[3];
	char folder[64], path[80];
	struct sdi_card *card;
	pid_t other;

	NEEDS_NO_REAL_CARD();
	default_socket(rig, folder, path);
	other = rig_spawn(path);
	EXPECT_EQ(2, sdi_card_list(NULL, 0));
	EXPECT_EQ(2, sdi_card_list(entries, 3));
	EXPECT_STREQ(path, entries[0].path);
	EXPECT_STREQ(rig->path, entries[1].path);
	EXPECT_TRUE(opens(NULL, rig->path));
	EXPECT_TRUE(opens(path, path));
	/* Both sockets have this name. */
	REFUSED(-ENOTUNIQ, rig->path, sdi_card_open("card", 0, &card));
	REFUSED(-ENODEV, path, sdi_card_open("0000:99:00.0", 0, &card));

	unsetenv("SDI_DEVICE");
	EXPECT_TRUE(opens(NULL, path));
	EXPECT_TRUE(opens(entries[0].serial, path));
	setenv("SDI_DEVICE", entries[0].serial, 1);
	EXPECT_TRUE(opens(NULL, path));
	setenv("SDI_DEVICE", path, 1);
	EXPECT_EQ(1, sdi_card_list(NULL, 0));

	/* A killed sdi-sim leaves its socket behind. */
	unsetenv("SDI_DEVICE");
	rig_kill(&other, SIGKILL);
	REFUSED(-ENODEV, "try: sdi-sim -- ", sdi_card_open(NULL, 0, &card));
	EXPECT_EQ(-ENODEV, sdi_card_open(path, 0, &card));
	unlink(path);
	REFUSED(-ENODEV, "no card at", sdi_card_open(path, 0, &card));
	REFUSED(-ENOTTY, "not an SDI card", sdi_card_open(folder, 0, &card));
	rmdir(folder);
}

TEST_F(card, the_monitor_sees_cards_come_and_go)
{
	struct rig *rig = &self->rig;
	struct sdi_monitor *monitor;
	struct sdi_card_entry entry;
	char folder[64], path[80];
	pid_t other;

	NEEDS_NO_REAL_CARD();
	OK(sdi_monitor_open(&monitor));
	EXPECT_TRUE(rig_readable(sdi_monitor_fd(monitor)));
	EXPECT_EQ(SDI_CARD_ADDED, sdi_monitor_next(monitor, &entry, 0));
	EXPECT_STREQ(rig->path, entry.path);
	EXPECT_EQ(-EAGAIN, sdi_monitor_next(monitor, &entry, 0));

	default_socket(rig, folder, path);
	other = rig_spawn(path);
	EXPECT_EQ(SDI_CARD_ADDED, sdi_monitor_next(monitor, &entry, RIG_TIMEOUT_MS));
	EXPECT_STREQ(path, entry.path);

	/* One that is back before anyone looked has still been away: its ports are dead. */
	rig_kill(&other, SIGKILL);
	OK(await_later_file_time(path));
	other = rig_spawn(path);
	EXPECT_EQ(SDI_CARD_REMOVED, sdi_monitor_next(monitor, &entry, 0));
	EXPECT_EQ(SDI_CARD_ADDED, sdi_monitor_next(monitor, &entry, 0));
	rig_kill(&other, SIGTERM);
	EXPECT_EQ(SDI_CARD_REMOVED, sdi_monitor_next(monitor, &entry, RIG_TIMEOUT_MS));
	EXPECT_STREQ(path, entry.path);
	sdi_monitor_close(monitor);
	rmdir(folder);
}

TEST_F(card, a_read_only_open_sees_but_cannot_change)
{
	const struct sdi_settings loop = { .mask = SDI_SET_LOOPBACK, .loopback = 1 };
	const struct sdi_raster *raster = sdi_format_raster(rig_format("720p50"));
	struct sdi_card *reader, *writer;
	struct sdi_settings settings;
	struct sdi_event event;
	struct sdi_port *port;

	OK(sdi_card_open(NULL, SDI_CARD_READ_ONLY, &reader));
	OK(sdi_card_open(NULL, 0, &writer));
	REFUSED(-EBADF, "read-only", sdi_card_set_settings(reader, &loop));
	REFUSED(-EBADF, "read-only", sdi_port_open(reader, SDI_RECEIVE, 1, raster, &port));
	EXPECT_EQ(-EAGAIN, sdi_card_next_event(reader, &event, 1));
	OK(sdi_card_set_settings(writer, &loop));
	OK(sdi_card_next_event(reader, &event, RIG_TIMEOUT_MS));
	EXPECT_EQ(SDI_EVENT_SETTINGS, event.type);
	OK(sdi_card_get_settings(reader, &settings));
	EXPECT_EQ(1, settings.loopback);
	sdi_card_close(reader);
	sdi_card_close(writer);
}

TEST_F(card, a_port_hands_its_frames_back_with_their_completions)
{
	const struct sdi_raster *raster = sdi_format_raster(rig_format("720p50"));
	struct sdi_frame *frames[2], *back, *foreign;
	struct sdi_card *card;
	struct sdi_port *port;

	OK(sdi_card_open(NULL, 0, &card));
	REFUSED(-EINVAL, "1 to 8", sdi_port_open(card, SDI_TRANSMIT, 0x100, raster, &port));
	OK(sdi_port_open(card, SDI_TRANSMIT, 5, raster, &port));
	sdi_card_close(card);
	OK(sdi_frame_new(raster, 2, &foreign));
	REFUSED(-EINVAL, "does not belong", sdi_port_queue(port, foreign, NULL));
	sdi_frame_free(foreign);
	for (int i = 0; i < 2; i++) {
		OK(sdi_port_add_frame(port, &frames[i]));
		EXPECT_EQ(2, sdi_frame_geometry(frames[i])->planes);
		OK(sdi_port_queue(port, frames[i], &(struct sdi_queue){ .cookie = 40 + i }));
	}
	EXPECT_EQ(-EBUSY, sdi_port_remove_frame(port, frames[0]));
	EXPECT_EQ(-ENODATA, sdi_port_dequeue(port, &back, SDI_FOREVER));
	OK(sdi_port_start(port, 0, NULL));
	EXPECT_EQ(-EAGAIN, sdi_port_dequeue(port, &back, 1));
	OK(rig_step(1));
	OK(sdi_port_stop(port));
	for (int i = 0; i < 2; i++) {
		OK(sdi_port_dequeue(port, &back, 0));
		EXPECT_EQ(frames[i], back);
		EXPECT_EQ(40 + i, sdi_frame_completion(back)->cookie);
		EXPECT_EQ(i ? SDI_FRAME_CANCELLED : SDI_FRAME_DONE,
			  sdi_frame_completion(back)->status);
	}
	OK(sdi_port_remove_frame(port, frames[0]));
	sdi_port_close(port);
}

#define GIVES_NULL(type, function, ...)                       \
	do {                                                  \
		struct type *handle = (void *)self;           \
		EXPECT_GT(0, function(__VA_ARGS__, &handle)); \
		EXPECT_EQ(NULL, handle);                      \
	} while (0)

TEST_F(card, a_call_that_fails_gives_no_handle)
{
	const struct sdi_raster none = { 0 };
	FILE *empty = fopen("/dev/null", "re");
	struct sdi_card *card;

	OK(sdi_card_open(NULL, 0, &card));
	GIVES_NULL(sdi_card, sdi_card_open, self->rig.folder, 0);
	GIVES_NULL(sdi_port, sdi_port_open, card, SDI_RECEIVE, 1, &none);
	GIVES_NULL(sdi_output, sdi_output_open, &OUTPUT());
	GIVES_NULL(sdi_input, sdi_input_open, &INPUT(.streams = 256));
	GIVES_NULL(sdi_frame, sdi_frame_new, &none, 1);
	GIVES_NULL(sdi_encoder, sdi_encoder_new, &(struct sdi_encoder_config){ 0 });
	GIVES_NULL(sdi_decoder, sdi_decoder_new, &(struct sdi_decoder_config){ 0 });
	GIVES_NULL(sdi_checker, sdi_checker_new, &(struct sdi_checker_config){ 0 });
	GIVES_NULL(sdi_file_reader, sdi_file_reader_new, empty);
	GIVES_NULL(sdi_file_writer, sdi_file_writer_new, empty);
	sdi_card_close(card);
	fclose(empty);
}

TEST_HARNESS_MAIN
