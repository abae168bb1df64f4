// SPDX-License-Identifier: MIT
// Shares the AXI4 read channels among the clients, with up to 16 bursts outstanding.
//
// A client has room for what it asks for, so data is never held up. The PCIe core splits bursts,
// puts their data in order, and answers with an error when it gives a read up (section 1).
module sdi_read_port #(
	parameter CLIENTS = 10
) (
	input wire clk,
	input wire hard_rst,
	input wire rst,

	input wire [CLIENTS-1:0] request,
	input wire [64*CLIENTS-1:0] address,
	input wire [7*CLIENTS-1:0] blocks,
	output wire [CLIENTS-1:0] grant,
	output reg [CLIENTS-1:0] valid,		// for each block, even one that failed
	output reg [511:0] data,
	output reg failed,

	output reg [63:0] araddr,
	output reg [7:0] arlen,
	output reg arvalid,
	input wire arready,
	input wire [511:0] rdata,
	input wire [1:0] rresp,
	input wire rlast,
	input wire rvalid
);
	reg [CLIENTS-1:0] owner [0:15];
	reg [15:0] wanted;			// a reset disowns the bursts that are outstanding
	reg [4:0] asked, answered;
	integer n;

	sdi_arbiter #(CLIENTS) arbiter (
		.clk(clk), .rst(rst), .enable(!arvalid && asked - answered != 5'd16 && !rst),
		.request(request), .grant(grant)
	);

	always @(posedge clk) begin
		if (arready)
			arvalid <= 1'b0;
		if (grant != 0) begin
			for (n = 0; n < CLIENTS; n = n + 1)
				if (grant[n]) begin
					araddr <= address[64 * n +: 64];
					arlen <= {1'b0, blocks[7 * n +: 7] - 7'd1};
				end
			arvalid <= 1'b1;
			owner[asked[3:0]] <= grant;
			wanted[asked[3:0]] <= 1'b1;
			asked <= asked + 5'd1;
		end

		valid <= 0;
		if (rvalid) begin
			if (wanted[answered[3:0]])
				valid <= owner[answered[3:0]];
			data <= rdata;
			failed <= rresp != 2'd0;
			if (rlast)
				answered <= answered + 5'd1;
		end

		if (rst)
			wanted <= 16'd0;
		if (hard_rst) begin
			arvalid <= 1'b0;
			asked <= 5'd0;
			answered <= 5'd0;
		end
	end
endmodule
