// SPDX-License-Identifier: MIT
// Shares the AXI4 write channels among the clients, with up to 16 bursts outstanding.
//
// A client has all the data of a burst before it asks. The PCIe core must give the write response
// only when the write has ended, in the sense of section 1.1.
module sdi_write_port #(
	parameter CLIENTS = 6
) (
	input wire clk,
	input wire hard_rst,
	input wire rst,

	input wire [CLIENTS-1:0] request,
	input wire [64*CLIENTS-1:0] address,
	input wire [7*CLIENTS-1:0] blocks,
	output wire [CLIENTS-1:0] grant,
	input wire [512*CLIENTS-1:0] data,
	output wire [CLIENTS-1:0] pop,		// the client's block is taken in this cycle
	output reg [CLIENTS-1:0] ended,
	output reg [6:0] ended_blocks,

	output reg [63:0] awaddr,
	output reg [7:0] awlen,
	output reg awvalid,
	input wire awready,
	output reg [511:0] wdata,
	output wire [63:0] wstrb,
	output reg wlast,
	output reg wvalid,
	input wire wready,
	input wire bvalid
);
	reg [CLIENTS-1:0] owner [0:15];
	reg [6:0] length [0:15];
	reg [15:0] wanted;			// a reset disowns the bursts that are outstanding
	reg [4:0] asked, answered;
	reg [CLIENTS-1:0] source;
	reg [6:0] left;
	reg strobe;
	integer n;

	wire advance = left != 7'd0 && (!wvalid || wready);

	assign pop = advance ? source : 0;
	assign wstrb = {64{strobe}};

	sdi_arbiter #(CLIENTS) arbiter (
		.clk(clk), .rst(rst),
		.enable(!awvalid && left == 7'd0 && asked - answered != 5'd16 && !rst),
		.request(request), .grant(grant)
	);

	always @(posedge clk) begin
		if (awready)
			awvalid <= 1'b0;
		if (grant != 0) begin
			for (n = 0; n < CLIENTS; n = n + 1)
				if (grant[n]) begin
					awaddr <= address[64 * n +: 64];
					awlen <= {1'b0, blocks[7 * n +: 7] - 7'd1};
					left <= blocks[7 * n +: 7];
					length[asked[3:0]] <= blocks[7 * n +: 7];
				end
			awvalid <= 1'b1;
			source <= grant;
			owner[asked[3:0]] <= grant;
			wanted[asked[3:0]] <= 1'b1;
			asked <= asked + 5'd1;
		end

		if (wready)
			wvalid <= 1'b0;
		if (advance) begin
			for (n = 0; n < CLIENTS; n = n + 1)
				if (source[n])
					wdata <= data[512 * n +: 512];
			// AXI cannot take a burst back. After a reset, it goes on with no bytes.
			strobe <= source != 0;
			wlast <= left == 7'd1;
			wvalid <= 1'b1;
			left <= left - 7'd1;
		end

		ended <= 0;
		if (bvalid) begin
			if (wanted[answered[3:0]])
				ended <= owner[answered[3:0]];
			ended_blocks <= length[answered[3:0]];
			answered <= answered + 5'd1;
		end

		if (rst) begin
			wanted <= 16'd0;
			source <= 0;
		end
		if (hard_rst) begin
			awvalid <= 1'b0;
			wvalid <= 1'b0;
			left <= 7'd0;
			asked <= 5'd0;
			answered <= 5'd0;
		end
	end
endmodule
