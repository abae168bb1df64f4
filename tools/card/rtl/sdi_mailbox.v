// SPDX-License-Identifier: MIT
// Passes one value at a time to another clock domain, and holds it still until it is taken.
module sdi_mailbox #(
	parameter WIDTH = 1
) (
	input wire in_clk,
	input wire in_rst,
	input wire in_valid,
	input wire [WIDTH-1:0] in_data,
	output wire in_ready,

	input wire out_clk,
	input wire out_rst,
	output wire out_valid,
	output reg [WIDTH-1:0] out_data,
	input wire out_ready
);
	// Each side toggles its bit. The box is full while the two differ.
	reg sent, taken;
	wire sent_seen, taken_seen;

	sdi_sync sync_sent (.clk(out_clk), .in(sent), .out(sent_seen));
	sdi_sync sync_taken (.clk(in_clk), .in(taken), .out(taken_seen));

	assign in_ready = sent == taken_seen;
	assign out_valid = sent_seen != taken;

	always @(posedge in_clk) begin
		if (in_rst) begin
			sent <= 1'b0;
		end else if (in_valid && in_ready) begin
			sent <= !sent;
			out_data <= in_data;
		end
	end

	always @(posedge out_clk) begin
		if (out_rst)
			taken <= 1'b0;
		else if (out_valid && out_ready)
			taken <= !taken;
	end
endmodule
