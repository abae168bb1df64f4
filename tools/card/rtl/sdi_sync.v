// SPDX-License-Identifier: MIT
// Brings a level, or a Gray-coded count, into another clock domain.
//
// Every signal that crosses goes through this module, or is held still by sdi_mailbox or
// sdi_async_fifo. Limit the delay into "first" to one period of the faster clock.
module sdi_sync #(
	parameter WIDTH = 1
) (
	input wire clk,
	input wire [WIDTH-1:0] in,
	output wire [WIDTH-1:0] out
);
	(* ASYNC_REG = "TRUE" *) reg [WIDTH-1:0] first;
	(* ASYNC_REG = "TRUE" *) reg [WIDTH-1:0] second;

	always @(posedge clk) begin
		second <= first;
		first <= in;
	end

	assign out = second;
endmodule
