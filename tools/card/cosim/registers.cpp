// SPDX-License-Identifier: MIT
// Turns QEMU's register accesses into AXI4-Lite transactions.
#include <cinttypes>
#include <cstdio>

#include "bridge.hpp"

Registers::Registers(Vcard &card, Link &link, uint64_t limit, bool log)
    : card(card), link(link), limit(limit), log(log)
{
	card.s_axil_wstrb = 0xf;
	card.s_axil_rready = 1;
	card.s_axil_bready = 1;
}

bool Registers::busy() const
{
	return access.type;
}

void Registers::finish(uint32_t value, unsigned int response)
{
	bool read = access.type == COSIM_READ;

	if (log)
		fprintf(stderr, "%.6f ms: %s %03" PRIx64 "h %08" PRIx32 "h\n",
			card.contextp()->time() / 1e9, read ? "read " : "write", access.address,
			value);
	if (response)
		fail("register %03" PRIx64 "h gave the response %u; every offset must give OKAY",
		     access.address, response);
	if (read) {
		link.put(COSIM_DONE, value);
		link.flush();
	}
	access = {};
}

void Registers::sample(uint64_t now)
{
	if (!busy())
		return;

	bool read = access.type == COSIM_READ;

	if (read ? card.s_axil_arready : card.s_axil_awready)
		address_waits = false;
	if (card.s_axil_wready)
		data_waits = false;
	if (!address_waits && !data_waits && (read ? card.s_axil_rvalid : card.s_axil_bvalid))
		finish(read ? card.s_axil_rdata : access.value,
		       read ? card.s_axil_rresp : card.s_axil_bresp);
	else if (now - started > limit)
		fail("a %s of register %03" PRIx64 "h had no response in %" PRIu64
		     " bus cycles; see docs/hardware.md, section 2",
		     read ? "read" : "write", access.address, limit);
}

void Registers::drive(uint64_t now)
{
	if (!busy() && !link.requests.empty() && link.requests.front().type != COSIM_RESET) {
		access = link.requests.front();
		link.requests.pop_front();
		started = now;
		address_waits = true;
		data_waits = access.type == COSIM_WRITE;
		card.s_axil_araddr = access.address;
		card.s_axil_awaddr = access.address;
		card.s_axil_wdata = access.value;
	}
	card.s_axil_arvalid = address_waits && access.type == COSIM_READ;
	card.s_axil_awvalid = address_waits && access.type == COSIM_WRITE;
	card.s_axil_wvalid = data_waits;
}
