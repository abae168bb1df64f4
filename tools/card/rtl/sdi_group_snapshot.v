// SPDX-License-Identifier: MIT
// A group's SNAPSHOT register, and the values that it copies (section 2.3).
module sdi_group_snapshot (
	input wire clk,
	input wire rst,
	input wire write,
	input wire read,
	input wire [6:0] offset,
	output reg [31:0] rdata,
	output reg busy,

	// A running group knows its next frame. For any other, it is found from the rest.
	input wire next_known,
	input wire [63:0] next_frame,
	input wire [31:0] next_epoch,
	input wire raster_valid,
	input wire [5:0] raster,
	input wire [63:0] earliest,		// ticks from ORIGIN to the first start it could use
	input wire [21:0] delay,
	input wire [21:0] delay_1001,
	input wire [31:0] epoch,

	input wire [63:0] decided,
	input wire [63:0] missed,
	input wire [15:0] taken,
	input wire moving,
	input wire [15:0] entry,
	input wire [21:0] lines
);
	`include "sdi_raster.vh"

	localparam [6:0] SNAPSHOT = 7'h2c, NEXT_FRAME_LOW = 7'h30, NEXT_FRAME_HIGH = 7'h34,
			 SEQUENCE_LOW = 7'h38, SEQUENCE_HIGH = 7'h3c, MISSED_LOW = 7'h40,
			 MISSED_HIGH = 7'h44, EPOCH = 7'h48, TAKEN = 7'h4c, CURRENT = 7'h50,
			 LINES_0 = 7'h60, LINES_1 = 7'h64;

	reg [63:0] seen_next, seen_decided, seen_missed;
	reg [31:0] seen_epoch;
	reg [15:0] seen_taken;
	reg [16:0] seen_current;
	reg [21:0] seen_lines;

	wire snapshot = write && offset == SNAPSHOT;
	wire find = snapshot && !next_known && raster_valid;
	wire [21:0] shift = raster[RASTER_1001] ? delay_1001 : delay;
	wire finding;
	wire [63:0] found;
	wire [20:0] unused_ticks_to_go;

	sdi_frame_finder finder (
		.clk(clk), .rst(rst), .start(find), .position(earliest - {{42{shift[21]}}, shift}),
		.period(raster_period(raster)), .busy(finding), .frame(found),
		.ticks_to_go(unused_ticks_to_go)
	);

	always @(posedge clk) begin
		if (rst) begin
			busy <= 1'b0;
			seen_next <= 64'd0;
			seen_epoch <= 32'd0;
			seen_decided <= 64'd0;
			seen_missed <= 64'd0;
			seen_taken <= 16'd0;
			seen_current <= 17'd0;
			seen_lines <= 22'd0;
		end else if (snapshot) begin
			busy <= find;
			seen_next <= next_known ? next_frame : 64'd0;
			seen_epoch <= next_known ? next_epoch : epoch;
			seen_decided <= decided;
			seen_missed <= missed;
			seen_taken <= taken;
			seen_current <= moving ? {1'b1, entry} : 17'd0;
			seen_lines <= moving ? lines : 22'd0;
		end else if (busy && !finding) begin
			busy <= 1'b0;
			seen_next <= found;
		end
	end

	always @(posedge clk) begin
		rdata <= 32'd0;
		if (read)
			case (offset)
			NEXT_FRAME_LOW: rdata <= seen_next[31:0];
			NEXT_FRAME_HIGH: rdata <= seen_next[63:32];
			SEQUENCE_LOW: rdata <= seen_decided[31:0];
			SEQUENCE_HIGH: rdata <= seen_decided[63:32];
			MISSED_LOW: rdata <= seen_missed[31:0];
			MISSED_HIGH: rdata <= seen_missed[63:32];
			EPOCH: rdata <= seen_epoch;
			TAKEN: rdata <= {16'd0, seen_taken};
			CURRENT: rdata <= {15'd0, seen_current};
			LINES_0: rdata <= {21'd0, seen_lines[10:0]};
			LINES_1: rdata <= {21'd0, seen_lines[21:11]};
			default: ;
			endcase
	end
endmodule
