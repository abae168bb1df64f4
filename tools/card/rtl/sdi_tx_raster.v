// SPDX-License-Identifier: MIT
// Steps through the outputs' raster on the video clock, and makes the blank raster (section 3).
//
// Each frame starts at the time that sdi_tx_timer gave for it. At a rate divided by 1.001, one
// cycle in 1001 carries no words. A board would change its transceivers' reference clock instead.
module sdi_tx_raster (
	input wire clk,
	input wire rst,
	input wire [31:0] ticks,

	input wire order_valid,
	input wire [31:0] order_start,
	input wire [5:0] order_raster,
	input wire [1:0] order_tag,
	output wire order_taken,

	output reg strobe,			// there is a beat in this cycle
	output reg frame_starts,		// with the first beat of a frame that was ordered
	output wire line_starts,
	output wire line_ends,
	output wire frame_ends,
	output reg [10:0] line,
	output reg [5:0] raster,
	output reg [1:0] tag,
	output reg [219:0] blank
);
	`include "sdi_raster.vh"
	`include "sdi_words.vh"

	localparam [31:0] PIPELINE = 8;		// ticks from here to the card's pins
	localparam [19:0] BLANK_PAIR = {10'h040, 10'h200};

	// The CRCs of a blank active part, for each of its three lengths.
	localparam [35:0] CRC_3840 = {18'h37cfe, 18'h2a7f6};
	localparam [35:0] CRC_4096 = {18'h0f4ce, 18'h3c671};
	localparam [35:0] CRC_2560 = {18'h09056, 18'h0e2b1};

	function [35:0] active_crc(input [5:0] code);
		active_crc = raster_is_750(code) ? CRC_2560 :
			     code[RASTER_WIDE] ? CRC_4096 : CRC_3840;
	endfunction

	function [219:0] eav_beat(input [119:0] header, input [35:0] active);
		eav_beat = {{3{BLANK_PAIR}}, crc_pairs(crc_add_header(active, header)), header};
	endfunction

	function [219:0] sav_beat(input [79:0] sav, input [3:0] pair);
		case (pair)
		4'd1: sav_beat = {{6{BLANK_PAIR}}, sav, BLANK_PAIR};
		4'd3: sav_beat = {{4{BLANK_PAIR}}, sav, {3{BLANK_PAIR}}};
		default: sav_beat = {{2{BLANK_PAIR}}, sav, {5{BLANK_PAIR}}};
		endcase
	endfunction

	function [219:0] blank_beat(input [5:0] code, input [10:0] number, input [8:0] position);
		if (position == 9'd0)
			blank_beat = eav_beat({line_number_pairs(number),
					       trs_pairs(raster_fv(code, number), 1'b1)},
					      active_crc(code));
		else if (position == raster_sav_beat(code))
			blank_beat = sav_beat(trs_pairs(raster_fv(code, number), 1'b0),
					      raster_sav_pair(code));
		else
			blank_beat = {11{BLANK_PAIR}};
	endfunction

	reg running;
	reg [8:0] beat;
	reg [9:0] since_pause;

	wire signed [31:0] ticks_to_go = order_start - ticks - PIPELINE;

	// A period need not be a whole number of cycles, so a frame may end just before the next.
	// After a jump the gap is longer, and a blank raster fills it.
	wire pause = (raster[RASTER_1001] && since_pause == 10'd999) ||
		     (frame_ends && order_valid && ticks_to_go <= 8);

	assign order_taken = order_valid && ticks_to_go <= 0;
	assign line_starts = beat == 9'd0;
	assign line_ends = beat == raster_line_beats(raster) - 9'd1;
	assign frame_ends = line_ends && line == raster_lines(raster);

	always @(posedge clk) begin : step
		reg [5:0] next_raster;
		reg [10:0] next_line;
		reg [8:0] next_beat;

		strobe <= order_taken || (running && !pause);
		frame_starts <= order_taken;
		if (order_taken) begin
			running <= 1'b1;
			tag <= order_tag;
		end

		if (order_taken || (running && !pause)) begin
			next_raster = order_taken ? order_raster : raster;
			next_line = order_taken || frame_ends ? 11'd1 : line + {10'd0, line_ends};
			next_beat = order_taken || line_ends ? 9'd0 : beat + 9'd1;
			raster <= next_raster;
			line <= next_line;
			beat <= next_beat;
			blank <= blank_beat(next_raster, next_line, next_beat);
			since_pause <= order_taken ? 10'd0 : since_pause + 10'd1;
		end else begin
			// The first beat after a pause brings this to zero.
			since_pause <= 10'h3ff;
		end

		if (rst) begin
			running <= 1'b0;
			strobe <= 1'b0;
			frame_starts <= 1'b0;
			tag <= 2'd0;
		end
	end
endmodule
