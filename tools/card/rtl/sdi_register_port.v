// SPDX-License-Identifier: MIT
// Turns AXI4-Lite into one register access at a time (section 2).
//
// Every register is on the bus clock. A block that needs time to act on a write holds "busy",
// and the next access waits. A block answers a read in the next cycle, and otherwise gives zero.
module sdi_register_port (
	input wire clk,
	input wire rst,

	input wire [12:0] awaddr,
	input wire awvalid,
	output wire awready,
	input wire [31:0] wdata,
	input wire [3:0] wstrb,
	input wire wvalid,
	output wire wready,
	output wire bvalid,
	input wire bready,
	input wire [12:0] araddr,
	input wire arvalid,
	output wire arready,
	output reg [31:0] rdata,
	output wire rvalid,
	input wire rready,

	output reg reg_write,
	output reg reg_read,
	output reg [12:0] reg_address,
	output reg [31:0] reg_wdata,
	input wire [31:0] reg_rdata,
	input wire busy
);
	localparam [2:0] IDLE = 0, TAKE_WRITE = 1, WRITE = 2, WRITTEN = 3,
			 TAKE_READ = 4, READ = 5, ANSWER = 6;

	reg [2:0] state;

	assign awready = state == TAKE_WRITE;
	assign wready = state == TAKE_WRITE;
	assign bvalid = state == WRITTEN;
	assign arready = state == TAKE_READ;
	assign rvalid = state == ANSWER;

	always @(posedge clk) begin
		reg_write <= 1'b0;
		reg_read <= 1'b0;
		case (state)
		IDLE:
			// A read must not pass a write, even one that has only half arrived.
			if (awvalid && wvalid && !busy)
				state <= TAKE_WRITE;
			else if (arvalid && !awvalid && !wvalid && !busy)
				state <= TAKE_READ;
		TAKE_WRITE: begin
			reg_write <= wstrb == 4'hf;
			reg_address <= awaddr;
			reg_wdata <= wdata;
			state <= WRITE;
		end
		WRITE:
			state <= WRITTEN;
		WRITTEN:
			if (bready)
				state <= IDLE;
		TAKE_READ: begin
			reg_read <= 1'b1;
			reg_address <= araddr;
			state <= READ;
		end
		READ:
			if (!reg_read) begin
				rdata <= reg_rdata;
				state <= ANSWER;
			end
		default:
			if (rready)
				state <= IDLE;
		endcase
		if (rst)
			state <= IDLE;
	end
endmodule
