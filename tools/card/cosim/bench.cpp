// SPDX-License-Identifier: MIT
// Runs the clocks, and between their edges the bridge.
#include "bench.hpp"

#include <algorithm>
#include <thread>
#if VM_TRACE
#include <verilated_vcd_c.h>
#endif

constexpr uint64_t PS_PER_SECOND = 1000000000000;
constexpr uint64_t RESET_CYCLES = 64;
// Ten times what a read may take, since a write has no limit of its own.
constexpr uint64_t ACCESS_LIMIT_PS = 100000000;
// The socket is looked at only this often. That also slows a guest which polls a register, so that
// it leaves the CPU to the simulation.
constexpr uint64_t EXCHANGE_CYCLES = 256;

// The build defines CLOCKS as a list of these.
#define CLOCK(port, hz) { card.port, hz },

Bench::Bench(VerilatedContext &context, Link &link, const Options &options)
    : context(context), link(link), options(options),
      card(&context), clocks{ { card.bus_clk, BUS_HZ }, CLOCKS },
      registers(card, link, cycles_in(ACCESS_LIMIT_PS), options.log),
      reads(card, link, cycles_in(options.latency)), writes(card, link, cycles_in(options.latency))
{
	card.irq_ready = 1;
#if VM_TRACE
	if (!options.trace)
		return;
	trace = std::make_unique<VerilatedVcdC>();
	card.trace(trace.get(), 99);
	trace->open(options.trace);
	if (!trace->isOpen())
		fail("cannot write %s", options.trace);
#endif
}

Bench::~Bench()
{
	card.final();
}

uint64_t Bench::cycles_in(uint64_t picoseconds) const
{
	return static_cast<double>(picoseconds) * BUS_HZ / PS_PER_SECOND;
}

void Bench::Clock::toggle()
{
	port = !port;
	remainder += PS_PER_SECOND / 2;
	next_edge += remainder / hz;
	remainder %= hz;
}

void Bench::evaluate()
{
	card.eval();
#if VM_TRACE
	if (trace && context.time() >= options.trace_from && context.time() <= options.trace_to)
		trace->dump(context.time());
#endif
}

// Runs all the clocks until the bus clock has risen and fallen.
template <typename Sample, typename Drive> void Bench::cycle(Sample sample, Drive drive)
{
	for (bool fell = false; !fell;) {
		uint64_t now = UINT64_MAX;

		for (const Clock &clock : clocks)
			now = std::min(now, clock.next_edge);
		context.time(now);
		if (clocks[0].next_edge == now) {
			fell = card.bus_clk;
			if (fell)
				drive();
			else
				sample();
		}
		for (Clock &clock : clocks) {
			if (clock.next_edge == now)
				clock.toggle();
		}
		evaluate();
	}
	cycles++;
}

void Bench::reset()
{
	auto nothing = [] {};

	reads.reset();
	writes.reset();
	card.bus_rst_n = 0;
	for (uint64_t i = 1; i < RESET_CYCLES; i++)
		cycle(nothing, nothing);
	cycle(nothing, [this] { card.bus_rst_n = 1; });
}

bool Bench::reset_is_next() const
{
	return !link.requests.empty() && link.requests.front().type == COSIM_RESET &&
	       !registers.busy();
}

// Sleeps for as long as --slowdown asks. Time that was lost is not made up.
void Bench::hold_back()
{
	std::chrono::duration<double, std::pico> least(options.slowdown *
						       (context.time() - held_time));

	link.flush();
	std::this_thread::sleep_for(least - (std::chrono::steady_clock::now() - held_at));
	held_at = std::chrono::steady_clock::now();
	held_time = context.time();
}

void Bench::run()
{
	auto sample = [this] {
		registers.sample(cycles);
		reads.sample(cycles);
		writes.sample(cycles);
		if (card.irq_valid)
			link.put(COSIM_INTERRUPT, card.irq_vector);
	};
	auto drive = [this] {
		registers.drive(cycles);
		reads.drive(cycles);
		writes.drive(cycles);
	};

	for (bool asked = false;; asked = true) {
		reset();
		if (asked)
			link.put(COSIM_DONE, 0);
		// Time stands until the host wants something, so a guest boots at full speed.
		while (link.requests.empty())
			link.exchange(true);
		while (!reset_is_next()) {
			cycle(sample, drive);
			if (cycles % EXCHANGE_CYCLES)
				continue;
			if (context.gotFinish())
				fail("the design called $finish");
			if (options.slowdown)
				hold_back();
			link.exchange(false);
		}
		link.requests.pop_front();
	}
}
