// SPDX-License-Identifier: MIT
/* The contract of the calls on the card's node, and the rules that every call shares. */
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "rig.h"

#define EVENTS_KEPT 64
#define TOP_BIT (1U << 31)

union argument {
	uint8_t bytes[256];
	uint64_t aligned;
	struct sdi_claim claim;
};

/* A field of a call's structure. */
struct field {
	unsigned long request;
	const char *name;
	size_t offset, size;
};

#define FIELD(request, type, member)                                               \
	{                                                                          \
		request, #request " with " #member, offsetof(struct type, member), \
			sizeof(((struct type *)NULL)->member)                      \
	}

static const struct field must_be_zero[] = {
	FIELD(SDI_IOC_STREAM_STATUS, sdi_stream_status, padding),
	FIELD(SDI_IOC_STREAM_STATUS, sdi_stream_status, reserved),
	FIELD(SDI_IOC_SET_SETTINGS, sdi_settings, reserved),
	FIELD(SDI_IOC_SELF_TEST, sdi_self_test, reserved),
	FIELD(SDI_IOC_CLAIM, sdi_claim, raster.reserved),
	FIELD(SDI_IOC_CLAIM, sdi_claim, flags),
	FIELD(SDI_IOC_CLAIM, sdi_claim, reserved),
	FIELD(SDI_IOC_ADD_BUFFER, sdi_buffer, padding),
	FIELD(SDI_IOC_ADD_BUFFER, sdi_buffer, reserved),
	FIELD(SDI_IOC_REMOVE_BUFFER, sdi_buffer, flags),
	FIELD(SDI_IOC_REMOVE_BUFFER, sdi_buffer, padding),
	FIELD(SDI_IOC_REMOVE_BUFFER, sdi_buffer, reserved),
	FIELD(SDI_IOC_EXPORT_BUFFER, sdi_buffer, flags),
	FIELD(SDI_IOC_EXPORT_BUFFER, sdi_buffer, padding),
	FIELD(SDI_IOC_EXPORT_BUFFER, sdi_buffer, reserved),
	FIELD(SDI_IOC_QUEUE, sdi_queue, reserved),
	FIELD(SDI_IOC_START, sdi_start, reserved),
	FIELD(SDI_IOC_CANCEL, sdi_cancel, reserved),
};

static const struct field flag_words[] = {
	FIELD(SDI_IOC_SET_SETTINGS, sdi_settings, mask),
	FIELD(SDI_IOC_SELF_TEST, sdi_self_test, tests),
	FIELD(SDI_IOC_ADD_BUFFER, sdi_buffer, flags),
	FIELD(SDI_IOC_QUEUE, sdi_queue, flags),
	FIELD(SDI_IOC_START, sdi_start, flags),
};

static const struct field zero_in_replies[] = {
	FIELD(SDI_IOC_CARD_INFO, sdi_card_info, reserved),
	FIELD(SDI_IOC_GET_SETTINGS, sdi_settings, reserved),
	FIELD(SDI_IOC_CLOCK, sdi_clock, reserved),
	FIELD(SDI_IOC_PORT_STATUS, sdi_port_status, reserved),
	FIELD(SDI_IOC_PORT_STATUS, sdi_port_status, lines),
};

static const unsigned long all_requests[] = {
	SDI_IOC_CARD_INFO,   SDI_IOC_STREAM_STATUS, SDI_IOC_GET_SETTINGS,  SDI_IOC_SET_SETTINGS,
	SDI_IOC_CLOCK,	     SDI_IOC_NEXT_EVENT,    SDI_IOC_SELF_TEST,	   SDI_IOC_ADD_BUFFER,
	SDI_IOC_QUEUE,	     SDI_IOC_REMOVE_BUFFER, SDI_IOC_EXPORT_BUFFER, SDI_IOC_DEQUEUE,
	SDI_IOC_START,	     SDI_IOC_DRAIN,	    SDI_IOC_CANCEL,	   SDI_IOC_STOP,
	SDI_IOC_PORT_STATUS,
};

static bool is_for_ports(unsigned long request)
{
	return _IOC_NR(request) >= _IOC_NR(SDI_IOC_ADD_BUFFER);
}

static struct sdi_claim good_claim(enum sdi_direction direction)
{
	return (struct sdi_claim){ .direction = direction, .streams = 1, .raster = *rig.raster };
}

/* Make a call that would be good on a port with one buffer, but for some bytes of one field. */
static void refused_with(struct port *port, const struct field *field, size_t at, const void *bytes,
			 size_t size)
{
	struct sdi_handle *handle = is_for_ports(field->request) ? port->handle : rig.card;
	bool claim = field->request == SDI_IOC_CLAIM;
	union argument argument = { 0 };

	if (claim)
		argument.claim = good_claim(SDI_RECEIVE);
	memcpy(argument.bytes + field->offset + at, bytes, size);
	require_result(claim ? claim_result(handle, argument.claim) :
			       try_call(handle, field->request, &argument),
		       EINVAL, field->name);
}

static void reserved_fields(void)
{
	struct port *port = port_claim(SDI_TRANSMIT, 1, rig.raster);

	port_add(port, 1);
	for (size_t i = 0; i < ARRAY_SIZE(must_be_zero); i++) {
		for (size_t at = 0; at < must_be_zero[i].size; at++)
			refused_with(port, &must_be_zero[i], at, &(uint8_t){ 1 }, 1);
	}
	for (size_t i = 0; i < ARRAY_SIZE(flag_words); i++)
		refused_with(port, &flag_words[i], 0, &(uint32_t){ TOP_BIT }, sizeof(uint32_t));

	/* None of that changed anything. */
	require_equal(port_status(port).state, SDI_PORT_STOPPED, "the port's state");
	port_queue(port, 0);
}

static void replies_are_cleared(void)
{
	struct port *port = port_claim(SDI_TRANSMIT, 1, rig.raster);
	struct sdi_buffer buffer = { .fd = -1 };
	struct sdi_stream_status status;
	union argument reply;

	for (size_t i = 0; i < ARRAY_SIZE(zero_in_replies); i++) {
		const struct field *field = &zero_in_replies[i];

		memset(&reply, 0xff, sizeof(reply));
		require_result(try_call(is_for_ports(field->request) ? port->handle : rig.card,
					field->request, &reply),
			       0, field->name);
		require(all_zero(reply.bytes + field->offset, field->size), "%s: it is not zero",
			field->name);
		require(reply.bytes[_IOC_SIZE(field->request)] == 0xff, "%s: the reply is too long",
			field->name);
	}

	status = (struct sdi_stream_status){ .flags = ~0U, .payload_id = { 1, 2, 3, 4 } };
	call(rig.card, SDI_IOC_STREAM_STATUS, &status);
	require(status.flags == SDI_STREAM_CLAIMED && all_zero(status.payload_id, 4),
		"an output's status kept what the caller left in its out fields");
	call(port->handle, SDI_IOC_ADD_BUFFER, &buffer);
	require(!buffer.fd, "a new buffer's reply kept what the caller left in its unused fd");
}

static void unknown_commands(void)
{
	struct sdi_handle *handles[] = { rig.card,
					 port_claim(SDI_TRANSMIT, 1, rig.raster)->handle };
	union argument argument = { 0 };

	for (size_t i = 0; i < ARRAY_SIZE(all_requests); i++) {
		unsigned long request = all_requests[i];
		bool for_ports = is_for_ports(request);

		require_result(try_call(handles[!for_ports], request, &argument), ENOTTY,
			       "a call on the other kind of descriptor");
		require_result(
			try_call(handles[for_ports], request + (8UL << _IOC_SIZESHIFT), &argument),
			ENOTTY, "a call with another size");
	}
	for (size_t i = 0; i < ARRAY_SIZE(handles); i++)
		require_result(try_call(handles[i], _IO(SDI_IOC_MAGIC, 0x7f), NULL), ENOTTY,
			       "an unknown command");
}

static void bad_pointers(void)
{
	struct sdi_handle *port = port_claim(SDI_TRANSMIT, 1, rig.raster)->handle;

	if (port->backend != &sdi_chardev_backend)
		skip("only a kernel can refuse a pointer");
	for (size_t i = 0; i < ARRAY_SIZE(all_requests); i++) {
		unsigned long request = all_requests[i];

		if (!_IOC_SIZE(request))
			continue;
		require_result(try_call(is_for_ports(request) ? port : rig.card, request, NULL),
			       EFAULT, "a call with a null pointer");
	}
}

static void read_only(void)
{
	struct sdi_settings settings = { .mask = SDI_SET_OFFSET, .offset_words = 5 };
	struct sdi_self_test test = { .tests = SDI_TEST_SCRATCH };
	struct sdi_handle *node = rig_node(false);
	struct sdi_card_info info;

	call_fails(node, SDI_IOC_SET_SETTINGS, &settings, EBADF, ", read-only,");
	call_fails(node, SDI_IOC_SELF_TEST, &test, EBADF, ", read-only,");
	require_result(claim_result(node, good_claim(SDI_RECEIVE)), EBADF, "a read-only claim");
	call(node, SDI_IOC_GET_SETTINGS, &settings);
	require_equal(settings.offset_words, 0, "the offset");
	call(node, SDI_IOC_CARD_INFO, &info);
	require(!memcmp(&info, &rig.info, sizeof(info)), "the card's information changed");
}

static void stream_status(void)
{
	struct sdi_stream_status status = { .direction = 2 };
	struct port *port;

	call_fails(rig.card, SDI_IOC_STREAM_STATUS, &status, EINVAL, " for direction 2");
	status = (struct sdi_stream_status){ .stream = rig.info.streams };
	call_fails(rig.card, SDI_IOC_STREAM_STATUS, &status, EINVAL, " past the last stream");

	port = port_claim(SDI_TRANSMIT, 1, rig.raster);
	require_equal(rig_stream(SDI_TRANSMIT, 0).flags, SDI_STREAM_CLAIMED,
		      "a held output's flags");
	require_equal(rig_stream(SDI_TRANSMIT, 0).owner_pid, getpid(), "its owner");
	require_equal(rig_stream(SDI_RECEIVE, 0).owner_pid, 0, "a free input's owner");
	rig_release(port);
	require_equal(rig_stream(SDI_TRANSMIT, 0).flags, 0, "a released output's flags");
	require_equal(rig_stream(SDI_TRANSMIT, 0).owner_pid, 0, "its owner");
}

static void settings(void)
{
	static const struct sdi_settings bad[] = {
		{ .mask = SDI_SET_REFERENCE | SDI_SET_OFFSET, .reference = 3, .offset_words = 9 },
		{ .mask = SDI_SET_OFFSET, .offset_words = SDI_MAX_OFFSET_WORDS + 1 },
		{ .mask = SDI_SET_OFFSET, .offset_words = -SDI_MAX_OFFSET_WORDS - 1 },
		{ .mask = SDI_SET_LOOPBACK | SDI_SET_OFFSET, .loopback = 2, .offset_words = 9 },
	};
	struct sdi_settings set = { .mask = SDI_SET_OFFSET, .reference = 99, .offset_words = -7 };
	uint32_t capabilities = rig.info.capabilities;

	call(rig.card, SDI_IOC_SET_SETTINGS, &set);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		set = bad[i];
		call_fails(rig.card, SDI_IOC_SET_SETTINGS, &set, EINVAL, " out of range");
	}
	call(rig_node(false), SDI_IOC_GET_SETTINGS, &set);
	require(set.offset_words == -7 && !set.reference && !set.loopback,
		"a refused or unmasked setting took effect");
	require_equal(set.mask, SDI_SET_REFERENCE | SDI_SET_OFFSET | SDI_SET_LOOPBACK, "the mask");

	set = (struct sdi_settings){ .mask = SDI_SET_REFERENCE,
				     .reference = SDI_REFERENCE_EXTERNAL };
	call_fails(rig.card, SDI_IOC_SET_SETTINGS, &set,
		   capabilities & SDI_CAP_EXTERNAL_REFERENCE ? 0 : EOPNOTSUPP, " to external");
	set = (struct sdi_settings){ .mask = SDI_SET_LOOPBACK, .loopback = 1 };
	call_fails(rig.card, SDI_IOC_SET_SETTINGS, &set,
		   capabilities & SDI_CAP_LOOPBACK ? 0 : EOPNOTSUPP, " to loopback");
}

static void events(void)
{
	struct sdi_handle *nodes[] = { rig_node(true), rig_node(false) };
	struct sdi_event claimed, released;

	rig_release(port_claim(SDI_RECEIVE, rig.all_streams, rig.raster));
	rig_set_offset(1);
	for (size_t i = 0; i < ARRAY_SIZE(nodes); i++) {
		claimed = rig_event(nodes[i], SDI_EVENT_CLAIM);
		released = rig_event(nodes[i], SDI_EVENT_RELEASE);
		require(claimed.direction == SDI_RECEIVE && claimed.streams == rig.all_streams &&
				released.direction == SDI_RECEIVE &&
				released.streams == rig.all_streams,
			"an event does not name the port's streams");
		require(released.number > claimed.number &&
				released.monotonic_ns >= claimed.monotonic_ns,
			"events came out of order");
		rig_event(nodes[i], SDI_EVENT_SETTINGS);
	}
}

static void event_overflow(void)
{
	struct sdi_handle *node = rig_node(false);
	struct sdi_event event, first;
	unsigned int count = 1;
	int err;

	for (unsigned int i = 0; i < EVENTS_KEPT; i++)
		rig_release(port_claim(SDI_RECEIVE, 1, rig.raster));
	require_equal(rig_poll(node, 0), POLLIN, "poll's result with events waiting");
	call(node, SDI_IOC_NEXT_EVENT, &first);
	require(first.number >= EVENTS_KEPT, "the oldest event kept has number %llu",
		(unsigned long long)first.number);
	while (!(err = try_call(node, SDI_IOC_NEXT_EVENT, &event)) && count < 2 * EVENTS_KEPT)
		require_equal(event.number, first.number + count++, "the next event's number");
	require_result(err, EAGAIN, "SDI_IOC_NEXT_EVENT with none left");
	require(count >= EVENTS_KEPT, "only %u events were kept", count);
}

static void claim_errors(void)
{
	struct sdi_claim claims[8];

	for (size_t i = 0; i < ARRAY_SIZE(claims); i++)
		claims[i] = good_claim(SDI_TRANSMIT);
	claims[0].direction = 2;
	claims[1].streams = 0;
	claims[2].streams = rig.all_streams + 1;
	claims[3].raster.lines++;
	claims[4].raster.line_words += 2;
	claims[5].raster.active_words += 2;
	claims[6].raster.frame_ticks++;
	claims[7].raster.flags = SDI_RASTER_INTERLACED;
	for (size_t i = 0; i < ARRAY_SIZE(claims); i++)
		require_result(claim_result(rig.card, claims[i]), EINVAL, "an impossible claim");
}

static void claims_conflict(void)
{
	struct port *held = port_claim(SDI_TRANSMIT, 1, rig.raster);
	struct sdi_claim claim = good_claim(SDI_TRANSMIT);

	require(fcntl(held->handle->fd, F_GETFD) == FD_CLOEXEC, "a port is not close-on-exec");
	claim.streams = rig.all_streams;
	require_result(claim_result(rig_node(true), claim), EBUSY, "a claim of a held stream");
	require_result(claim_result(rig.card, good_claim(SDI_RECEIVE)), 0, "a claim of the input");
	if (rig.info.streams > 1) {
		claim.streams = 2;
		require_result(claim_result(rig.card, claim), 0, "a claim of the next stream");
		claim.raster.frame_ticks = claim.raster.frame_ticks / 1000 * 1001;
		require_result(claim_result(rig.card, claim),
			       rig.info.capabilities & SDI_CAP_INDEPENDENT_RASTERS ? 0 : EBUSY,
			       "a claim with another raster");
	}

	/* Closing frees the streams at once, and the buffers stay mapped. */
	port_add(held, 1);
	held->memory[0][0] = 0x5a;
	held->handle->backend->close(held->handle);
	held->handle = NULL;
	require_result(claim_result(rig.card, good_claim(SDI_TRANSMIT)), 0,
		       "a claim after a close");
	require_equal(held->memory[0][0], 0x5a, "a byte of a closed port's buffer");
}

static void geometries(void)
{
	const struct sdi_format *format;

	/* Every raster is that of some format on one link. */
	for (unsigned int i = 0; (format = sdi_format_at(i)) && sdi_format_streams(format) == 1;
	     i++) {
		const struct sdi_raster *raster = sdi_format_raster(format);
		struct port *port = port_claim(i % 2, rig.all_streams & 0xa5, raster);
		const struct sdi_geometry *got = &port->claim.geometry;
		uint32_t pitch = (raster->line_words * 10 + 511) / 512 * 64;
		uint32_t plane = (pitch * raster->lines + 4095) / 4096 * 4096;

		require_equal(got->planes, __builtin_popcount(port->claim.streams),
			      "the planes' count");
		require_equal(got->pitch, pitch, "the pitch");
		require_equal(got->padding_bits, pitch * 8 - raster->line_words * 10,
			      "the padding");
		require_equal(got->size, (uint64_t)got->planes * plane, "a buffer's size");
		for (unsigned int p = 0; p < SDI_MAX_STREAMS; p++)
			require_equal(got->offset[p], p < got->planes ? p * plane : 0, "an offset");
		require_equal(port->claim.min_buffers, 2, "min_buffers");
		rig_release(port);
	}
}

#define RULES "ioctl.md, Rules for every call"

const struct check node_checks[] = {
	{ "reserved fields and unknown flags are refused", RULES, reserved_fields },
	{ "replies are set whole", RULES, replies_are_cleared },
	{ "unknown commands are refused", RULES, unknown_commands },
	{ "bad pointers are refused", RULES, bad_pointers },
	{ "a read-only open changes nothing", RULES, read_only },
	{ "a stream's status names its owner", "ioctl.md, SDI_IOC_STREAM_STATUS", stream_status },
	{ "settings change all or not at all", "ioctl.md, SDI_IOC_SET_SETTINGS", settings },
	{ "every open gets every event", "ioctl.md, SDI_IOC_NEXT_EVENT", events },
	{ "lost events leave a gap", "ioctl.md, SDI_IOC_NEXT_EVENT", event_overflow },
	{ "impossible claims are refused", "ioctl.md, SDI_IOC_CLAIM", claim_errors },
	{ "a stream has one owner, until it closes", "ioctl.md, SDI_IOC_CLAIM", claims_conflict },
	{ "every raster has its geometry", SECTION(3), geometries },
	{ 0 },
};
