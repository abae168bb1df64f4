// SPDX-License-Identifier: MIT
// Sends and receives the messages of protocol.h. It may block, because QEMU never does.
#include "link.hpp"

#include <cerrno>
#include <cstdarg>
#include <cstdio>
#include <cstring>
#include <stdexcept>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

void fail(const char *fmt, ...)
{
	char text[512];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	throw std::runtime_error(text);
}

static int accept_one(const char *path)
{
	sockaddr_un address = { AF_UNIX, "" };
	int listener = socket(AF_UNIX, SOCK_STREAM, 0);

	if (strlen(path) >= sizeof(address.sun_path))
		fail("%s is too long for a socket; choose a shorter path", path);
	strcpy(address.sun_path, path);
	if (listener < 0 ||
	    bind(listener, reinterpret_cast<sockaddr *>(&address), sizeof(address)) ||
	    listen(listener, 1))
		fail("cannot make the socket %s: %s", path, strerror(errno));

	int fd = accept(listener, nullptr, nullptr);

	if (fd < 0)
		fail("cannot accept a connection: %s", strerror(errno));
	close(listener);
	unlink(path);
	return fd;
}

Link::Link(const char *path) : fd(accept_one(path))
{
	while (requests.empty())
		exchange(true);
	if (requests.front().type != COSIM_HELLO)
		fail("what has connected is not the card's QEMU device");
	requests.pop_front();
	put(COSIM_DONE, COSIM_VERSION);
}

void Link::put(cosim_type type, uint32_t value, uint64_t address)
{
	const cosim_message message = { type, value, address };
	const auto *bytes = reinterpret_cast<const uint8_t *>(&message);

	output.insert(output.end(), bytes, bytes + sizeof(message));
}

void Link::put_write(uint64_t address, const Bytes &data)
{
	put(COSIM_DMA_WRITE, data.size(), address);
	output.insert(output.end(), data.begin(), data.end());
}

void Link::flush()
{
	for (size_t done = 0; done < output.size();) {
		ssize_t sent = send(fd, output.data() + done, output.size() - done, MSG_NOSIGNAL);

		if (sent >= 0)
			done += sent;
		else if (errno != EINTR)
			throw Closed();
	}
	output.clear();
}

void Link::sort_input()
{
	cosim_message message;
	size_t used = 0;

	while (input_bytes - used >= sizeof(message)) {
		memcpy(&message, &input[used], sizeof(message));

		const uint8_t *data = input.data() + used + sizeof(message);
		size_t bytes = message.type == COSIM_DMA_DATA ? message.value : 0;

		if (message.type < COSIM_HELLO || message.type > COSIM_DMA_DATA ||
		    bytes > COSIM_PAGE_BYTES)
			fail("a message of type %u and value %u is not one of QEMU's", message.type,
			     message.value);
		if (input_bytes - used < sizeof(message) + bytes)
			break;
		if (message.type == COSIM_DMA_DATA)
			answers.emplace_back(data, data + bytes);
		else
			requests.push_back(message);
		used += sizeof(message) + bytes;
	}
	input_bytes -= used;
	memmove(input.data(), input.data() + used, input_bytes);
}

void Link::exchange(bool wait)
{
	flush();

	ssize_t got =
		recv(fd, &input[input_bytes], input.size() - input_bytes, wait ? 0 : MSG_DONTWAIT);

	if (got < 0 && (errno == EAGAIN || errno == EINTR))
		return;
	if (got <= 0)
		throw Closed();
	input_bytes += got;
	sort_input();
}
