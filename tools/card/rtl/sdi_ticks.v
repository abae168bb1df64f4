// SPDX-License-Identifier: MIT
// Counts ticks on the video clock, and keeps a 64-bit copy on the bus clock (section 9).
//
// The copy is a few cycles behind, so nothing that waits for it happens early.
// The RESET register leaves the count running.
module sdi_ticks (
	input wire video_clk,
	input wire video_hard_rst,
	output wire [31:0] video_ticks,

	input wire bus_clk,
	input wire bus_hard_rst,
	output wire [63:0] ticks
);
	reg [29:0] cycles;
	reg [3:0] gray;
	reg [61:0] copy;
	wire [29:0] next = cycles + 30'd1;
	wire [3:0] seen;
	wire [3:0] behind = (seen ^ (seen >> 1) ^ (seen >> 2) ^ (seen >> 3)) - copy[3:0];

	sdi_sync #(4) sync (.clk(bus_clk), .in(gray), .out(seen));

	always @(posedge video_clk) begin
		cycles <= video_hard_rst ? 30'd0 : next;
		gray <= video_hard_rst ? 4'd0 : next[3:0] ^ (next[3:0] >> 1);
	end

	always @(posedge bus_clk)
		copy <= bus_hard_rst ? 62'd0 : copy + {58'd0, behind};

	// A video clock is four ticks.
	assign video_ticks = {cycles, 2'd0};
	assign ticks = {copy, 2'd0};
endmodule
