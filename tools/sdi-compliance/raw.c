// SPDX-License-Identifier: MIT
/* The calls on the driver's debugfs file that lends a card to the checks. */
#include <fcntl.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "raw.h"

/* An interrupt has no limit in the specification. This is the one of the driver's self test. */
#define INTERRUPT_MS 1000

static int raw_fd = -1;
static struct sdi_raw_info info;

static void close_raw(void *fd)
{
	close(*(int *)fd);
	raw_fd = -1;
}

bool raw_is_open(void)
{
	return raw_fd >= 0;
}

static void raw_call(unsigned long request, void *arg)
{
	if (cli_stopping())
		skip("interrupted");
	require(!ioctl(raw_fd, request, arg), "the driver's raw access failed: %s",
		strerror(errno));
}

void raw_open(void)
{
	char path[128];

	if (!rig.kernel_name[0])
		skip("only a PCIe card has registers and scatter lists");
	snprintf(path, sizeof(path), "/sys/kernel/debug/smpte_sdi/%s/raw", rig.kernel_name);
	raw_fd = open(path, O_RDWR | O_CLOEXEC);
	if (raw_fd < 0) {
		rig.raw_refused = true;
		skip("cannot open %s: %s", path, strerror(errno));
	}
	rig_keep(close_raw, &raw_fd);
	raw_call(SDI_RAW_IOC_INFO, &info);
}

const struct sdi_raw_info *raw_info(void)
{
	return &info;
}

void raw_access(struct sdi_raw_access *access)
{
	raw_call(SDI_RAW_IOC_ACCESS, access);
}

uint32_t raw_read(uint32_t reg)
{
	struct sdi_raw_access access = { .flags = SDI_RAW_READ, .read_register = reg };

	raw_access(&access);
	return access.read_value;
}

uint64_t raw_read64(uint32_t reg)
{
	uint64_t low = raw_read(reg);

	return low | (uint64_t)raw_read(reg + 4) << 32;
}

void raw_write(uint32_t reg, uint32_t value)
{
	struct sdi_raw_access access = {
		.flags = SDI_RAW_WRITE,
		.write_register = reg,
		.write_value = value,
	};

	raw_access(&access);
}

void raw_write64(uint32_t reg, uint64_t value)
{
	raw_write(reg, value);
	raw_write(reg + 4, value >> 32);
}

uint32_t raw_write_read(uint32_t write_reg, uint32_t value, uint32_t read_reg)
{
	struct sdi_raw_access access = {
		.flags = SDI_RAW_WRITE | SDI_RAW_READ,
		.write_register = write_reg,
		.write_value = value,
		.read_register = read_reg,
	};

	raw_access(&access);
	return access.read_value;
}

void raw_require_in_order(uint32_t write_reg, uint32_t value, uint32_t read_reg, const char *what)
{
	uint32_t at_once = raw_write_read(write_reg, value, read_reg);
	uint32_t later;

	/* A write that is on its way has as long as this read may take. */
	raw_read(SDI_REG_MAGIC);
	later = raw_read(read_reg);
	if (at_once != later)
		fail_citing(SECTION(2), "%s read %#x directly after the write, and then %#x", what,
			    at_once, later);
}

bool raw_await(uint32_t reg, uint32_t mask, uint32_t value, unsigned int ms)
{
	struct deadline deadline = rig_deadline(ms);

	for (;;) {
		/* Asked first, so that a host which is held up does not blame the card. */
		bool last = rig_expired(&deadline);

		if ((raw_read(reg) & mask) == value)
			return true;
		if (last)
			return false;
		rig_pause();
	}
}

void raw_listen(uint32_t sources)
{
	struct sdi_raw_access forget = { .flags = SDI_RAW_FORGET };

	raw_write(SDI_REG_IRQ_ENABLE, 0);
	raw_write_read(SDI_REG_IRQ_STATUS, SDI_HW_IRQ_ALL, SDI_REG_IRQ_STATUS);
	raw_access(&forget);
	raw_write(SDI_REG_IRQ_ENABLE, sources);
}

uint32_t raw_messages(unsigned int ms)
{
	struct deadline deadline = rig_deadline(ms);

	for (;;) {
		struct sdi_raw_access access = { 0 };
		bool last = rig_expired(&deadline);

		raw_access(&access);
		if (access.heard || last)
			return access.heard;
		rig_pause();
	}
}

void raw_require_interrupt(uint32_t source, unsigned int vector, const char *cites,
			   const char *cause)
{
	uint32_t heard;

	if (!raw_await(SDI_REG_IRQ_STATUS, source, source, INTERRUPT_MS))
		fail_citing(cites, "%s did not set bit %d of IRQ_STATUS", cause,
			    __builtin_ctz(source));
	heard = raw_messages(INTERRUPT_MS);
	if (!heard)
		fail_citing(SECTION(11), "%s set its status bit, but sent no message", cause);
	if (heard != 1U << vector)
		fail_citing(SECTION(11), "%s sent messages on the vectors in mask %#x, not on %u",
			    cause, heard, vector);
}

uint64_t raw_bus_address(uint32_t at)
{
	return info.address[at / SDI_RAW_WINDOW_BYTES] + at % SDI_RAW_WINDOW_BYTES;
}

void raw_load(uint32_t at, void *bytes, size_t size)
{
	require(pread(raw_fd, bytes, size, at) == (ssize_t)size,
		"the driver's window cannot be read: %s", strerror(errno));
}

void raw_store(uint32_t at, const void *bytes, size_t size)
{
	require(pwrite(raw_fd, bytes, size, at) == (ssize_t)size,
		"the driver's window cannot be written: %s", strerror(errno));
}
