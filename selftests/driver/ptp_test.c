// SPDX-License-Identifier: GPL-2.0-only
/* The card's clock as a PTP hardware clock, through the system calls and through linuxptp. */
#include <linux/ptp_clock.h>
#include <math.h>
#include <sys/timex.h>
#include <time.h>

#include "kselftest_harness.h"

#include "rig.h"

#define NS 1000000000LL
#define TODAY 1800000000LL /* seconds */
#define PPM 65536L

/* clang-format off */
FIXTURE(phc) {
	struct rig rig;
	char path[32];
	int fd;
	clockid_t id;
};

/* clang-format on */
FIXTURE_SETUP(phc)
{
	if (!rig_in_guest(&self->rig))
		SKIP(return, RIG_NEEDS_GUEST);
	rig_begin(&self->rig, "manual");
	if (access("/sys/class/ptp", F_OK)) {
		ASSERT_EQ(-1, rig_board(&self->rig).ptp_index);
		SKIP(return, "this kernel has no PTP");
	}
	snprintf(self->path, sizeof(self->path), "/dev/ptp%d", rig_board(&self->rig).ptp_index);
	self->fd = open(self->path, O_RDWR | O_CLOEXEC);
	ASSERT_LE(0, self->fd);
	self->id = (clockid_t)(~(unsigned int)self->fd << 3 | 3);
}

/* Binding again clears the rate, and starts the time from zero. */
FIXTURE_TEARDOWN_PARENT(phc)
{
	if (!self->rig.address[0])
		return;
	if (self->path[0]) {
		write_text(self->rig.address, DRIVER_DIR "/unbind");
		control(&self->rig, "clock manual");
		control(&self->rig, "board reset-clock restart");
		must_be(write_text(self->rig.address, DRIVER_DIR "/bind"), 0);
		/* The model starts at this time, where all rasters are in phase. */
		control(&self->rig, "jump 1001s");
	}
	rig_end(&self->rig);
}

static int64_t get_ns(clockid_t id)
{
	struct timespec now;

	return clock_gettime(id, &now) ? -errno : now.tv_sec * NS + now.tv_nsec;
}

static int set_seconds(clockid_t id, time_t seconds)
{
	return clock_settime(id, &(struct timespec){ .tv_sec = seconds }) ? -errno : 0;
}

static int step(clockid_t id, time_t seconds, long ns)
{
	struct timex change = { .modes = ADJ_SETOFFSET | ADJ_NANO, .time = { seconds, ns } };

	return clock_adjtime(id, &change) < 0 ? -errno : 0;
}

static int set_rate(clockid_t id, long rate)
{
	struct timex change = { .modes = ADJ_FREQUENCY, .freq = rate };

	return clock_adjtime(id, &change) < 0 ? -errno : 0;
}

static void set_reference(const struct rig *rig, unsigned int reference)
{
	struct sdi_settings settings = { .mask = SDI_SET_REFERENCE, .reference = reference };

	must_be(call(rig->fd, SDI_IOC_SET_SETTINGS, &settings), 0);
}

/* The card's time and the host's, and how far the host's may be off. */
struct reading {
	int64_t card, host, error;
};

static int64_t ns_of(const struct ptp_clock_time *time)
{
	return time->sec * NS + time->nsec;
}

static struct reading best_reading(int fd)
{
	struct ptp_sys_offset_extended samples = { .n_samples = PTP_MAX_SAMPLES };
	struct reading best = { .error = INT64_MAX };

	must_be(call(fd, PTP_SYS_OFFSET_EXTENDED, &samples), 0);
	for (unsigned int i = 0; i < samples.n_samples; i++) {
		int64_t before = ns_of(&samples.ts[i][0]), after = ns_of(&samples.ts[i][2]);
		int64_t error = (after - before) / 2;

		must(before > 0 && after >= before);
		if (error < best.error)
			best = (struct reading){ ns_of(&samples.ts[i][1]), before + error, error };
	}
	return best;
}

/* The card's rate against the host's, to within 10 ppm. A slow machine only measures for longer. */
static double measure_ppm(int fd)
{
	struct reading first = best_reading(fd), last;

	do {
		usleep(50000);
		last = best_reading(fd);
	} while (last.host - first.host < (first.error + last.error + 100) * 100000);
	return ((double)(last.card - first.card) / (double)(last.host - first.host) - 1) * 1e6;
}

TEST_F(phc, phc_ctl_reads_the_clock_and_changes_its_rate)
{
	char *get[] = { "sh", "-c", "phc_ctl -q $0 get | grep -F ' 1800000000.000000000 '",
			self->path, NULL };
	double slow;

	run_command((char *[]){ "phc_ctl", "-Q", "-q", self->path, "--", "set", "1800000000",
				"freq", "-90000", NULL });
	run_command(get);
	control(&self->rig, "clock real");
	slow = measure_ppm(self->fd);
	run_command((char *[]){ "phc_ctl", "-Q", "-q", self->path, "freq", "90000", NULL });
	EXPECT_GT(21, (int)fabs(measure_ppm(self->fd) - slow - 180));

	/* The rate outlives a reset. A reference suspends it. */
	ASSERT_EQ(0, write_text("1", "/sys/bus/pci/devices/%s/reset", self->rig.address));
	EXPECT_GT(21, (int)fabs(measure_ppm(self->fd) - slow - 180));
	set_reference(&self->rig, SDI_REFERENCE_EXTERNAL);
	EXPECT_GT(21, (int)fabs(measure_ppm(self->fd) - slow - 90));
}

TEST_F(phc, a_step_is_exact_and_starts_an_epoch_but_a_new_rate_does_not)
{
	struct sdi_clock before = rig_clock(&self->rig), after;

	EXPECT_EQ(0, set_rate(self->id, -100 * PPM));
	EXPECT_EQ(-ERANGE, set_rate(self->id, 101 * PPM));
	EXPECT_EQ(0, step(self->id, 0, 18));
	EXPECT_EQ(before.epoch, rig_clock(&self->rig).epoch);

	rig_has_event(&self->rig, SDI_EVENT_CLOCK);
	ASSERT_EQ(0, set_seconds(self->id, TODAY));
	EXPECT_TRUE(rig_has_event(&self->rig, SDI_EVENT_CLOCK));
	EXPECT_EQ(TODAY * NS, get_ns(self->id));
	before = rig_clock(&self->rig);
	EXPECT_EQ(TODAY * SDI_TICKS_PER_SECOND, before.ticks - before.origin_ticks);

	ASSERT_EQ(0, step(self->id, -3, 1000));
	EXPECT_EQ((TODAY - 3) * NS + 1000, get_ns(self->id));
	after = rig_clock(&self->rig);
	EXPECT_EQ(before.ticks, after.ticks);
	EXPECT_EQ(before.epoch + 1, after.epoch);
	EXPECT_EQ(-EINVAL, step(self->id, -TODAY, 0));
	ASSERT_EQ(0, set_seconds(self->id, 0));
	EXPECT_EQ(0, get_ns(self->id));
	control(&self->rig, "clock auto");
	rig_check_works(&self->rig, 1);
}

TEST_F(phc, a_running_port_follows_a_step_to_the_frames_of_the_ptp_epoch)
{
	struct sdi_queue scheduled = { .index = 1, .flags = SDI_QUEUE_AT_FRAME };
	struct sdi_completion done;
	struct sdi_clock clock;
	struct port port;

	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 2);
	port_queue(&port, 0);
	port_start(&port);
	control(&self->rig, "step 2");
	done = port_dequeue(&port);
	scheduled.frame = done.frame + 100;
	scheduled.epoch = done.epoch;
	ASSERT_EQ(0, call(port.fd, SDI_IOC_QUEUE, &scheduled));
	port_queue(&port, 0);

	ASSERT_EQ(0, set_seconds(self->id, TODAY));
	control(&self->rig, "step 4");
	EXPECT_EQ(SDI_FRAME_CANCELLED, port_dequeue(&port).status);
	done = port_dequeue(&port);
	clock = rig_clock(&self->rig);
	EXPECT_TRUE(port_whole(&port, &done));
	EXPECT_EQ(clock.epoch, done.epoch);
	/* A card that decides early has begun the first frames of the new time already. */
	EXPECT_GE(2, done.frame - TODAY * 60);
	EXPECT_EQ(done.frame * small_raster.frame_ticks, done.ticks - clock.origin_ticks);
	EXPECT_GE(4, done.sequence);
}

TEST_F(phc, a_reference_has_the_clock_to_itself)
{
	set_reference(&self->rig, SDI_REFERENCE_EXTERNAL);
	EXPECT_LT(0, get_ns(self->id));
	EXPECT_EQ(-EBUSY, set_seconds(self->id, TODAY));
	EXPECT_EQ(-EBUSY, step(self->id, 1, 0));
	EXPECT_EQ(-EBUSY, set_rate(self->id, PPM));
	set_reference(&self->rig, SDI_REFERENCE_INTERNAL);
	EXPECT_EQ(0, set_rate(self->id, PPM));
}

TEST_F(phc, the_time_outlives_a_reset)
{
	int64_t start;

	ASSERT_EQ(0, set_seconds(self->id, TODAY));
	ASSERT_EQ(0, write_text("1", "/sys/bus/pci/devices/%s/reset", self->rig.address));
	EXPECT_EQ(TODAY * NS, get_ns(self->id));

	/* Now the card forgets, and the driver adds the time that the reset took. */
	control(&self->rig, "board reset-clock restart");
	start = get_ns(CLOCK_BOOTTIME);
	ASSERT_EQ(0, write_text("1", "/sys/bus/pci/devices/%s/reset", self->rig.address));
	EXPECT_LT(TODAY * NS, get_ns(self->id));
	EXPECT_GE(get_ns(CLOCK_BOOTTIME) - start, get_ns(self->id) - TODAY * NS);
}

static void *use_until_gone(void *id)
{
	long err;

	do
		err = set_rate(*(clockid_t *)id, PPM) ?: get_ns(*(clockid_t *)id);
	while (err >= 0);
	return (void *)err;
}

TEST_F(phc, unbinding_ends_a_clock_that_is_in_use)
{
	pthread_t user;

	ASSERT_EQ(0, pthread_create(&user, NULL, use_until_gone, &self->id));
	ASSERT_EQ(0, write_text(self->rig.address, DRIVER_DIR "/unbind"));
	EXPECT_EQ(-ENODEV, (long)join(user));
	/* The card's own memory goes with its last file, before the clock's. */
	close(self->rig.fd);
	EXPECT_EQ(-ENODEV, call(self->fd, PTP_CLOCK_GETCAPS, &(struct ptp_clock_caps){ 0 }));
	EXPECT_EQ(-1, access(self->path, F_OK));
	EXPECT_EQ(0, close(self->fd));
}

TEST_F(phc, removal_ends_a_clock_that_is_in_use)
{
	pthread_t user;

	ASSERT_EQ(0, pthread_create(&user, NULL, use_until_gone, &self->id));
	ASSERT_EQ(0, write_text("1", "/sys/bus/pci/devices/%s/remove", self->rig.address));
	EXPECT_EQ(-ENODEV, (long)join(user));
	ASSERT_EQ(0, write_text("1", "/sys/bus/pci/rescan"));
	self->rig.fd = rig_open(&self->rig, O_RDWR);
	EXPECT_LE(0, rig_board(&self->rig).ptp_index);
	EXPECT_EQ(-ENODEV, get_ns(self->id));
}

TEST_HARNESS_MAIN
