// SPDX-License-Identifier: MIT
// The design with its clocks, its reset and its PCIe core.
#ifndef CARD_COSIM_BENCH_HPP
#define CARD_COSIM_BENCH_HPP

#include <chrono>
#include <memory>

#include "bridge.hpp"

class VerilatedVcdC;

// Times are in picoseconds of the card's time.
struct Options {
	uint64_t latency = 1000000;
	double slowdown = 0;
	bool log = false;
	const char *trace = nullptr;
	uint64_t trace_from = 0, trace_to = UINT64_MAX;
};

class Bench {
public:
	Bench(VerilatedContext &context, Link &link, const Options &options);
	~Bench();
	// Runs until it throws Closed or an error.
	[[noreturn]] void run();

private:
	struct Clock {
		CData &port;
		uint64_t hz;
		uint64_t next_edge = 0;
		// What is left of a picosecond, so that the clocks do not drift apart.
		uint64_t remainder = 0;

		void toggle();
	};

	uint64_t cycles_in(uint64_t picoseconds) const;
	void evaluate();
	template <typename Sample, typename Drive> void cycle(Sample sample, Drive drive);
	void reset();
	bool reset_is_next() const;
	void exchange();

	VerilatedContext &context;
	Link &link;
	const Options options;
	Vcard card;
	std::vector<Clock> clocks; // the first is the bus clock
	Registers registers;
	DmaReads reads;
	DmaWrites writes;
	uint64_t cycles = 0;
	std::chrono::steady_clock::time_point exchanged_at;
	uint64_t exchanged_time = 0;
	uint64_t stride = 0; // bus cycles from one exchange to the next
#if VM_TRACE
	std::unique_ptr<VerilatedVcdC> trace;
#endif
};

#endif
