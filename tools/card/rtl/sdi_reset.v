// SPDX-License-Identifier: MIT
// Resets both clock domains together, at power-on and for the RESET register (section 12).
module sdi_reset (
	input wire bus_clk,
	input wire bus_hard_rst,
	input wire request,
	output reg bus_rst,			// starts before video_rst, and ends after it

	input wire video_clk,
	output wire video_hard_rst,
	output wire video_rst
);
	reg asking;
	wire answered;

	sdi_sync sync_hard (.clk(video_clk), .in(bus_hard_rst), .out(video_hard_rst));
	sdi_sync sync_ask (.clk(video_clk), .in(asking), .out(video_rst));
	sdi_sync sync_answer (.clk(bus_clk), .in(video_rst), .out(answered));

	always @(posedge bus_clk) begin
		if (bus_hard_rst || (request && !bus_rst)) begin
			asking <= 1'b1;
			bus_rst <= 1'b1;
		end else if (answered) begin
			asking <= 1'b0;
		end else if (!asking) begin
			bus_rst <= 1'b0;
		end
	end
endmodule
