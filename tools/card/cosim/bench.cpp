// SPDX-License-Identifier: MIT
// Runs the clocks, and between their edges the bridge.
#include "bench.hpp"

#include <algorithm>
#include <thread>
#if VM_TRACE
#include <verilated_vcd_c.h>
#endif

constexpr uint64_t PS_PER_SECOND = 1000000000000;
constexpr uint64_t RESET_CYCLES = 64, RESET_CYCLES_OF_ANY_CLOCK = 8;
// Ten times what a read may take, since a write has no limit of its own.
constexpr uint64_t ACCESS_LIMIT_PS = 100000000;
// The socket is looked at about this often, in real time. Any more, and a guest that polls a
// register would take the CPU from the simulation. Any less, and every access would be slow.
constexpr std::chrono::microseconds EXCHANGE_INTERVAL(500);
constexpr uint64_t FEWEST_CYCLES = 4, MOST_CYCLES = 1024;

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
	uint64_t length = RESET_CYCLES;

	for (const Clock &clock : clocks)
		length = std::max<uint64_t>(length,
					    RESET_CYCLES_OF_ANY_CLOCK * BUS_HZ / clock.hz + 1);
	reads.reset();
	writes.reset();
	card.bus_rst_n = 0;
	for (uint64_t i = 1; i < length; i++)
		cycle(nothing, nothing);
	cycle(nothing, [this] { card.bus_rst_n = 1; });
}

bool Bench::reset_is_next() const
{
	return !link.requests.empty() && link.requests.front().type == COSIM_RESET &&
	       !registers.busy();
}

// Sleeps as --slowdown asks, serves the socket, and plans when to do so again.
void Bench::exchange()
{
	using std::chrono::steady_clock;
	std::chrono::duration<double, std::pico> least(options.slowdown *
						       (context.time() - exchanged_time));

	if (options.slowdown)
		std::this_thread::sleep_for(least - (steady_clock::now() - exchanged_at));
	link.exchange(false);

	steady_clock::time_point now = steady_clock::now();

	stride = now - exchanged_at > EXCHANGE_INTERVAL ? stride * 3 / 4 : stride * 5 / 4;
	stride = std::clamp(stride, FEWEST_CYCLES, MOST_CYCLES);
	exchanged_at = now;
	exchanged_time = context.time();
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
			for (uint64_t i = 0; i < stride; i++)
				cycle(sample, drive);
			if (context.gotFinish())
				fail("the design called $finish");
			exchange();
		}
		link.requests.pop_front();
	}
}
