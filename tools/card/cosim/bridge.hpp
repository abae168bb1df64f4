// SPDX-License-Identifier: MIT
// The parts of a PCIe core that join a design's AXI ports to the link.
//
// Each has sample(), which looks at the handshakes just before the bus clock rises, and drive(),
// which sets the design's inputs when it falls. Times are counts of bus cycles.
#ifndef CARD_COSIM_BRIDGE_HPP
#define CARD_COSIM_BRIDGE_HPP

#include "Vcard.h"
#include "link.hpp"

// The AXI4-Lite master. It makes one access at a time, so none passes another.
class Registers {
public:
	// An access that takes more than @limit cycles ends the run.
	Registers(Vcard &card, Link &link, uint64_t limit, bool log);
	void sample(uint64_t now);
	void drive(uint64_t now);
	bool busy() const;

private:
	void finish(uint32_t value, unsigned int response);

	Vcard &card;
	Link &link;
	const uint64_t limit;
	const bool log;
	cosim_message access = {};
	uint64_t started = 0;
	bool address_waits = false, data_waits = false;
};

// The read channels of the AXI4 slave. The simulation waits for QEMU's answer if need be, so a read
// takes the same simulated time however busy the machine is.
class DmaReads {
public:
	DmaReads(Vcard &card, Link &link, uint64_t latency);
	void sample(uint64_t now);
	void drive(uint64_t now);
	void reset();

private:
	struct Burst {
		uint64_t due;
		unsigned int beats;
	};

	Vcard &card;
	Link &link;
	const uint64_t latency;
	std::deque<Burst> bursts;
	unsigned int beat = 0;
	bool offered = false;
};

// Its write channels. A burst reaches memory only with its response, and until then the answer to a
// register read or an interrupt can pass it, as in many real cores.
class DmaWrites {
public:
	DmaWrites(Vcard &card, Link &link, uint64_t latency);
	void sample(uint64_t now);
	void drive(uint64_t now);
	void reset();

private:
	// Adjacent bytes whose strobes were set.
	struct Run {
		uint64_t address;
		Bytes data;
	};
	struct Burst {
		uint64_t address; // of the next beat
		unsigned int beats; // still to come
		uint64_t due;
		std::vector<Run> runs;
	};

	static void append(Burst &burst, uint64_t address, const uint8_t *data, size_t bytes);
	void take_beat(uint64_t now);

	Vcard &card;
	Link &link;
	const uint64_t latency;
	std::deque<Burst> filling, posted;
	unsigned int responses = 0;
};

#endif
