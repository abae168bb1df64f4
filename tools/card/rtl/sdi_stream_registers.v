// SPDX-License-Identifier: MIT
// The registers of one stream (section 2.2).
module sdi_stream_registers #(
	parameter [3:0] UNIT = 0
) (
	input wire clk,
	input wire rst,
	input wire reg_write,
	input wire reg_read,
	input wire [12:0] reg_address,
	input wire [31:0] reg_wdata,
	output reg [31:0] reg_rdata,

	output wire [51:0] ring_page,
	output wire ring_good,

	input wire [1:0] flags,
	input wire has_raster,
	input wire [5:0] raster,
	input wire [31:0] payload_id,
	input wire [63:0] crc_errors
);
	`include "sdi_raster.vh"

	localparam [5:0] RING_LOW = 6'h00, RING_HIGH = 6'h04, SNAPSHOT = 6'h08, FLAGS = 6'h0c,
			 RASTER_0 = 6'h10, RASTER_1 = 6'h14, RASTER_2 = 6'h18, PAYLOAD_ID = 6'h1c,
			 CRC_ERRORS_LOW = 6'h20, CRC_ERRORS_HIGH = 6'h24;

	reg [63:0] ring, seen_crc_errors;
	reg [1:0] seen_flags;
	reg [95:0] seen_raster;
	reg [31:0] seen_payload_id;

	wire selected = reg_address[12:6] == {3'b001, UNIT};

	assign ring_page = ring[63:12];
	assign ring_good = ring_page != 52'd0 && ring[11:0] == 12'd0;

	always @(posedge clk) begin
		if (rst) begin
			ring <= 64'd0;
			seen_flags <= 2'd0;
			seen_raster <= 96'd0;
			seen_payload_id <= 32'd0;
			seen_crc_errors <= 64'd0;
		end else if (reg_write && selected) begin
			case (reg_address[5:0])
			RING_LOW: ring[31:0] <= reg_wdata;
			RING_HIGH: ring[63:32] <= reg_wdata;
			SNAPSHOT: begin
				seen_flags <= flags;
				seen_raster <= has_raster ? raster_registers(raster) : 96'd0;
				seen_payload_id <= payload_id;
				seen_crc_errors <= crc_errors;
			end
			default: ;
			endcase
		end
	end

	always @(posedge clk) begin
		reg_rdata <= 32'd0;
		if (reg_read && selected)
			case (reg_address[5:0])
			RING_LOW: reg_rdata <= ring[31:0];
			RING_HIGH: reg_rdata <= ring[63:32];
			FLAGS: reg_rdata <= {30'd0, seen_flags};
			RASTER_0: reg_rdata <= seen_raster[31:0];
			RASTER_1: reg_rdata <= seen_raster[63:32];
			RASTER_2: reg_rdata <= seen_raster[95:64];
			PAYLOAD_ID: reg_rdata <= seen_payload_id;
			CRC_ERRORS_LOW: reg_rdata <= seen_crc_errors[31:0];
			CRC_ERRORS_HIGH: reg_rdata <= seen_crc_errors[63:32];
			default: ;
			endcase
	end
endmodule
