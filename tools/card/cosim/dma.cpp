// SPDX-License-Identifier: MIT
// Turns the design's AXI4 bursts into DMA messages, one for each burst.
#include <cinttypes>
#include <cstring>

#include "bridge.hpp"

// Verilator keeps a port of any width as little-endian bytes.
constexpr size_t BEAT_BYTES = sizeof(Vcard::m_axi_rdata);
static_assert(BEAT_BYTES >= 4 && !(BEAT_BYTES & (BEAT_BYTES - 1)) &&
		      sizeof(Vcard::m_axi_wdata) == BEAT_BYTES,
	      "m_axi_rdata and m_axi_wdata need one width, a power of two from 32 bits");

constexpr size_t MAX_OUTSTANDING = 32;
constexpr unsigned int INCR = 1;
constexpr unsigned int OKAY = 0, SLVERR = 2;

// Returns the number of beats.
static unsigned int check_burst(const char *kind, uint64_t address, unsigned int length,
				unsigned int size, unsigned int type)
{
	unsigned int beats = length + 1;
	const char *wrong = nullptr;

	if (type != INCR)
		wrong = "is not INCR";
	else if (1U << size != BEAT_BYTES)
		wrong = "has beats narrower or wider than the bus";
	else if (address % COSIM_PAGE_BYTES / BEAT_BYTES + beats > COSIM_PAGE_BYTES / BEAT_BYTES)
		wrong = "crosses a 4 KiB boundary";
	if (wrong)
		fail("a %s burst of %u beats at %" PRIx64 "h %s", kind, beats, address, wrong);
	return beats;
}

// The first beat of a burst that is not aligned has its bytes in their usual lanes.
static uint64_t beat_address(uint64_t address)
{
	return address - address % BEAT_BYTES;
}

DmaReads::DmaReads(Vcard &card, Link &link, uint64_t latency)
    : card(card), link(link), latency(latency)
{
}

void DmaReads::sample(uint64_t now)
{
	if (offered && card.m_axi_rready) {
		offered = false;
		if (++beat == bursts.front().beats) {
			beat = 0;
			bursts.pop_front();
			link.answers.pop_front();
		}
	}
	if (card.m_axi_arvalid && card.m_axi_arready) {
		unsigned int beats = check_burst("read", card.m_axi_araddr, card.m_axi_arlen,
						 card.m_axi_arsize, card.m_axi_arburst);

		link.put(COSIM_DMA_READ, beats * BEAT_BYTES, beat_address(card.m_axi_araddr));
		bursts.push_back({ now + latency, beats });
	}
}

void DmaReads::drive(uint64_t now)
{
	card.m_axi_arready = bursts.size() < MAX_OUTSTANDING;
	card.m_axi_rvalid = !bursts.empty() && now >= bursts.front().due;
	if (!card.m_axi_rvalid || offered)
		return;
	while (link.answers.empty())
		link.exchange(true);

	const Bytes &data = link.answers.front();
	bool good = data.size() == bursts.front().beats * BEAT_BYTES;
	void *port = &card.m_axi_rdata;

	if (good)
		memcpy(port, &data[beat * BEAT_BYTES], BEAT_BYTES);
	else
		memset(port, 0xff, BEAT_BYTES);
	card.m_axi_rresp = good ? OKAY : SLVERR;
	card.m_axi_rlast = beat + 1 == bursts.front().beats;
	offered = true;
}

void DmaReads::reset()
{
	// QEMU answers every read, and none of those answers may be taken for a later one's.
	while (link.answers.size() < bursts.size())
		link.exchange(true);
	link.answers.clear();
	bursts.clear();
	beat = 0;
	offered = false;
	card.m_axi_rvalid = 0;
}

DmaWrites::DmaWrites(Vcard &card, Link &link, uint64_t latency)
    : card(card), link(link), latency(latency)
{
	card.m_axi_bresp = OKAY;
}

void DmaWrites::append(Burst &burst, uint64_t address, const uint8_t *data, size_t bytes)
{
	std::vector<Run> &runs = burst.runs;

	if (runs.empty() || runs.back().address + runs.back().data.size() != address) {
		runs.push_back({ address, {} });
		runs.back().data.reserve(burst.beats * BEAT_BYTES);
	}
	runs.back().data.insert(runs.back().data.end(), data, data + bytes);
}

void DmaWrites::take_beat(uint64_t now)
{
	const auto *data = reinterpret_cast<const uint8_t *>(&card.m_axi_wdata);
	const auto *strobes = reinterpret_cast<const uint8_t *>(&card.m_axi_wstrb);
	Burst &burst = filling.front();
	bool whole = true;

	for (size_t i = 0; i < sizeof(card.m_axi_wstrb); i++)
		whole &= strobes[i] == 0xff;
	if (whole)
		append(burst, burst.address, data, BEAT_BYTES);
	for (size_t i = 0; !whole && i < BEAT_BYTES; i++) {
		if (strobes[i / 8] >> i % 8 & 1)
			append(burst, burst.address + i, data + i, 1);
	}

	if (card.m_axi_wlast != (--burst.beats == 0))
		fail("m_axi_wlast is %u on the beat at %" PRIx64 "h, with %u more in its burst",
		     card.m_axi_wlast, burst.address, burst.beats);
	burst.address += BEAT_BYTES;
	if (burst.beats)
		return;
	burst.due = now + latency;
	posted.push_back(std::move(burst));
	filling.pop_front();
}

void DmaWrites::sample(uint64_t now)
{
	if (card.m_axi_bvalid && card.m_axi_bready)
		responses--;
	if (card.m_axi_awvalid && card.m_axi_awready) {
		unsigned int beats = check_burst("write", card.m_axi_awaddr, card.m_axi_awlen,
						 card.m_axi_awsize, card.m_axi_awburst);

		filling.push_back({ beat_address(card.m_axi_awaddr), beats, 0, {} });
	}
	if (card.m_axi_wvalid && card.m_axi_wready)
		take_beat(now);
}

void DmaWrites::drive(uint64_t now)
{
	if (!posted.empty() && now >= posted.front().due) {
		for (const Run &run : posted.front().runs)
			link.put_write(run.address, run.data);
		posted.pop_front();
		responses++;
	}
	card.m_axi_awready = filling.size() + posted.size() + responses < MAX_OUTSTANDING;
	card.m_axi_wready = !filling.empty();
	card.m_axi_bvalid = responses > 0;
}

void DmaWrites::reset()
{
	filling.clear();
	posted.clear();
	responses = 0;
	card.m_axi_wready = 0;
	card.m_axi_bvalid = 0;
}
