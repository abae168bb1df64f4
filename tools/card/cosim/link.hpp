// SPDX-License-Identifier: MIT
// The simulator's end of the socket to QEMU.
#ifndef CARD_COSIM_LINK_HPP
#define CARD_COSIM_LINK_HPP

#include <cstddef>
#include <cstdint>
#include <deque>
#include <vector>

#include "protocol.h"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "messages and ports are copied as bytes");

using Bytes = std::vector<uint8_t>;

// Thrown when QEMU has gone, which is how a run ends.
struct Closed {};

// Throws std::runtime_error.
[[noreturn]] void fail(const char *fmt, ...) __attribute__((format(printf, 1, 2)));

class Link {
public:
	// Listens on a new socket, and waits for QEMU to connect and say hello.
	explicit Link(const char *path);

	// Messages are held until the next exchange, so that many share one system call.
	void put(cosim_type type, uint32_t value, uint64_t address = 0);
	void put_write(uint64_t address, const Bytes &data);
	void flush();
	// Flushes, and sorts what has arrived into the queues below.
	void exchange(bool wait);

	// Register accesses and resets, in order.
	std::deque<cosim_message> requests;
	// The answers to DMA reads, in order. That of a read which failed is empty.
	std::deque<Bytes> answers;

private:
	void sort_input();

	int fd;
	Bytes output;
	Bytes input = Bytes(256 * 1024);
	size_t input_bytes = 0;
};

#endif
