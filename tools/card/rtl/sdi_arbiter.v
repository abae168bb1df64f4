// SPDX-License-Identifier: MIT
// Grants one of several requests in the cycle in which it is made, each client in turn.
module sdi_arbiter #(
	parameter CLIENTS = 2
) (
	input wire clk,
	input wire rst,
	input wire enable,
	input wire [CLIENTS-1:0] request,
	output wire [CLIENTS-1:0] grant
);
	localparam [CLIENTS-1:0] ONE = 1;

	reg [CLIENTS-1:0] later;		// the clients after the last one to be served
	wire [CLIENTS-1:0] candidates = (request & later) != 0 ? request & later : request;

	assign grant = enable ? candidates & -candidates : 0;

	always @(posedge clk) begin
		if (rst)
			later <= 0;
		else if (grant != 0)
			later <= ~(grant | (grant - ONE));
	end
endmodule
