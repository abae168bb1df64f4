// SPDX-License-Identifier: MIT
// The card's identity, SCRATCH, RESET and LOOPBACK (section 2.1).
module sdi_card_registers #(
	parameter [31:0] LEAD_TICKS = 27000,
	parameter [63:0] SERIAL = "EXAMPLE1"
) (
	input wire clk,
	input wire rst,
	input wire reg_write,
	input wire reg_read,
	input wire [12:0] reg_address,
	input wire [31:0] reg_wdata,
	output reg [31:0] reg_rdata,

	output wire reset_request,
	output reg loopback
);
	localparam [12:0] MAGIC = 13'h000, VERSION = 13'h004, CAPS = 13'h008, STREAMS = 13'h00c,
			  HANC_STREAMS = 13'h010, LEAD = 13'h014, SCRATCH = 13'h018,
			  RESET = 13'h01c, SERIAL_0 = 13'h020, SERIAL_1 = 13'h024,
			  LOOPBACK = 13'h068;
	localparam [31:0] CAP_LOOPBACK = 1 << 2, CAP_INPUT_CHANGES = 1 << 5;

	reg [31:0] scratch;

	// A Verilog string has its first character in the highest byte.
	function [31:0] characters(input [31:0] text);
		characters = {text[7:0], text[15:8], text[23:16], text[31:24]};
	endfunction

	assign reset_request = reg_write && reg_address == RESET && reg_wdata[0];

	always @(posedge clk) begin
		if (rst) begin
			scratch <= 32'd0;
			loopback <= 1'b0;
		end else if (reg_write) begin
			if (reg_address == SCRATCH)
				scratch <= reg_wdata;
			if (reg_address == LOOPBACK)
				loopback <= reg_wdata[0];
		end
	end

	always @(posedge clk) begin
		reg_rdata <= 32'd0;
		if (reg_read)
			case (reg_address)
			MAGIC: reg_rdata <= 32'h31494453;
			VERSION: reg_rdata <= 32'h00010001;
			CAPS: reg_rdata <= CAP_LOOPBACK | CAP_INPUT_CHANGES;
			STREAMS: reg_rdata <= 32'd2;
			HANC_STREAMS: reg_rdata <= 32'b11;
			LEAD: reg_rdata <= LEAD_TICKS;
			SCRATCH: reg_rdata <= scratch;
			RESET: reg_rdata <= {31'd0, rst};
			SERIAL_0: reg_rdata <= characters(SERIAL[63:32]);
			SERIAL_1: reg_rdata <= characters(SERIAL[31:0]);
			LOOPBACK: reg_rdata <= {31'd0, loopback};
			default: ;
			endcase
	end
endmodule
