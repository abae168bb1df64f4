// SPDX-License-Identifier: MIT
/*
 * Capture 10 frames of input 1 with the driver's ioctls and no library, and read the first EAV
 * of each. It needs the driver's node, as in: ./ioctls /dev/smpte-sdi0
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include <sdi/smpte_sdi.h>

#define BUFFERS 4

static void call(int fd, unsigned long request, void *arg, const char *what)
{
	if (ioctl(fd, request, arg))
		err(1, "cannot %s", what);
}

/* Words are 10 bits, packed low bit first, after the line's padding. */
static unsigned int word(const unsigned char *line, const struct sdi_geometry *geometry, int index)
{
	unsigned int bit = geometry->padding_bits + 10 * index;

	return (line[bit / 8] | line[bit / 8 + 1] << 8) >> bit % 8 & 0x3ff;
}

int main(int argc, char **argv)
{
	const char *path = argc > 1 ? argv[1] : "/dev/smpte-sdi0";
	struct sdi_stream_status input = { .direction = SDI_RECEIVE, .stream = 0 };
	struct sdi_claim claim = { .direction = SDI_RECEIVE, .streams = 1 << 0 };
	const unsigned char *memory[SDI_MAX_BUFFERS] = { 0 };
	int card = open(path, O_RDWR);

	if (card < 0)
		err(1, "cannot open %s", path);
	call(card, SDI_IOC_STREAM_STATUS, &input, "read the input's status");
	if (!(input.flags & SDI_STREAM_LOCKED))
		errx(1, "input 1 has no signal");
	claim.raster = input.raster;
	call(card, SDI_IOC_CLAIM, &claim, "claim input 1");

	for (int i = 0; i < BUFFERS; i++) {
		struct sdi_buffer buffer = { 0 };

		call(claim.fd, SDI_IOC_ADD_BUFFER, &buffer, "add a buffer");
		memory[buffer.index] = mmap(NULL, claim.geometry.size, PROT_READ, MAP_SHARED,
					    claim.fd, (off_t)buffer.mmap_offset);
		if (memory[buffer.index] == MAP_FAILED)
			err(1, "cannot map a buffer");
		call(claim.fd, SDI_IOC_QUEUE, &(struct sdi_queue){ .index = buffer.index },
		     "queue");
	}
	call(claim.fd, SDI_IOC_START, &(struct sdi_start){ 0 }, "start");

	for (int i = 0; i < 10; i++) {
		struct sdi_completion done;

		call(claim.fd, SDI_IOC_DEQUEUE, &done, "dequeue");
		printf("frame %llu: %u lines", (unsigned long long)done.sequence,
		       done.plane[0].lines);
		/* Even words are the C channel's, odd ones the Y channel's. */
		for (int w = 1; done.plane[0].lines && w < 8; w += 2)
			printf(" %03x", word(memory[done.index] + claim.geometry.offset[0],
					     &claim.geometry, w));
		putchar('\n');
		call(claim.fd, SDI_IOC_QUEUE, &(struct sdi_queue){ .index = done.index }, "queue");
	}
	return 0; /* Closing the port, as exiting does, stops it and frees the stream. */
}
