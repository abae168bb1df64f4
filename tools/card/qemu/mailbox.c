// SPDX-License-Identifier: MIT
/* How a guest reaches the controls, and the controls that only a bus can have. */
#include "device.h"

#include "card/model/mailbox.h"

#define MAX_TIMES 1000000
#define MAX_MS 60000
/* Any faster, and the timer would keep QEMU's big lock from the guest. */
#define MAX_FLAP_HZ 20000
/* How long a control waits for the driver to follow up the interrupts that it caused. */
#define ANSWER_NS (2 * NANOSECONDS_PER_SECOND)

static uint64_t read_time(struct card_line *line)
{
	return card_line_number(line, "milliseconds", 0, MAX_MS) * SCALE_MS;
}

static uint64_t read_wait(struct card_line *line)
{
	return card_line_accept(line, "forever") ? FOREVER : read_time(line);
}

static uint64_t read_times(struct card_line *line)
{
	if (card_line_accept(line, "all"))
		return FOREVER;
	return card_line_has_more(line) ? card_line_number(line, "a count", 0, MAX_TIMES) : 1;
}

static void read_irq(struct card_line *line, struct bus_faults *faults)
{
	enum {
		LOSE,
		DELAY,
		SPURIOUS
	};

	switch (card_line_choice(line, "lose|delay|spurious")) {
	case LOSE:
		faults->lose = read_times(line);
		break;
	case DELAY:
		faults->delay_ns = read_time(line);
		break;
	default:
		faults->spurious = card_line_number(line, "a count", 0, MAX_MS);
		break;
	}
}

static void read_flap(const struct card *card, struct card_line *line, struct bus_faults *faults)
{
	faults->flap_streams = 0;
	if (card_line_accept(line, "off"))
		return;
	faults->flap_streams = card_line_streams(line, card->config.streams);
	faults->flap_ns =
		NANOSECONDS_PER_SECOND / card_line_number(line, "changes a second", 1, MAX_FLAP_HZ);
}

static void set_faults(struct sdi_device *device, const struct bus_faults *faults)
{
	if (faults->wedged && !device->faults.wedged)
		registers_reset(device);
	/* The timer also gives the lock back when the fault ends. */
	if (faults->flap_streams || device->faults.flap_streams)
		timer_mod(device->flap_timer, (int64_t)device_now());
	device->faults = *faults;
	if (faults->spurious)
		interrupt_send_late(device);
	fault_land_completions(device);
}

static void do_pcie(struct sdi_device *device, struct card_line *line)
{
	unsigned int generation = card_line_number(line, "a generation", 1, LINK_GENERATION);
	unsigned int lanes = 1U << card_line_choice(line, "x1|x2|x4");

	if (card_line_end(line))
		device_train_link(device, generation, lanes);
}

bool bus_control(struct card *card, struct card_line *line)
{
	struct sdi_device *device = device_of(card);
	struct bus_faults faults = device->faults;
	bool end_stops = false;

	if (card_line_accept(line, "irq")) {
		read_irq(line, &faults);
	} else if (card_line_accept(line, "corrupt")) {
		unsigned int which = card_line_choice(
			line, "retired|entry|result|lines|flags|sequence|taken|current");

		faults.corrupt[which] = read_times(line);
	} else if (card_line_accept(line, "all-ones")) {
		faults.all_ones = card_line_choice(line, "off|on|config");
	} else if (card_line_accept(line, "slow-stop")) {
		end_stops = card_line_accept(line, "end");
		faults.stop_ns = end_stops ? 0 : read_wait(line);
	} else if (card_line_accept(line, "late-completion")) {
		faults.completion_ns = read_wait(line);
	} else if (card_line_accept(line, "flap")) {
		read_flap(card, line, &faults);
	} else if (card_line_accept(line, "later-minor")) {
		faults.later_minor = card_line_choice(line, "off|on");
	} else if (card_line_accept(line, "absent-enables")) {
		faults.omit_enables = card_line_choice(line, "kept|zero");
	} else if (card_line_accept(line, "wedge")) {
		faults.wedged = true;
	} else if (card_line_accept(line, "pcie")) {
		do_pcie(device, line);
	} else if (card_line_accept(line, "defaults")) {
		device_train_link(device, LINK_GENERATION, LINK_LANES);
		faults = (struct bus_faults){ 0 };
	} else {
		return false;
	}

	if (!card_line_end(line))
		return true;
	set_faults(device, &faults);
	if (end_stops)
		groups_hurry_stops(device);
	return true;
}

bool device_control(struct sdi_device *device, const char *command)
{
	g_autofree char *copy = g_strndup(command, CARD_TEXT_BYTES);

	defect_land_write(device);
	card_catch_up(&device->card, device_now());
	device->refused = !card_control(&device->card, copy, device->text, device_now());
	device->may_wait = !device->text[0];
	device->answer_by = 0;
	device_kick(device);
	return !device->refused;
}

/* A step has ended, for a test, only once the driver has seen what it completed. */
static bool is_busy(struct sdi_device *device)
{
	if (!device->may_wait)
		return false;
	if (card_stepping(&device->card) || device->faults.spurious)
		return true;
	if (device->faults.flap_streams)
		device->unanswered &= SDI_HW_IRQ_GROUPS;
	if (!device->unanswered || device->card.clock.mode != CARD_CLOCK_MANUAL)
		return false;

	if (!device->answer_by)
		device->answer_by = device_now() + ANSWER_NS;
	if (device_now() >= device->answer_by || device->faults.all_ones)
		device->unanswered = 0;
	return device->unanswered;
}

static uint64_t read_mailbox(void *opaque, hwaddr offset, unsigned int size)
{
	struct sdi_device *device = opaque;

	if (offset < CARD_TEXT_BYTES)
		return (uint32_t)ldl_le_p(device->text + offset);
	if (offset == CARD_MAILBOX_ID)
		return CARD_MAILBOX_MAGIC;
	if (offset != CARD_MAILBOX_STATUS)
		return 0;
	if (device->refused)
		return CARD_MAILBOX_REFUSED;
	return is_busy(device) ? CARD_MAILBOX_BUSY : CARD_MAILBOX_DONE;
}

static void write_mailbox(void *opaque, hwaddr offset, uint64_t value, unsigned int size)
{
	struct sdi_device *device = opaque;

	if (offset < CARD_TEXT_BYTES)
		stl_le_p(device->text + offset, value);
	else if (offset == CARD_MAILBOX_STATUS)
		device_control(device, device->text);
}

const MemoryRegionOps mailbox_ops = {
	.read = read_mailbox,
	.write = write_mailbox,
	.endianness = DEVICE_LITTLE_ENDIAN,
	.valid = { .min_access_size = 4, .max_access_size = 4 },
};
