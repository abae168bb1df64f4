// SPDX-License-Identifier: MIT
/* SCTE 104 messages in packets (ST 2010), and their splice request. */
#include <string.h>

#include "anc/bytes.h"
#include "anc/packet.h"
#include "base/error.h"

/* The byte before each packet's part of a message. */
#define PART_VERSION 0x08
#define PART_CONTINUED 0x04 /* another part comes */
#define PART_FOLLOWING 0x02 /* another came before */
#define PART_DUPLICATE 0x01
#define PART_BYTES (SDI_PACKET_MAX_WORDS - 1)

/* Every message starts with an operation, or this in its place, and then its size. */
#define MULTIPLE_OPERATIONS 0xffff
#define MESSAGE_START_BYTES 4

/* Offsets in a message of multiple operations. */
#define AT_AS_INDEX 5
#define AT_NUMBER 6
#define AT_DPI_PID 7
#define AT_TIME_TYPE 10

#define OPERATION_HEADER_BYTES 4
#define SPLICE_REQUEST 0x0101
#define SPLICE_BYTES 14

#define MAX_TIME_BYTES 6

/* The size of the timestamp after its type, by enum sdi_splice_time. */
static const uint8_t time_bytes[] = { 0, MAX_TIME_BYTES, 4, 2 };

int sdi_scte104_to_packets(const uint8_t *message, size_t size, struct sdi_packet *packets,
			   size_t room)
{
	size_t count = (size + PART_BYTES - 1) / PART_BYTES;

	if (size < MESSAGE_START_BYTES || size > SDI_SCTE104_MAX_BYTES)
		return sdi_fail(-EINVAL, "an SCTE 104 message has %d to %d bytes, not %zu",
				MESSAGE_START_BYTES, SDI_SCTE104_MAX_BYTES, size);
	if (sdi_get_be16(message + 2) != size)
		return sdi_fail(-EINVAL,
				"the SCTE 104 message has %zu bytes and says that it has %u", size,
				sdi_get_be16(message + 2));
	if (count > room)
		return sdi_fail(-ENOSPC,
				"the SCTE 104 message takes %zu packets, and there is room for %zu",
				count, room);
	for (size_t i = 0; i < count; i++) {
		size_t part = i + 1 < count ? PART_BYTES : size - i * PART_BYTES;
		uint8_t bytes[SDI_PACKET_MAX_WORDS];

		bytes[0] = PART_VERSION | (i + 1 < count ? PART_CONTINUED : 0) |
			   (i ? PART_FOLLOWING : 0);
		memcpy(bytes + 1, message + i * PART_BYTES, part);
		sdi_packet_make(&packets[i], SDI_KIND_SCTE104, bytes, part + 1);
	}
	return (int)count;
}

/* Add a packet's part to the @size bytes so far. Returns the new size; @last tells if that is all. */
static int join(const struct sdi_packet *packet, uint8_t *message, int size, bool *last)
{
	uint8_t bytes[SDI_PACKET_MAX_WORDS];
	int count = sdi_packet_bytes(packet, bytes);

	if (count < 0)
		return count;
	if (count < 2)
		return sdi_fail(-EBADMSG, "an SCTE 104 packet is empty");
	if (!(bytes[0] & PART_FOLLOWING) != !size)
		return sdi_fail(-EBADMSG, "an SCTE 104 message lacks its %s packet",
				size ? "last" : "first");
	if (size + count - 1 > SDI_SCTE104_MAX_BYTES)
		return sdi_fail(-EBADMSG, "an SCTE 104 message is longer than %d bytes",
				SDI_SCTE104_MAX_BYTES);
	memcpy(message + size, bytes + 1, count - 1);
	*last = !(bytes[0] & PART_CONTINUED);
	return size + count - 1;
}

/* The size that a message says it has, if that much of it is there. Senders may pad. */
static int stated_size(const uint8_t *message, size_t size)
{
	if (size < MESSAGE_START_BYTES || sdi_get_be16(message + 2) < MESSAGE_START_BYTES ||
	    sdi_get_be16(message + 2) > size)
		return sdi_fail(
			-EBADMSG,
			"an SCTE 104 message of %zu bytes does not have the size that it states",
			size);
	return sdi_get_be16(message + 2);
}

int sdi_scte104_from_packets(const struct sdi_packet *packets, size_t count,
			     uint8_t message[SDI_SCTE104_MAX_BYTES], size_t *used)
{
	bool last = false;
	int size = 0;
	size_t i;

	for (i = 0; i < count && !last && size >= 0; i++)
		if (sdi_packet_kind(&packets[i]) == SDI_KIND_SCTE104)
			size = join(&packets[i], message, size, &last);
	if (used)
		*used = i;
	if (size < 0)
		return size;
	if (!size)
		return sdi_fail(-ENOMSG, "no packet holds SCTE 104");
	if (!last)
		return sdi_fail(-EBADMSG, "an SCTE 104 message lacks its last packet");
	return stated_size(message, size);
}

bool sdi_scte104_is_duplicate(const struct sdi_packet *packet)
{
	return sdi_packet_kind(packet) == SDI_KIND_SCTE104 && packet->count &&
	       (packet->words[0] & PART_DUPLICATE);
}

void sdi_scte104_mark_duplicate(struct sdi_packet *packets, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (sdi_packet_kind(&packets[i]) == SDI_KIND_SCTE104)
			packets[i].words[0] = sdi_word8(packets[i].words[0] | PART_DUPLICATE);
}

static void put_time(const struct sdi_splice *splice, uint8_t *at)
{
	*at++ = splice->time_type;
	if (splice->time_type == SDI_SPLICE_TIME_UTC) {
		sdi_put_be32(at, splice->utc_seconds);
		sdi_put_be16(at + 4, splice->utc_microseconds);
	} else if (splice->time_type == SDI_SPLICE_TIME_VITC) {
		memcpy(at, splice->vitc, sizeof(splice->vitc));
	} else if (splice->time_type == SDI_SPLICE_TIME_GPI) {
		at[0] = splice->gpi_number;
		at[1] = splice->gpi_edge;
	}
}

static void get_time(const uint8_t *at, struct sdi_splice *splice)
{
	splice->time_type = *at++;
	if (splice->time_type == SDI_SPLICE_TIME_UTC) {
		splice->utc_seconds = sdi_get_be32(at);
		splice->utc_microseconds = sdi_get_be16(at + 4);
	} else if (splice->time_type == SDI_SPLICE_TIME_VITC) {
		memcpy(splice->vitc, at, sizeof(splice->vitc));
	} else if (splice->time_type == SDI_SPLICE_TIME_GPI) {
		splice->gpi_number = at[0];
		splice->gpi_edge = at[1];
	}
}

static int check_splice(const struct sdi_splice *splice)
{
	if (splice->type < SDI_SPLICE_START || splice->type > SDI_SPLICE_CANCEL)
		return sdi_fail(-EINVAL, "a splice request's type is 1 to 5, not %u", splice->type);
	if (splice->time_type >= ARRAY_SIZE(time_bytes))
		return sdi_fail(-EINVAL, "a splice request's time type is 0 to 3, not %u",
				splice->time_type);
	/* A time that is not sent would turn a deferred cue into an immediate one. */
	if (!splice->time_type && (splice->utc_seconds || splice->utc_microseconds ||
				   sdi_get_be32(splice->vitc) || splice->gpi_number))
		return sdi_fail(-EINVAL, "a splice request has a time, so set its time_type");
	return sdi_check_zero(splice->unused, sizeof(splice->unused), "splice request");
}

int sdi_splice_to_packet(const struct sdi_splice *splice, struct sdi_packet *packet)
{
	uint8_t message[AT_TIME_TYPE + 2 + MAX_TIME_BYTES + OPERATION_HEADER_BYTES +
			SPLICE_BYTES] = { 0 };
	int err = check_splice(splice);
	uint8_t *operation, *data;
	size_t size;

	if (err)
		return err;
	operation = message + AT_TIME_TYPE + 2 + time_bytes[splice->time_type];
	data = operation + OPERATION_HEADER_BYTES;
	size = data + SPLICE_BYTES - message;
	sdi_put_be16(message, MULTIPLE_OPERATIONS);
	sdi_put_be16(message + 2, size);
	message[AT_AS_INDEX] = splice->as_index;
	message[AT_NUMBER] = splice->message_number;
	sdi_put_be16(message + AT_DPI_PID, splice->dpi_pid_index);
	put_time(splice, message + AT_TIME_TYPE);
	operation[-1] = 1; /* the count of operations */
	sdi_put_be16(operation, SPLICE_REQUEST);
	sdi_put_be16(operation + 2, SPLICE_BYTES);
	data[0] = splice->type;
	sdi_put_be32(data + 1, splice->event_id);
	sdi_put_be16(data + 5, splice->program_id);
	sdi_put_be16(data + 7, splice->pre_roll_ms);
	sdi_put_be16(data + 9, splice->duration_tenths);
	data[11] = splice->avail;
	data[12] = splice->avails_expected;
	data[13] = splice->auto_return;
	err = sdi_scte104_to_packets(message, size, packet, 1);
	if (err < 0)
		return err;
	if (splice->duplicate)
		sdi_scte104_mark_duplicate(packet, 1);
	return 0;
}

/* Where the data of a message's first splice request is. */
static int find_splice(const uint8_t *message, int size)
{
	int at = AT_TIME_TYPE;
	int operations;

	if (size <= at || message[at] >= ARRAY_SIZE(time_bytes) ||
	    size <= at + 1 + time_bytes[message[at]])
		return sdi_fail(-EBADMSG, "the SCTE 104 message has a malformed header");
	at += 1 + time_bytes[message[at]];
	for (operations = message[at++]; operations; operations--) {
		int data = at + OPERATION_HEADER_BYTES;
		int length = data <= size ? sdi_get_be16(message + at + 2) : 0;

		if (data + length > size)
			return sdi_fail(-EBADMSG,
					"an operation of the SCTE 104 message is cut off");
		if (sdi_get_be16(message + at) == SPLICE_REQUEST)
			return length >= SPLICE_BYTES ?
				       data :
				       sdi_fail(-EBADMSG, "the splice request is too short");
		at = data + length;
	}
	return sdi_fail(-ENOMSG, "the SCTE 104 message has no splice request");
}

int sdi_splice_from_message(const uint8_t *message, size_t size, struct sdi_splice *splice)
{
	int at = stated_size(message, size);
	const uint8_t *data;

	if (at < 0)
		return at;
	if (sdi_get_be16(message) != MULTIPLE_OPERATIONS)
		return sdi_fail(
			-ENOMSG,
			"the SCTE 104 message is the single operation %04Xh, not a splice request",
			sdi_get_be16(message));
	at = find_splice(message, at);
	if (at < 0)
		return at;
	data = message + at;
	*splice = (struct sdi_splice){
		.as_index = message[AT_AS_INDEX],
		.message_number = message[AT_NUMBER],
		.dpi_pid_index = sdi_get_be16(message + AT_DPI_PID),
		.type = data[0],
		.event_id = sdi_get_be32(data + 1),
		.program_id = sdi_get_be16(data + 5),
		.pre_roll_ms = sdi_get_be16(data + 7),
		.duration_tenths = sdi_get_be16(data + 9),
		.avail = data[11],
		.avails_expected = data[12],
		.auto_return = data[13],
	};
	get_time(message + AT_TIME_TYPE, splice);
	return 0;
}

int sdi_splice_from_packets(const struct sdi_packet *packets, size_t count,
			    struct sdi_splice *splice, size_t *used)
{
	uint8_t message[SDI_SCTE104_MAX_BYTES];
	size_t end;
	int size = sdi_scte104_from_packets(packets, count, message, &end);
	int err = size < 0 ? size : sdi_splice_from_message(message, size, splice);

	if (used)
		*used = end;
	if (!err)
		splice->duplicate = sdi_scte104_is_duplicate(&packets[end - 1]);
	return err;
}
